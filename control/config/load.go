package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/srv6d/srv6d/control/config/internal/yamltree"
)

// Load reads and validates a file. The error is a Problems.
func Load(path string) (*Config, error) {
	data, err := Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Read returns a file's content for Parse. The error is a Problems.
func Read(path string) ([]byte, error) {
	data, err := readBounded(path)
	if err != nil {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		remedy := "check its path and permissions"
		if errors.Is(err, syscall.EISDIR) {
			remedy = "name a file in it"
		}
		return nil, Problems{{Path: path, Message: fmt.Sprintf("cannot read the file: %v; %s", err, remedy)}}
	}
	return data, nil
}

// readBounded stops just past the limit, so that a pipe without an end is refused too.
func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var data bytes.Buffer
	if info, err := file.Stat(); err == nil {
		data.Grow(int(min(info.Size(), MaxFileBytes)) + 2*bytes.MinRead)
	}
	_, err = data.ReadFrom(io.LimitReader(file, MaxFileBytes+1))
	return data.Bytes(), err
}

// Parse validates the content of a file. Path names it in messages. The error is a Problems.
//
// The stages are: bytes to clean text, text to a YAML tree, tree to Config, and the checks.
func Parse(path string, data []byte) (*Config, error) {
	defer boundHeap(len(data))()
	config := defaultConfig(path)
	d := &decoder{marks: map[*yamltree.Node]mark{}}
	if d.root, d.problems = parseDocument(data); d.root != nil {
		d.decodeConfig(config)
		if !d.stopped {
			checkFile(config, d)
		}
	}
	if len(d.problems) > 0 {
		return nil, arrange(path, d.problems)
	}
	return config, nil
}

// arrange puts problems in the file's order, and drops the repeats that aliases cause.
func arrange(path string, problems Problems) Problems {
	cut := len(problems) > MaxProblems
	problems = problems[:min(len(problems), MaxProblems)]
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	var arranged Problems
	seen := map[Problem]bool{}
	for _, problem := range problems {
		if problem.Path = path; !seen[problem] {
			seen[problem] = true
			arranged = append(arranged, problem)
		}
	}
	if cut {
		arranged = append(arranged, Problem{Path: path, Message: fmt.Sprintf("stopped at the limit of %d mistakes; mend these and check again", MaxProblems)})
	}
	return arranged
}
