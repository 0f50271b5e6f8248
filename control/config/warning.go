package config

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// Warnings returns what is valid in a loaded file, but very likely a mistake.
func (c *Config) Warnings() Problems {
	return arrange(c.Path, slices.Concat(c.deviceWarnings(), c.argumentWarnings(), c.tableWarnings()))
}

// tableUse counts the entries that name a table.
type tableUse struct {
	name                string
	firstLine           int
	ports, sids, routes int
}

func (u *tableUse) total() int { return u.ports + u.sids + u.routes }

// deadEnd says why the file lets no packet through the table, or is empty.
func (u *tableUse) deadEnd() string {
	switch {
	case u.name == MainTable:
	case u.total() == u.routes:
		return "no port or SID leads into it"
	case u.total() == u.sids:
		return "it has no port or route"
	case u.total() == 1:
		return "nothing but this port names it"
	}
	return ""
}

// completes reports whether the table has what a dead end lacks.
func (u *tableUse) completes(deadEnd *tableUse) bool {
	return u.name == MainTable || u.ports > 0 || (deadEnd.sids == 0 && u.sids > 0) || (deadEnd.routes == 0 && u.routes > 0)
}

// tableUses lists the tables: main, and then the most used, and then the first named.
func (c *Config) tableUses() []*tableUse {
	byName := map[string]*tableUse{}
	use := func(name string, line int) *tableUse {
		if byName[name] == nil {
			byName[name] = &tableUse{name: name, firstLine: line}
		}
		byName[name].firstLine = min(byName[name].firstLine, line)
		return byName[name]
	}
	for i := range c.Ports {
		use(c.Ports[i].Table, c.Ports[i].Line).ports++
	}
	for i := range c.SIDs {
		use(c.SIDs[i].Table, c.SIDs[i].Line).sids++
	}
	for i := range c.Routes {
		use(c.Routes[i].Table, c.Routes[i].Line).routes++
	}
	main := use(MainTable, 0)
	delete(byName, MainTable)
	delete(byName, "")
	return append([]*tableUse{main}, slices.SortedFunc(maps.Values(byName), func(a, b *tableUse) int {
		return cmp.Or(b.total()-a.total(), a.firstLine-b.firstLine, cmp.Compare(a.name, b.name))
	})...)
}

// tableWarnings needs both a dead end and a name that is a slip of another's, since a controller may fill a table later.
func (c *Config) tableWarnings() (warnings Problems) {
	tables := c.tableUses()
	deadEnds := slices.DeleteFunc(slices.Clone(tables), func(table *tableUse) bool { return table.deadEnd() == "" })
	if len(deadEnds) > maxCandidates { // So many are by design, and the search would be long.
		return nil
	}
	for i, table := range deadEnds {
		meant := slices.IndexFunc(tables, func(other *tableUse) bool {
			// Of two dead ends, only the less used is blamed.
			return isSlipOf(table.name, other.name) && other.completes(table) && !slices.Contains(deadEnds[i:], other)
		})
		if meant >= 0 {
			warnings = append(warnings, *problemAt(table.firstLine, "table %q carries nothing, since %s; did you mean %q?",
				table.name, table.deadEnd(), tables[meant].name))
		}
	}
	return warnings
}

// isSlipOf allows a change of case, one letter added, lost or changed, or two swapped. It passes over the differences
// that make a series: a digit, or another first or last letter, as in vrf1 and vrf2, or site-a and site-b.
func isSlipOf(name, meant string) bool {
	name, meant = strings.ToLower(name), strings.ToLower(meant)
	if name == meant || (meant == MainTable && (name == "default" || name == "global")) {
		return true
	}
	a, b := []rune(name), []rune(meant)
	length := len(a)
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	atAnEnd := len(a) == length || len(a) == 1
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	switch {
	case slices.ContainsFunc(a, unicode.IsDigit) || slices.ContainsFunc(b, unicode.IsDigit):
		return false
	case len(a) == 1 && len(b) == 1:
		return !atAnEnd
	case len(a) == 2 && len(b) == 2:
		return a[0] == b[1] && a[1] == b[0]
	}
	return len(a)+len(b) == 1
}
