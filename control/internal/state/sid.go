package state

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

type sid struct {
	owner   string
	spec    *config.SID
	id      dataplane.TargetID
	counter dataplane.CounterID
	sidHolds
}

// sidHolds is what a SID keeps in being.
type sidHolds struct {
	// vrf is where it looks up, and where errors about what it decapsulates go.
	vrf *vrf
	// to is its next hops or its policy, if it has either.
	to destination
	// vlans is End.DX2V's table.
	vlans dataplane.TableID
	nests bool
}

func sidNests(spec *config.SID) bool {
	return spec.Behavior == srv6.EndB6Encaps || spec.Behavior == srv6.EndB6EncapsRed
}

// setSID adds or replaces a SID, which keeps its counter. It returns what the caller must release.
func (s *State) setSID(owner string, spec *config.SID) (before sidHolds) {
	current := s.sids[spec.Prefix]
	if current == nil {
		current = &sid{id: s.tables.NewTarget(dataplane.Local{}), counter: s.tables.NewCounter()}
		s.sids[spec.Prefix], s.named[current.id] = current, current
		s.sidAddresses[spec.Prefix.Addr()]++
		s.installSID(spec.Prefix)
	}
	before = current.sidHolds
	current.owner, current.spec, current.sidHolds = owner, spec, sidHolds{nests: sidNests(spec)}
	s.nesting += int(flag(current.nests))

	table := config.MainTable
	switch {
	case spec.Table != "":
		table = spec.Table
	case len(spec.Via) > 0:
		current.to, table = s.holdNextHops(spec.Via), s.ports[spec.Via[0].Port].spec.Table
	case spec.Behavior == srv6.EndB6Encaps:
		current.to = s.holdSteering(spec.Policy, neverReduced, nil)
	case spec.Behavior == srv6.EndB6EncapsRed:
		current.to = s.holdSteering(spec.Policy, alwaysReduced, nil)
	}
	if table == "" { // A via's port need not be routed.
		table = config.MainTable
	}
	current.vrf = s.holdVRF(table)

	block, _ := s.file.Blocks.Find(spec.Prefix.Addr())
	record := dataplane.SID{
		Behavior: spec.Behavior, Flavors: spec.Flavors, PrefixLength: spec.Prefix.Bits(), Block: block,
		TargetBlock: spec.TargetBlock, RequireHMAC: spec.RequireHMAC, Counter: current.counter, Table: current.vrf.id,
		Labels: spec.Labels,
	}
	switch {
	case current.to != nil:
		record.Next = current.to.target()
	case spec.Port != "":
		record.Next = s.ports[spec.Port].circuit
	case spec.Bridge != "":
		record.Next = s.bridges[spec.Bridge].id
	case spec.Behavior == srv6.EndDX2V:
		current.vlans, before.vlans = s.fillVLANs(before.vlans, spec.VLANs), dataplane.MainTable
		record.Table = current.vlans
	}
	s.tables.SetTarget(current.id, record)
	s.unsettled.note(spec.Prefix)
	return before
}

func (s *State) fillVLANs(table dataplane.TableID, rows []config.VLANMatch) dataplane.TableID {
	if table == dataplane.MainTable {
		table = s.tables.NewTable()
	}
	s.tables.ClearTable(table)
	s.tables.SetDefault(table, s.noVLAN)
	for _, row := range rows {
		s.tables.InsertVLAN(table, row.VLAN, row.InnerVLAN, s.ports[row.Port].circuit)
	}
	return table
}

// removeSID returns what the caller must release.
func (s *State) removeSID(prefix netip.Prefix) sidHolds {
	removed := s.sids[prefix]
	delete(s.sids, prefix)
	delete(s.named, removed.id)
	if s.sidAddresses[prefix.Addr()]--; s.sidAddresses[prefix.Addr()] == 0 {
		delete(s.sidAddresses, prefix.Addr())
	}
	s.installSID(prefix)
	s.tables.FreeTarget(removed.id)
	s.tables.FreeCounter(removed.counter)
	return removed.sidHolds
}

func (holds sidHolds) release(s *State) {
	s.releaseVRF(holds.vrf)
	s.nesting -= int(flag(holds.nests))
	if holds.to != nil {
		holds.to.release(s)
	}
	if holds.vlans != dataplane.MainTable {
		s.tables.FreeTable(holds.vlans)
	}
}

func (s *State) installSID(prefix netip.Prefix) {
	s.install(s.main, prefix)
	if address := hostPrefix(prefix.Addr()); s.main.own[address].target == s.local {
		s.install(s.main, address)
	}
	s.installInDomain(prefix)
}

// installInDomain keeps the table that the ports' filters consult: every block, and every SID outside them.
func (s *State) installInDomain(prefix netip.Prefix) {
	block, inBlock := s.file.Blocks.Find(prefix.Addr())
	covered := inBlock && block.Prefix.Bits() <= prefix.Bits()
	isBlock := slices.ContainsFunc(s.file.Blocks, func(block srv6.Block) bool { return block.Prefix == prefix })
	if isBlock || (s.sids[prefix] != nil && !covered) {
		s.tables.Insert(dataplane.DomainTable, prefix, s.blackhole)
	} else {
		s.tables.Delete(dataplane.DomainTable, prefix)
	}
}

func (s *State) rebuildDomain() {
	s.tables.ClearTable(dataplane.DomainTable)
	for _, block := range s.file.Blocks {
		s.installInDomain(block.Prefix)
	}
	for prefix := range s.sids {
		s.installInDomain(prefix)
	}
}
