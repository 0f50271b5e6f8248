package config

import (
	"bytes"
	"encoding/json"
	"strings"

	"github.com/srv6d/srv6d/control/config/internal/yamltree"
)

// parseDocument returns the YAML tree of a file, within the limits on a file. The tree is nil if
// the problems are such that nothing more can be checked.
func parseDocument(data []byte) (*yamltree.Node, Problems) {
	if len(data) > MaxFileBytes {
		return nil, Problems{*fileTooLarge()}
	}
	text, problem := cleanText(data)
	if problem != nil {
		return nil, Problems{*problem}
	}
	if bytes.Contains(text, []byte(`\`)) && json.Valid(text) {
		text = undoJSONEscapes(text)
	}
	survey, problem := surveyText(text)
	if problem != nil {
		return nil, Problems{*problem}
	}

	var problems Problems
	documents, err := yamltree.Parse(text)
	if err != nil && len(survey.bareAddresses) > 0 {
		if text, problems = survey.quoteAddresses(text); len(problems) > MaxProblems || !survey.affordsSecondParse(text) {
			return nil, problems
		}
		documents, err = yamltree.Parse(text)
	}
	switch {
	case err != nil:
		problem = explainSyntax(text, err, survey.openQuoteLine)
	case len(documents) == 0:
		problem = problemAt(1, "the file is empty; start it with version: 1 and a list of ports")
	case len(documents) > 1:
		problem = problemAt(documents[1].Line, "a second YAML document starts here; remove the --- above it, or give each node a file")
	default:
		problem = new(treeSize).add(documents[0], 0, 0)
	}
	if problem != nil {
		return nil, append(problems, *problem)
	}
	return documents[0], problems
}

// treeSize measures a tree with its aliases expanded. It gives up at the limits, and so bounds its
// own work and that of every later stage.
type treeSize struct{ values, bytes int }

// add counts node. Within an alias, aliasLine is the line to blame.
func (size *treeSize) add(node *yamltree.Node, depth, aliasLine int) *Problem {
	line := aliasLine
	if line == 0 {
		line = node.Line
	}
	if node.Kind == yamltree.Alias {
		return size.add(node.Content[0], depth, line)
	}
	size.values++
	size.bytes += len(node.Value)
	switch {
	case size.values > MaxValues:
		return tooManyValues(line)
	case size.bytes > MaxFileBytes:
		return problemAt(line, "aliases expand the file past the limit of %d MiB here; use fewer", MaxFileBytes>>20)
	case depth > MaxNesting:
		return nestedTooDeeply(line)
	case len(node.Value) > MaxValueBytes:
		return valueTooLong(line)
	case node.Kind == yamltree.Mapping && len(node.Content) > 2*MaxKeys:
		return problemAt(line, "this mapping passes the limit of %d keys; start each item of a list with a dash", MaxKeys)
	case node.Kind == yamltree.Foreign:
		return problemAt(line, "the tag %.40q means nothing here; write the value itself", node.Value)
	}
	for _, child := range node.Content {
		if problem := size.add(child, depth+1, aliasLine); problem != nil {
			return problem
		}
	}
	return nil
}

// resolve follows an alias, and undoes YAML's reading of "- fc00:1::" as a mapping with the key "fc00:1:".
func resolve(node *yamltree.Node) *yamltree.Node {
	if node.Kind == yamltree.Alias {
		node = node.Content[0]
	}
	if node.Kind == yamltree.Mapping && len(node.Content) == 2 && isBlankValue(node.Content[1]) {
		if key := node.Content[0]; key.Plain && strings.HasSuffix(key.Value, ":") {
			*node = yamltree.Node{Kind: yamltree.Scalar, Plain: true, Value: key.Value + ":", Line: key.Line}
		}
	}
	return node
}

func isBlankValue(node *yamltree.Node) bool { return node.Null && node.Value == "" }
