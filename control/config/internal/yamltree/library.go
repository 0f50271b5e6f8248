package yamltree

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

const maxEmptyDocuments = 16

func parseWithLibrary(text []byte) ([]*Node, error) {
	var documents []*Node
	parser, c := yaml.NewDecoder(bytes.NewReader(text)), converter{anchors: newAnchors()}
	for count := 1; len(documents) < 2; count++ {
		var document yaml.Node
		if err := parser.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for _, root := range document.Content {
			if node := c.convert(root); !node.Null || count > maxEmptyDocuments {
				documents = append(documents, node)
			}
		}
	}
	return documents, nil
}

// converter copies the library's nodes, in the order of the text.
type converter struct {
	*anchors
	linesAbove int
}

func (c converter) convert(from *yaml.Node) *Node {
	node := &Node{Value: from.Value, Line: c.linesAbove + from.Line, Merge: from.Tag == "!!merge"}
	if from.Anchor != "" {
		c.define(from.Anchor, node)
	}
	node.Content = make([]*Node, len(from.Content))
	for i, child := range from.Content {
		node.Content[i], from.Content[i] = c.convert(child), nil
	}
	switch {
	case from.Style&yaml.TaggedStyle != 0 && (!strings.HasPrefix(from.Tag, "!!") || from.Tag == "!!binary"):
		node.Kind, node.Value = Foreign, from.Tag
	case from.Kind == yaml.AliasNode:
		node.Kind, node.Content = Alias, []*Node{c.named[from.Value]}
	case from.Kind == yaml.SequenceNode:
		node.Kind = Sequence
	case from.Kind == yaml.MappingNode:
		node.Kind = Mapping
	default:
		node.Plain, node.Null = from.Style == 0, from.Tag == "!!null"
	}
	return node
}
