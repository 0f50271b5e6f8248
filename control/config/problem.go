package config

import (
	"fmt"
	"strings"
)

// Problem is one mistake. Its Message says what is wrong and then, after a semicolon, what to do.
type Problem struct {
	Path    string `json:"path"`
	Line    int    `json:"line"`
	Message string `json:"message"`
}

// String returns "FILE:LINE: message", without whichever of FILE and LINE is unknown.
func (p Problem) String() string {
	switch {
	case p.Path == "" && p.Line == 0:
		return p.Message
	case p.Path == "":
		return fmt.Sprintf("line %d: %s", p.Line, p.Message)
	case p.Line == 0:
		return p.Path + ": " + p.Message
	}
	return fmt.Sprintf("%s:%d: %s", p.Path, p.Line, p.Message)
}

// Problems is the error that loading and checking return. It prints one problem a line.
type Problems []Problem

func (problems Problems) Error() string {
	lines := make([]string, len(problems))
	for i, problem := range problems {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

func problemAt(line int, format string, arguments ...any) *Problem {
	return &Problem{Line: line, Message: fmt.Sprintf(format, arguments...)}
}
