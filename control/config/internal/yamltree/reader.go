package yamltree

import "bytes"

// reader reads block and flow collections, anchors, aliases, and scalars that stand on one line. A method that meets
// anything else returns nil or false, and leaves the cursor anywhere.
type reader struct {
	cursor
	*anchors
	// open holds the content so far of every collection that has not ended.
	open       []*Node
	depth      int
	pieceBytes int
	// gaveUp says that the library must have the whole text.
	gaveUp bool
	// Nodes and their content are cut from larger allocations.
	nodes    []Node
	contents []*Node
	// recent lets equal scalars, such as keys, share their text.
	recent [256]string
}

const (
	maxDepth = 100
	slabSize = 512
	// maxKeyBytes is within the 1,024 characters in which YAML looks for a key's colon.
	maxKeyBytes = 1000
)

func newReader(text []byte) *reader {
	return &reader{cursor: cursor{text: text, line: 1}, anchors: newAnchors(), pieceBytes: pieceBytes}
}

// document returns the text's only document, if that is a collection.
func (r *reader) document() *Node {
	if !bytes.HasSuffix(r.text, []byte("\n")) {
		return nil
	}
	r.skipMarker("---")
	if r.skipToContent() < 0 {
		return nil
	}
	root := r.blockNode(r.newNode(), -1)
	if root == nil || root.Kind == Scalar {
		return nil
	}
	if r.skipMarker("..."); r.at < len(r.text) {
		return nil
	}
	return root
}

func (r *reader) newNode() *Node {
	if len(r.nodes) == 0 {
		r.nodes = make([]Node, slabSize)
	}
	node := &r.nodes[0]
	r.nodes, node.Line = r.nodes[1:], r.line
	return node
}

func (r *reader) push(node *Node) bool {
	r.open = append(r.open, node)
	return node != nil
}

// collect makes node the collection of all that fill pushes.
func (r *reader) collect(node *Node, kind Kind, fill func() bool) *Node {
	first := len(r.open)
	r.depth++
	filled := r.depth <= maxDepth && fill()
	r.depth--
	content := r.open[first:]
	if r.open = r.open[:first]; !filled {
		return nil
	}
	if len(r.contents) < len(content) {
		r.contents = make([]*Node, max(len(content), slabSize))
	}
	count := copy(r.contents, content)
	node.Kind, node.Content, r.contents = kind, r.contents[:count:count], r.contents[count:]
	return node
}

// blockNode reads what starts a line or follows a dash, and moves to the content after it.
func (r *reader) blockNode(node *Node, parentIndent int) *Node {
	if r.atIndicator('-') {
		return r.blockCollection(node, Sequence)
	}
	start := r.cursor
	_, isScalar := r.scanScalar(false)
	isKey := isScalar && r.skipBlanks() == ':'
	if r.cursor = start; isKey {
		return r.blockCollection(node, Mapping)
	}
	return r.lineValue(node, parentIndent)
}

func (r *reader) blockCollection(node *Node, kind Kind) *Node {
	indent, began := r.column(), r.at
	return r.collect(node, kind, func() bool {
		for r.column() == indent && (kind == Mapping || r.atIndicator('-')) {
			start, count, defined := r.cursor, len(r.open), len(r.hidden)
			if r.blockEntry(kind, indent) && r.column() <= indent {
				continue
			}
			r.forgetAnchors(defined)
			if r.cursor, r.open = start, r.open[:count]; !r.delegate(kind, began) {
				return false
			}
		}
		return true
	})
}

// blockEntry reads a dash and its item, or a key and its value.
func (r *reader) blockEntry(kind Kind, indent int) bool {
	if kind == Mapping {
		start := r.at
		if !r.push(r.scalar(r.newNode(), false)) || r.skipBlanks() != ':' || !r.atIndicator(':') || r.at-start > maxKeyBytes {
			return false
		}
		r.at++
		r.skipBlanks()
	} else {
		r.at++
		r.skipSpaces()
	}
	node := r.newNode()
	anchored := r.text[r.at] == '&'
	if anchored && !r.anchor(node) {
		return false
	}
	switch {
	case !r.atLineEnd() && (anchored || kind == Mapping):
		return r.push(r.lineValue(node, indent))
	case !r.atLineEnd():
	case r.skipToContent() > indent || kind == Mapping && r.column() == indent && r.atIndicator('-'):
		if anchored && r.text[r.at] == '*' {
			return false
		} else if !anchored {
			node.Line = r.line
		}
	default:
		node.Plain, node.Null = true, true
		return r.push(node)
	}
	return r.push(r.blockNode(node, indent))
}

// lineValue reads a value that nothing but a comment follows on its line, and moves to the content after it.
func (r *reader) lineValue(node *Node, parentIndent int) *Node {
	r.tabsIndent = parentIndent < 0
	if r.value(node, false) == nil {
		return nil
	}
	if r.skipBlanks(); !r.atLineEnd() {
		return nil
	}
	r.skipToContent()
	return node
}

// value reads an alias, a scalar or a flow collection.
func (r *reader) value(node *Node, inFlow bool) *Node {
	switch r.text[r.at] {
	case '[':
		return r.flowCollection(node, Sequence, ']')
	case '{':
		return r.flowCollection(node, Mapping, '}')
	case '*':
		node.Kind, node.Value = Alias, r.share(r.scanName())
		if node.Content = []*Node{r.named[node.Value]}; node.Content[0] == nil {
			return nil
		}
		return node
	}
	return r.scalar(node, inFlow)
}

// anchor reads "&name" and the blanks after it.
func (r *reader) anchor(node *Node) bool {
	name := r.scanName()
	if len(name) == 0 || !isBlank(r.text[r.at]) {
		return false
	}
	r.define(string(name), node)
	return r.skipBlanks() != '*'
}

func (r *reader) flowCollection(node *Node, kind Kind, closer byte) *Node {
	return r.collect(node, kind, func() bool {
		for r.at++; r.skipInFlow(); r.at++ {
			if r.text[r.at] != closer && (!r.flowEntry(kind) || !r.skipInFlow()) {
				return false
			}
			if mark := r.text[r.at]; mark != ',' {
				r.at++
				return mark == closer
			}
		}
		return false
	})
}

func (r *reader) flowEntry(kind Kind) bool {
	if kind == Mapping {
		start := r.at
		if !r.push(r.scalar(r.newNode(), true)) || r.skipBlanks() != ':' || r.at-start > maxKeyBytes {
			return false
		}
		if r.at++; !r.skipInFlow() {
			return false
		}
	}
	node := r.newNode()
	return (r.text[r.at] != '&' || r.anchor(node)) && r.push(r.value(node, true))
}

func (r *reader) scalar(node *Node, inFlow bool) *Node {
	node.Plain = r.text[r.at] != '"' && r.text[r.at] != '\''
	text, ok := r.scanScalar(inFlow)
	if !ok {
		return nil
	}
	switch node.Value = r.share(text); node.Value {
	case "~", "null", "Null", "NULL":
		node.Null = node.Plain
	case "<<":
		node.Merge = node.Plain
	}
	return node
}

func (r *reader) share(text []byte) string {
	if len(text) == 0 {
		return ""
	}
	slot := &r.recent[text[0]*31+text[len(text)-1]*7+byte(len(text))]
	if *slot != string(text) {
		*slot = string(text)
	}
	return *slot
}
