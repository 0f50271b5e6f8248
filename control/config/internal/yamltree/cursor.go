package yamltree

import (
	"bytes"
	"strconv"
	"strings"
)

// cursor is a place in a text whose last byte is "\n". Only nextLine moves past the end of a line.
type cursor struct {
	text                []byte
	at, line, lineStart int
	// tabsIndent says that no block collection is open, so that tabs may indent the lines within brackets.
	tabsIndent bool
}

func isBlank(c byte) bool { return c == ' ' || c == '\n' || c == '\t' }

// column is negative where a document ends.
func (c *cursor) column() int {
	if c.at == len(c.text) || c.at == c.lineStart && (c.atMarker("---") || c.atMarker("...")) {
		return -1
	}
	return c.at - c.lineStart
}

func (c *cursor) atMarker(marker string) bool {
	return bytes.HasPrefix(c.text[c.at:], []byte(marker)) && isBlank(c.text[c.at+len(marker)])
}

func (c *cursor) atIndicator(mark byte) bool { return c.text[c.at] == mark && isBlank(c.text[c.at+1]) }

func (c *cursor) atLineEnd() bool {
	return c.text[c.at] == '\n' || c.text[c.at] == '#' && (c.at == 0 || isBlank(c.text[c.at-1]))
}

func (c *cursor) nextLine() {
	if c.text[c.at] != '\n' {
		c.at += bytes.IndexByte(c.text[c.at:], '\n')
	}
	c.at++
	c.line, c.lineStart = c.line+1, c.at
}

func (c *cursor) skipSpaces() {
	for c.text[c.at] == ' ' {
		c.at++
	}
}

// skipBlanks returns the byte that it stops at.
func (c *cursor) skipBlanks() byte {
	for c.text[c.at] == ' ' || c.text[c.at] == '\t' {
		c.at++
	}
	return c.text[c.at]
}

// skipToContent passes indentation, comments and empty lines, and returns the column.
func (c *cursor) skipToContent() int {
	for ; c.at < len(c.text); c.nextLine() {
		if c.skipSpaces(); !c.atLineEnd() {
			break
		}
	}
	return c.column()
}

// skipMarker moves to the next content, past a document marker that has a line to itself.
func (c *cursor) skipMarker(marker string) {
	if c.skipToContent() < 0 && c.atMarker(marker) {
		start := *c
		c.at += len(marker)
		if c.skipSpaces(); !c.atLineEnd() {
			*c = start
		}
		c.skipToContent()
	}
}

// skipInFlow moves to the next token within brackets.
func (c *cursor) skipInFlow() bool {
	for c.skipBlanks(); c.atLineEnd(); c.skipBlanks() {
		if c.skipToContent() < 0 || c.text[c.at] == '\t' && !c.tabsIndent {
			return false
		}
	}
	return true
}

// scanName reads the "&" or "*" at the cursor, and returns the name after it.
func (c *cursor) scanName() []byte {
	c.at++
	start := c.at
	for b := c.text[c.at]; b|0x20 >= 'a' && b|0x20 <= 'z' || b >= '0' && b <= '9' || b == '_' || b == '-'; b = c.text[c.at] {
		c.at++
	}
	return c.text[start:c.at]
}

// scanScalar reads a scalar as far as it stands on this line. A plain one that goes on below leaves the caller
// at content which it does not expect.
func (c *cursor) scanScalar(inFlow bool) (value []byte, ok bool) {
	switch c.text[c.at] {
	case '"':
		return c.scanDoubleQuoted()
	case '\'':
		return c.scanSingleQuoted()
	case '-', ':':
		if isBlank(c.text[c.at+1]) || inFlow && c.text[c.at] == ':' {
			return nil, false
		}
	case '?', ',', '[', ']', '{', '}', '#', '&', '*', '!', '|', '>', '%', '@', '`', '\t', '\n':
		return nil, false
	}
	start, end := c.at, c.at
scan:
	for ; ; c.at++ {
		switch c.text[c.at] {
		case ' ', '\t':
			continue
		case '\n', '#':
			if c.atLineEnd() {
				break scan
			}
		case ':':
			if isBlank(c.text[c.at+1]) {
				break scan
			}
		case ',', '[', ']', '{', '}', '?':
			if inFlow {
				break scan
			}
		}
		end = c.at + 1
	}
	return c.text[start:end], true
}

func (c *cursor) scanSingleQuoted() (value []byte, ok bool) {
	start, escaped := c.at+1, false
	for c.at++; c.text[c.at] != '\n'; c.at++ {
		if c.text[c.at] != '\'' {
			continue
		}
		if c.at++; c.text[c.at] == '\'' {
			escaped = true
		} else if value = c.text[start : c.at-1]; escaped {
			return bytes.ReplaceAll(value, []byte("''"), []byte("'")), true
		} else {
			return value, true
		}
	}
	return nil, false
}

// sharedEscapes mean the same in YAML and in Go. They are all that JSON needs.
const sharedEscapes = `"\bfnrtu`

func (c *cursor) scanDoubleQuoted() (value []byte, ok bool) {
	start, escaped := c.at, false
	for c.at++; c.text[c.at] != '"'; c.at++ {
		switch c.text[c.at] {
		case '\\':
			if c.at, escaped = c.at+1, true; strings.IndexByte(sharedEscapes, c.text[c.at]) < 0 {
				return nil, false
			}
		case '\n':
			return nil, false
		}
	}
	if c.at++; !escaped {
		return c.text[start+1 : c.at-1], true
	}
	text, err := strconv.Unquote(string(c.text[start:c.at]))
	return []byte(text), err == nil
}
