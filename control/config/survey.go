package config

import (
	"bytes"
	"net/netip"
)

// survey is a quick look at a text before the YAML parser, which cannot be bounded, has it. It
// estimates the size of the tree, and notes what may explain a syntax error.
type survey struct {
	values int
	// wordBytes counts the text of keys and values, and run that since the last value began, on runLine.
	wordBytes, run, runValues, runLine int
	// longestPlain is the most of one unquoted value that stands on a line.
	longestPlain int
	brackets     []byte
	// bareAddresses are the IPv6 addresses whose colons YAML takes for punctuation.
	bareAddresses []word
	// openQuoteLine is the first line that ends inside quotes.
	openQuoteLine int
	commentLine   int
}

type word struct{ line, start, end int }

func surveyText(text []byte) (*survey, *Problem) {
	s := &survey{}
	number, offset := 0, 0
	for line := range bytes.Lines(text) {
		if number, offset = number+1, offset+len(line); len(line) == 1 {
			continue
		}
		s.scanLine(line, number, offset-len(line))
		switch {
		case s.values+max(0, s.wordBytes-freeWordBytes)/wordBytesPerValue > MaxValues:
			return nil, tooManyValues(number)
		case len(s.brackets) > MaxNesting && s.openQuoteLine == 0:
			return nil, nestedTooDeeply(number)
		case s.longestPlain > MaxValueBytes:
			return nil, valueTooLong(number)
		case s.run > maxWordBytes:
			return nil, valueTooLong(s.runLine)
		case bytes.HasPrefix(line, []byte("---")):
			s.run = 0
		}
	}
	return s, nil
}

func tooManyValues(line int) *Problem {
	return problemAt(line, "the file passes the limit of %d keys, values, anchors and comments here, with aliases expanded; add large tables through the API", MaxValues)
}

// maxWordBytes allows for a key and a value in which every byte is written as an escape.
const maxWordBytes = 8 * MaxValueBytes

func valueTooLong(line int) *Problem {
	return problemAt(line, "this value is longer than the limit of %d bytes; shorten it, or close its quotes", MaxValueBytes)
}

func nestedTooDeeply(line int) *Problem {
	return problemAt(line, "nesting passes the limit of %d levels here; look for brackets that are never closed, or an alias inside its own anchor", MaxNesting)
}

// scanLine reads one line, which ends in "\n".
func (s *survey) scanLine(line []byte, number, offset int) {
	// startsValue is false within a plain scalar, where a quote or a bracket is just a character.
	startsValue, afterKey, valueStart := true, false, 0
	for i := 0; i < len(line)-1 && s.values <= MaxValues && s.longestPlain <= MaxValueBytes; {
		c, inFlow := line[i], len(s.brackets) > 0
		switch {
		case isBlank(c):
			i++
		case c == '#' && (i == 0 || isBlank(line[i-1])):
			// The parser keeps each run of comment lines, at about the cost of two values.
			if s.commentLine != number-1 || len(bytes.TrimSpace(line[:i])) > 0 {
				s.values += 2
			}
			s.commentLine = number
			return
		case (c == '"' || c == '\'') && startsValue:
			end := skipQuoted(line, i)
			s.countWord(end-i, number)
			if i = end; i == len(line) && s.openQuoteLine == 0 {
				s.openQuoteLine = number
			}
		case (c == '[' || c == '{') && (startsValue || inFlow):
			if s.brackets = append(s.brackets, c); len(s.brackets) > MaxNesting && s.openQuoteLine == 0 {
				return
			}
			s.countItem()
			i, startsValue, afterKey = i+1, true, false
		case (c == ']' || c == '}') && inFlow:
			s.brackets = s.brackets[:len(s.brackets)-1]
			i++
		case c == ',' && inFlow:
			s.countItem()
			i, startsValue, afterKey = i+1, true, false
		case (c == '-' || c == '?') && startsValue && isBlank(line[i+1]):
			s.values++
			i++
		case c == ':' && (isBlank(line[i+1]) || i > 0 && line[i-1] == '"'):
			if !inFlow || s.brackets[len(s.brackets)-1] == '[' {
				s.values += 2
			}
			i, startsValue, afterKey = i+1, true, true
		default:
			end := i + 1
			for !isBlank(line[end]) && (!inFlow || !isFlowMark(line[end])) {
				end++
			}
			s.countWord(end-i, number)
			endsInColon := line[end-1] == ':' && isBlank(line[end])
			if startsValue && (endsInColon && afterKey || inFlow && c == ':') && isAddressOrPrefix(line[i:end]) {
				if len(s.bareAddresses) <= MaxProblems {
					s.bareAddresses = append(s.bareAddresses, word{number, offset + i, offset + end})
				}
			} else if endsInColon {
				end--
			}
			if startsValue {
				valueStart = i
			}
			if startsValue && c == '&' {
				s.values += anchorValues
			} else if s.openQuoteLine == 0 {
				s.longestPlain = max(s.longestPlain, end-valueStart)
			}
			i, startsValue = end, startsValue && (c == '&' || c == '!')
		}
	}
}

// Anchors and long text count as the values that would take as much of the parser's memory.
const (
	anchorValues      = 3
	freeWordBytes     = 16 << 20
	wordBytesPerValue = 64
)

func (s *survey) countWord(length, line int) {
	if s.run == 0 || s.runValues != s.values {
		s.run, s.runValues, s.runLine = 0, s.values, line
	}
	s.run += length
	s.wordBytes += length
}

// affordsSecondParse reports whether two parses cost less than one of a file at the limits.
func (s *survey) affordsSecondParse(text []byte) bool {
	return s.values < MaxValues/2 && len(text) < MaxFileBytes/2
}

// countItem counts one more item of the innermost brackets: a value, or a key and a value.
func (s *survey) countItem() {
	if s.values++; s.brackets[len(s.brackets)-1] == '{' {
		s.values++
	}
}

// skipQuoted returns the position after the closing quote, or the length of the line.
func skipQuoted(line []byte, start int) int {
	for i := start + 1; i < len(line); i++ {
		if line[i] == line[start] {
			return i + 1
		}
		if line[i] == '\\' && line[start] == '"' {
			i++
		}
	}
	return len(line)
}

func isBlank(c byte) bool    { return c == ' ' || c == '\n' || c == '\t' }
func isFlowMark(c byte) bool { return c == ',' || c == '[' || c == ']' || c == '{' || c == '}' }

func isAddressOrPrefix(text []byte) bool {
	address, _, _ := bytes.Cut(text, []byte("/"))
	if !bytes.Contains(address, []byte("::")) {
		return false
	}
	_, err := netip.ParseAddr(string(address))
	return err == nil
}

// quoteAddresses returns text with the bare addresses in quotes, and a problem for each.
func (s *survey) quoteAddresses(text []byte) (quoted []byte, problems Problems) {
	done := 0
	for _, bare := range s.bareAddresses {
		address := text[bare.start:bare.end]
		problems = append(problems, *problemAt(bare.line, `YAML takes the colons of %.60s for punctuation; quote the address: "%.60s"`, address, address))
		quoted = append(append(quoted, text[done:bare.start]...), '"')
		quoted = append(append(quoted, address...), '"')
		done = bare.end
	}
	return append(quoted, text[done:]...), problems
}
