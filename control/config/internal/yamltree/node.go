// Package yamltree turns YAML text into a compact tree.
//
// The YAML library defines what a text means, but takes a microsecond and 200 bytes for each value, which is too much
// for a large file that has to be refused quickly. So a reader here takes the forms that large files are made of. It
// hands other entries to the library in pieces, and failing that the whole text. Every syntax error is the library's.
package yamltree

// Kind says what a Node is.
type Kind uint8

// The kinds of Node.
const (
	Scalar Kind = iota
	Sequence
	Mapping
	// Alias has the anchor's name as its Value, and the anchored node as its only Content.
	Alias
	// Foreign is a node whose tag is an application's own, or !!binary. Its Value is the tag.
	Foreign
)

// Node is a key, a value or an item.
type Node struct {
	Value string
	// Content holds a sequence's items, or a mapping's keys and values in turn.
	Content []*Node
	Line    int
	Kind    Kind
	// Plain marks a scalar without quotes or a tag, and Merge the key "<<".
	Plain, Null, Merge bool
}

// Parse returns the first two documents that are not empty. The text is UTF-8 without a byte-order mark, in which "\n"
// ends every line and a tab is the only other control character.
func Parse(text []byte) ([]*Node, error) {
	if root := newReader(text).document(); root != nil {
		return []*Node{root}, nil
	}
	return parseWithLibrary(text)
}
