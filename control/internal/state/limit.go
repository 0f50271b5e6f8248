package state

import (
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// growth counts the entries that a plan adds, less those that it removes.
func growth[Key comparable, Spec any](planned map[Key]*Spec, ownerOf func(Key) (string, bool)) (count int) {
	for key, spec := range planned {
		if _, exists := ownerOf(key); spec == nil {
			count--
		} else if !exists {
			count++
		}
	}
	return count
}

// newTables gathers the routing tables that a plan names and the node lacks.
type newTables map[string]bool

func (n newTables) note(s *State, table string) {
	if table != "" && s.vrfs[table] == nil {
		n[table] = true
	}
}

func (p *Plan) checkLimits() {
	s := p.state
	routes, tables := s.routeCount, newTables{}
	for table, planned := range p.routes {
		tables.note(s, table)
		routes += growth(planned, func(key prefixKey) (string, bool) { return s.ownerOfRoute(table, key) })
	}
	for _, spec := range p.sids {
		if spec != nil {
			tables.note(s, spec.Table)
		}
	}
	within := func(what string, count, limit int) {
		if count > limit {
			p.fail(0, "the node would have %d %s, and the limit is %d; remove some first", count, what, limit)
		}
	}
	within("routes", routes, config.MaxRoutes)
	within("SIDs", len(s.sids)+growth(p.sids, s.ownerOfSID), config.MaxSIDs)
	within("policies", len(s.policies)+growth(p.policies, s.ownerOfPolicy), config.MaxPolicies)
	within("tables", len(s.vrfs)+len(tables), config.MaxTables)
	if needed, free := p.newLookups(tables), s.tables.TablesAvailable(); needed > free && len(p.problems) == 0 {
		p.fail(0, "the node has %d of its %d lookup tables free, and this change needs %d; first remove some End.DX2V SIDs, tables, ports or bridges",
			free, config.MaxLookupTables, needed)
	}
}

// newLookups counts the lookup tables that applying the plan may make. Those that it frees are of no use until it is
// committed. tables holds what its routes and SIDs name.
func (p *Plan) newLookups(tables newTables) (count int) {
	s := p.state
	for prefix, spec := range p.sids {
		if current := s.sids[prefix]; spec != nil && spec.Behavior == srv6.EndDX2V {
			count += int(flag(current == nil || current.spec.Behavior != srv6.EndDX2V))
		}
	}
	if !p.resets {
		return count + len(tables)
	}
	// A policy that has a table may lose it and need another, as when two ports swap theirs.
	entered := map[string]bool{}
	for _, port := range p.file.Ports {
		count += int(flag(s.ports[port.Name] == nil))
		tables.note(s, port.Table)
		entered[port.Policy] = true
	}
	for _, b := range p.file.Bridges {
		count += 2 * int(flag(s.bridges[b.Name] == nil))
		for _, peer := range b.Peers {
			entered[peer.Flood] = true
		}
	}
	delete(entered, "")
	return count + len(tables) + len(entered)
}
