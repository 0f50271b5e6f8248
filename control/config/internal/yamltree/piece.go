package yamltree

import (
	"bytes"
	"errors"
	"io"

	"go.yaml.in/yaml/v3"
)

const (
	// pieceBytes is enough text to make up for starting the library, and little enough for its tree to be short-lived.
	pieceBytes = 16 << 10
	// maxPieceBytes bounds the work that is lost if a piece makes no sense alone.
	maxPieceBytes = 1 << 20
)

// delegate has the library read the entry at the cursor, and some after it, of a block collection that began at
// position began. If those lines make sense alone, they mean the same in their place: only quotes and brackets reach
// past a line that is indented no further.
func (r *reader) delegate(kind Kind, began int) bool {
	start, indent := r.cursor, r.column()
	if r.gaveUp {
		return false
	}
	more := r.skipEntry(kind, indent)
	for next := r.cursor; more; r.cursor = next {
		ends := !next.skipEntry(kind, indent)
		if next.at-start.at > r.pieceBytes {
			break
		}
		more = !ends
	}
	if !more && r.at-began < r.pieceBytes && r.depth > 1 { // The collection around this one makes a better piece.
		return false
	}
	if piece := r.text[start.at:r.lineStart]; len(piece) < maxPieceBytes {
		if entries := r.parsePiece(piece, indent, start.line); entries != nil && entries.Kind == kind {
			r.open = append(r.open, entries.Content...)
			return true
		}
	}
	r.gaveUp = true
	return false
}

// skipEntry goes by indentation alone, and reports whether another entry of the collection follows.
func (c *cursor) skipEntry(kind Kind, indent int) bool {
	for explicitKey := c.atIndicator('?'); ; {
		c.nextLine()
		switch column := c.skipToContent(); {
		case column < indent:
			return false
		case column > indent || c.text[c.at] == ']' || c.text[c.at] == '}':
		case kind == Sequence:
			return c.atIndicator('-')
		case c.atIndicator('-'):
		case explicitKey: // Its value, or the place of a missing one, is on this line.
			explicitKey = c.atIndicator('?')
		default:
			return true
		}
	}
}

// parsePiece returns the block collection that piece is, or nil.
func (r *reader) parsePiece(piece []byte, indent, line int) *Node {
	// The library keeps anchors from one document to the next, so a first one stands in for those above the piece.
	text := []byte("[")
	for aliases := (cursor{text: piece}); ; {
		distance := bytes.IndexByte(piece[aliases.at:], '*')
		if distance < 0 {
			break
		}
		aliases.at += distance
		if name := aliases.scanName(); r.named[string(name)] != nil {
			text = append(append(append(text, '&'), name...), " ~,"...)
		}
	}
	const linesBefore = 2
	text = append(append(append(text, "]\n---\n"...), bytes.Repeat([]byte(" "), indent)...), piece...)

	var document yaml.Node
	parser := yaml.NewDecoder(bytes.NewReader(text))
	if parser.Decode(new(yaml.Node)) != nil || parser.Decode(&document) != nil || !errors.Is(parser.Decode(new(yaml.Node)), io.EOF) {
		return nil
	}
	root := document.Content[0]
	if root.Style != 0 || root.Anchor != "" || root.Kind == yaml.MappingNode && root.Content[0].Line > linesBefore+1 {
		return nil
	}
	return converter{r.anchors, line - 1 - linesBefore}.convert(root)
}
