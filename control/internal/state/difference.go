package state

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// Difference is one entry before and after a change, each as a line of YAML. One that is added has no Before, and
// one that is removed no After.
type Difference struct {
	// Section is the entry's key in the file, such as "routes".
	Section       string
	Before, After string
}

// Summary is what a plan changes.
type Summary struct {
	Added, Changed, Removed int
	// Differences are the first of them, in the order of a file.
	Differences []Difference
}

// Summarize counts the plan's differences, and lists at most limit of them. Call it before Apply.
func (p *Plan) Summarize(limit int) Summary {
	s := p.state
	var summary Summary
	add := func(section string, exists, stays bool, before, after func() string) {
		difference, listed := Difference{Section: section}, len(summary.Differences) < limit
		if listed && exists {
			difference.Before = before()
		}
		if listed && stays {
			difference.After = after()
		}
		if listed {
			summary.Differences = append(summary.Differences, difference)
		}
		summary.Added += int(flag(!exists))
		summary.Changed += int(flag(exists && stays))
		summary.Removed += int(flag(!stays))
	}
	if p.resets {
		for _, d := range p.settingDifferences() {
			add(d.Section, d.Before != "", d.After != "", func() string { return d.Before }, func() string { return d.After })
		}
	}
	for _, prefix := range orderedKeys(p.sids, limit, netip.Prefix.Compare) {
		current, spec := s.sids[prefix], p.sids[prefix]
		add("sids", current != nil, spec != nil, func() string { return current.spec.String() }, func() string { return spec.String() })
	}
	for _, table := range orderedKeys(p.routes, limit, cmp.Compare[string]) {
		for _, key := range orderedKeys(p.routes[table], limit-len(summary.Differences), compareKeys) {
			current, route := s.actionAt(table, key), p.routes[table][key]
			add("routes", current != nil, route != nil, func() string { return current.routeAt(key.prefix()).String() }, func() string { return route.String() })
		}
	}
	for _, name := range orderedKeys(p.policies, limit, cmp.Compare[string]) {
		current, spec := s.policies[name], p.policies[name]
		add("policies", current != nil, spec != nil, func() string { return current.spec.String() }, func() string { return spec.String() })
	}
	return summary
}

// orderedKeys sorts only if some of the keys will be shown.
func orderedKeys[Key comparable, Value any](m map[Key]Value, shown int, compare func(a, b Key) int) []Key {
	keys := slices.AppendSeq(make([]Key, 0, len(m)), maps.Keys(m))
	if shown > 0 {
		slices.SortFunc(keys, compare)
	}
	return keys
}

func compareKeys(a, b prefixKey) int {
	if a.ipv4 != b.ipv4 {
		return int(flag(b.ipv4)) - int(flag(a.ipv4))
	}
	return cmp.Or(bytes.Compare(a.address[:], b.address[:]), cmp.Compare(a.bits, b.bits))
}

// differences compares two lists by their entries' names.
func differences[Entry any](section string, before, after []Entry, name, text func(Entry) string) (found []Difference) {
	texts := map[string]string{}
	for _, entry := range before {
		texts[name(entry)] = text(entry)
	}
	for _, entry := range after {
		if was, now := texts[name(entry)], text(entry); was != now {
			found = append(found, Difference{section, was, now})
		}
		delete(texts, name(entry))
	}
	for _, entry := range before {
		if was, removed := texts[name(entry)]; removed {
			found = append(found, Difference{Section: section, Before: was})
		}
	}
	return found
}

// settingDifferences compares everything but the routes, SIDs and policies.
func (p *Plan) settingDifferences() []Difference {
	before, after := p.state.file, p.file
	single := func(section string, text func(*config.Config) string) []Difference {
		return differences(section, []*config.Config{before}, []*config.Config{after}, func(*config.Config) string { return "" }, text)
	}
	return slices.Concat(
		single("node", func(c *config.Config) string { return c.Node.String() }),
		single("neighbor_discovery", func(c *config.Config) string { return c.NeighborDiscovery.String() }),
		differences("ports", before.Ports, after.Ports, func(p config.Port) string { return p.Name }, config.Port.String),
		differences("neighbors", before.Neighbors, after.Neighbors,
			func(n config.Neighbor) string { return n.Address.String() + "%" + n.Port }, config.Neighbor.String),
		differences("blocks", before.Blocks, after.Blocks, func(b srv6.Block) string { return b.Prefix.String() }, config.FormatBlock),
		p.keyDifferences(),
		differences("bridges", before.Bridges, after.Bridges, func(b config.Bridge) string { return b.Name }, config.Bridge.String),
	)
}

// keyDifferences also tells of a new secret in the same file, without a hint of it.
func (p *Plan) keyDifferences() []Difference {
	before := p.state.file.HMACKeys
	found := differences("hmac_keys", before, p.file.HMACKeys, func(k config.HMACKey) string { return fmt.Sprint(k.ID) }, config.HMACKey.String)
	for _, key := range p.file.HMACKeys {
		sameEntry := slices.ContainsFunc(before, func(old config.HMACKey) bool { return old.String() == key.String() })
		if sameEntry && !bytes.Equal(p.state.keys[key.ID].Secret, p.keys[key.ID].Secret) {
			found = append(found, Difference{"hmac_keys", key.String(), key.String() + " # with a new secret"})
		}
	}
	return found
}
