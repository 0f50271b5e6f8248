package config

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/srv6d/srv6d/control/config/internal/yamltree"
)

// decoder fills a Config from a YAML tree. It remembers which nodes it could not read, so that the
// checks that follow report nothing that is only a consequence.
type decoder struct {
	root     *yamltree.Node
	problems Problems
	marks    map[*yamltree.Node]mark
	failures int
	// guessing is set while a value is read as what it was probably meant to be.
	guessing       bool
	stopped        bool
	lostIPv6Prefix bool
}

type mark uint8

const (
	failed        mark = 1 << iota // The node has been reported.
	holdsFailure                   // Something within it has.
	hasUnknownKey                  // What it lacks may be there under another name.
)

func (d *decoder) report(line int, message string) {
	if !d.guessing && !d.stopped {
		d.problems = append(d.problems, Problem{Line: line, Message: message})
		d.stopped = len(d.problems) > MaxProblems
	}
}

// value is a node, with the key that it stands under.
type value struct {
	*decoder
	node *yamltree.Node
	key  string
	line int
}

func (v value) fail(format string, arguments ...any) {
	v.failures++
	if !v.guessing {
		v.marks[v.node] |= failed
		v.report(v.line, fmt.Sprintf(format, arguments...))
	}
}

// guess runs read, which looks at v again after it has failed, without reporting more.
func (v value) guess(read func()) {
	was := v.guessing
	v.guessing = true
	read()
	v.guessing = was
}

// keys gives the reader of each key of a mapping.
type keys[T any] map[string]func(value, *T)

// isolating keys keep traffic apart. One left blank must not quietly take its default.
var isolating = []string{"table", "edge", "require_hmac", "hmac_key"}

func (known keys[T]) decode(v value, into *T) {
	if v.node.Kind != yamltree.Mapping {
		v.fail("%s needs keys and values, not %s; write {KEY: VALUE, ...} with keys from: %s", v.key, describe(v.node), strings.Join(known.names(), ", "))
		return
	}
	before := v.failures
	pairs := v.pairs(v.node)
	seen := make([]*yamltree.Node, 0, 16)
	for i := 0; i < len(pairs) && !v.stopped; i += 2 {
		key := resolve(pairs[i])
		child := value{v.decoder, resolve(pairs[i+1]), key.Value, pairs[i+1].Line}
		if child.node.Kind != yamltree.Scalar || isBlankValue(child.node) {
			child.line = key.Line
		}
		read := known[key.Value]
		first := slices.IndexFunc(seen, func(other *yamltree.Node) bool { return other.Value == key.Value })
		switch {
		case read == nil:
			known.unknown(v, child, pairs, into)
			continue
		case first >= 0:
			child.fail("%s is already given on line %d; keep one, or start a new item with a dash", key.Value, seen[first].Line)
			v.marks[v.node] |= failed
			continue
		case isBlankValue(child.node) && slices.Contains(isolating, key.Value):
			child.fail("%s has no value; give one, or remove the key", key.Value)
		case !child.node.Null:
			read(child, into)
		}
		seen = append(seen, key)
	}
	if v.failures > before {
		v.marks[v.node] |= holdsFailure
	}
}

func (known keys[T]) names() []string { return slices.Sorted(maps.Keys(known)) }

func (known keys[T]) unknown(parent, child value, pairs []*yamltree.Node, into *T) {
	name := child.key
	if parent.node == parent.root && (strings.HasPrefix(name, "x-") || name == "$schema") {
		return
	}
	if parent.guessing {
		parent.failures++
		return
	}
	// The key is at fault. Its value may be an anchor's, and right elsewhere.
	key := value{parent.decoder, &yamltree.Node{}, name, child.line}
	meant, _, lacksSpace := strings.Cut(name, ":")
	if lacksSpace = lacksSpace && known[meant] != nil; !lacksSpace {
		meant = closestKey(name, known.names())
	}
	// At the top, a single value cannot be a section that seems to be missing.
	hidesKey := parent.node != parent.root || child.node.Kind != yamltree.Scalar || meant != ""
	switch {
	case lacksSpace:
		key.fail("unknown key %.60q; put a space after the colon", name)
	case strings.Contains(name, "=") && isBlankValue(child.node):
		hidesKey = false
		key.fail("a comma within braces ends a value, which leaves %.60q as a key; quote the whole value", name)
	case meant != "":
		key.fail("unknown key %.60q in %s; did you mean %q?", name, parent.key, meant)
		if _, given := findKey(pairs, meant); given == nil && !child.node.Null {
			before := parent.failures
			child.guess(func() { known[meant](child, into) })
			hidesKey = parent.failures > before || parent.node == parent.root
		}
	default:
		key.fail("unknown key %.60q in %s; check its indentation, or use one of: %s", name, parent.key, strings.Join(known.names(), ", "))
	}
	if hidesKey {
		parent.marks[parent.node] |= hasUnknownKey
	}
}

// pairs returns a mapping's keys and values in turn, with those that "<<" merges in.
func (d *decoder) pairs(mapping *yamltree.Node) []*yamltree.Node {
	if !slices.ContainsFunc(mapping.Content, func(node *yamltree.Node) bool { return node.Merge }) {
		return mapping.Content
	}
	var pairs, sources []*yamltree.Node
	given := map[string]bool{}
	for i := 0; i < len(mapping.Content); i += 2 {
		switch key, node := mapping.Content[i], resolve(mapping.Content[i+1]); {
		case !key.Merge:
			pairs, given[key.Value] = append(pairs, key, mapping.Content[i+1]), true
		case node.Kind == yamltree.Sequence:
			sources = append(sources, node.Content...)
		default:
			sources = append(sources, node)
		}
	}
	for _, source := range sources {
		if source = resolve(source); source.Kind != yamltree.Mapping {
			if d.marks[mapping]&failed == 0 {
				value{d, mapping, "<<", mapping.Line}.fail("<< cannot merge %s; give it an alias of keys and values", describe(source))
			}
			continue
		}
		merged := d.pairs(source)
		for i := 0; i < len(merged); i += 2 {
			if !given[merged[i].Value] {
				pairs, given[merged[i].Value] = append(pairs, merged[i], merged[i+1]), true
			}
		}
	}
	return pairs
}

func findKey(pairs []*yamltree.Node, name string) (key, node *yamltree.Node) {
	for i := 0; i < len(pairs); i += 2 {
		if resolve(pairs[i]).Value == name {
			return pairs[i], resolve(pairs[i+1])
		}
	}
	return nil, nil
}

// list reads a sequence of at most limit items. An item that fails keeps its place.
func list[T any](v value, limit int, read func(value) T) (items []T) {
	if v.node.Kind != yamltree.Sequence {
		v.fail("%s needs a list, not %s; put it in [brackets], or start each item with a dash and a space", v.key, describe(v.node))
		v.guess(func() { items = []T{read(v)} })
		return items
	}
	if err := checkCount(v.key, len(v.node.Content), limit); err != nil {
		v.fail("%v", err)
		return make([]T, 1) // An empty item tells the checks that something is unknown.
	}
	before := v.failures
	items = slices.Grow(items, len(v.node.Content))
	for _, node := range v.node.Content {
		if v.stopped {
			break
		}
		item := value{v.decoder, resolve(node), v.key, node.Line}
		if item.node.Null {
			item.fail("an item of %s is empty; fill it in, or remove it", v.key)
			items = append(items, *new(T))
			continue
		}
		items = append(items, read(item))
	}
	if v.failures > before {
		v.marks[v.node] |= holdsFailure
	}
	return items
}

// entries reads a list of mappings. If start is not nil, it gives each its line and defaults.
func entries[T any](v value, limit int, known keys[T], start func(line int) T) []T {
	return list(v, limit, func(item value) (entry T) {
		if start != nil {
			entry = start(item.line)
		}
		known.decode(item, &entry)
		return entry
	})
}

// locate returns the line of a path such as "routes.3.via.0", or of as much of it as the file
// has. Sound is false if what stands there, or should, has already been reported.
func (d *decoder) locate(path string) (line int, sound bool) {
	node := d.root
	line = node.Line
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		if d.marks[node]&failed != 0 {
			return line, false
		}
		var place, child *yamltree.Node
		if index, err := strconv.Atoi(step); err == nil && node.Kind == yamltree.Sequence && index < len(node.Content) {
			place, child = node.Content[index], resolve(node.Content[index])
		} else if node.Kind == yamltree.Mapping {
			place, child = findKey(d.pairs(node), step)
		}
		if child == nil {
			return line, d.marks[node]&hasUnknownKey == 0
		}
		// What an alias or a merge brings in is written above. The line that uses it is the one to mend.
		line, node = max(line, place.Line), child
	}
	return line, d.marks[node] == 0
}

func describe(node *yamltree.Node) string {
	switch node.Kind {
	case yamltree.Mapping:
		return "keys and values"
	case yamltree.Sequence:
		return "a list"
	}
	return fmt.Sprintf("%.60q", node.Value)
}
