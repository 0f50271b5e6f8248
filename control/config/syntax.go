package config

import (
	"bytes"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/srv6d/srv6d/control/config/internal/yamltree"
)

var parserMessage = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

// maxSearchBytes bounds the files in which faultyLine may search, since it parses them repeatedly.
const maxSearchBytes = 256 << 10

// explainSyntax turns the parser's error into a problem with the right line and a remedy.
func explainSyntax(text []byte, err error, openQuoteLine int) *Problem {
	number, cause := 1, err.Error()
	if match := parserMessage.FindStringSubmatch(cause); match != nil {
		number, _ = strconv.Atoi(match[1])
		number, cause = max(number, 1), match[2]
	}
	if strings.Contains(cause, "exceeded max depth") {
		return nestedTooDeeply(number)
	}
	inBrackets := strings.Contains(cause, "expected ','")
	if len(text) <= maxSearchBytes {
		number = faultyLine(text, err, inBrackets)
	} else if strings.HasPrefix(cause, "did not find expected") {
		number++
		cause += " in what starts here"
	}

	line := lineOf(text, number)
	indent := line[:len(line)-len(bytes.TrimLeft(line, " \t"))]
	remedy := "check this line's indentation, and that each key has a colon and a space after it"
	switch {
	case openQuoteLine != 0 && (openQuoteLine <= number || strings.Contains(cause, "end of stream")):
		return problemAt(openQuoteLine, "a quote is opened here and not closed; close it")
	case bytes.HasPrefix(line, []byte("<<<<<<<")):
		return problemAt(number, "a merge conflict starts here; resolve it")
	case bytes.HasPrefix(line, []byte("```")):
		return problemAt(number, "this is a Markdown code fence; remove it, and the one at the end")
	case slashComment.Match(line) || slashComment.Match(lineOf(text, number-1)):
		remedy = "start a comment with #, since YAML and JSON have no // comments"
	case inBrackets || strings.Contains(cause, "node content"):
		remedy = "close each bracket, and put one comma between items"
	case bytes.Contains(indent, []byte("\t")):
		return problemAt(number, "this line is indented with a tab, which YAML forbids; indent with spaces")
	case strings.Contains(cause, "unknown anchor"):
		remedy = "define the anchor with & above its first use, or quote the value"
	case strings.Contains(cause, "escape"):
		remedy = "put a value with backslashes in single quotes"
	case strings.Contains(cause, "cannot start any token"):
		remedy = "quote the value, and use spaces in place of tabs"
	}
	return problemAt(number, "not valid YAML: %.200s; %s", cause, remedy)
}

// faultyLine finds the first line with which the text fails as the whole does. The parser itself
// names the line where the enclosing list or mapping starts, which may be far above.
func faultyLine(text []byte, err error, inBrackets bool) int {
	failsAlike := func(end int) bool {
		head := slices.Clip(text[:end])
		if inBrackets {
			// Without this, the cut itself would read as the missing comma.
			head = append(head, "\n,"...)
		}
		_, headErr := yamltree.Parse(head)
		return headErr != nil && headErr.Error() == err.Error()
	}
	lines := slices.Collect(bytes.Lines(text))
	ends := make([]int, len(lines)+1)
	for i, line := range lines {
		ends[i+1] = ends[i] + len(line)
	}
	found := sort.Search(len(lines)-1, func(i int) bool { return failsAlike(ends[i+1]) })

	// A comma or bracket that is missing at the end of a line is noticed at the start of the next.
	if inBrackets && (found == len(lines)-1 || failsAlike(ends[found]+len(firstWords.Find(lines[found])))) {
		for above := found - 1; above >= 0; above-- {
			if content := bytes.TrimSpace(lines[above]); len(content) > 0 && content[0] != '#' {
				return above + 1
			}
		}
	}
	return found + 1
}

var (
	firstWords   = regexp.MustCompile(`^\s*(- +)?\S*`)
	slashComment = regexp.MustCompile(`(^|\s)/[/*]`)
)

func lineOf(text []byte, number int) []byte {
	for line := range bytes.Lines(text) {
		if number--; number == 0 {
			return line
		}
	}
	return nil
}
