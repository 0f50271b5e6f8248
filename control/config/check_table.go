package config

// tableCounts follows the tables that a file's entries take, so that the entry which passes a limit is the one blamed.
type tableCounts struct {
	// named holds the routing tables, and entered the policies that ports and floods lead into.
	named, entered map[string]bool
	lookups        int
}

func newTableCounts() tableCounts {
	return tableCounts{named: map[string]bool{MainTable: true}, entered: map[string]bool{}}
}

func (f *fileChecker) countTable(name string) {
	if name == "" || f.tables.named[name] {
		return
	}
	if f.tables.named[name] = true; len(f.tables.named) == MaxTables+1 {
		f.fail("table", "table %.60q passes the limit of %d tables; use fewer", name, MaxTables)
	} else if len(f.tables.named) <= MaxTables {
		f.countLookups(1)
	}
}

func (f *fileChecker) countEntered(policy string) {
	if f.policies[policy] != nil && policy != "" && !f.tables.entered[policy] {
		f.tables.entered[policy] = true
		f.countLookups(1)
	}
}

// countLookups counts as a node does when it starts.
func (f *fileChecker) countLookups(count int) {
	before := f.tables.lookups
	if f.tables.lookups += count; before <= MaxLookupTables && f.tables.lookups > MaxLookupTables {
		f.fail("", "it passes the limit of %d lookup tables, which End.DX2V SIDs, tables, ports, bridges and flood policies share; "+
			"use fewer of these, or a second node", MaxLookupTables)
	}
}
