package state

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/dataplane"
)

// File returns the configuration in force, which the caller must not change.
func (s *State) File() *config.Config { return s.file }

// Sizes counts what the node holds.
type Sizes struct {
	Routes, SIDs, Policies, Tables int
	// Generation counts the swaps, and TableBytes is the memory that the workers read.
	Generation uint64
	TableBytes int
}

// Sizes returns them.
func (s *State) Sizes() Sizes {
	return Sizes{s.routeCount, len(s.sids), len(s.policies), len(s.vrfs), s.tables.Generation(), s.tables.Bytes()}
}

// SIDStatus is a local SID.
type SIDStatus struct {
	config.SID
	Owner string
	Count dataplane.Count
}

func (s *State) sidStatus(current *sid) SIDStatus {
	return SIDStatus{*current.spec, current.owner, s.tables.Counter(current.counter)}
}

// SIDs lists them in no order.
func (s *State) SIDs() []SIDStatus {
	all := make([]SIDStatus, 0, len(s.sids))
	for _, current := range s.sids {
		all = append(all, s.sidStatus(current))
	}
	return all
}

// PolicyStatus is a policy, with a ListStatus for each of its SegmentLists.
type PolicyStatus struct {
	config.Policy
	Owner string
	// Up says that it has a valid candidate path.
	Up bool
	// Count is of outer packets, and includes lists that have since been removed.
	Count dataplane.Count
	Lists []ListStatus
}

// ListStatus is a segment list.
type ListStatus struct {
	// Entries are in travel order, without any route's own segments.
	Entries       []netip.Addr
	Valid, Active bool
	// LearntMTU is the smallest that the core has reported for the list, or zero.
	LearntMTU int
	Count     dataplane.Count
}

// Policies lists them by name.
func (s *State) Policies() []PolicyStatus {
	learnt := map[*segmentList]int{}
	for p := range s.lowered {
		if policy := p.steering.policy; policy != nil {
			learnt[policy.lists[p.list]] = smallerMTU(learnt[policy.lists[p.list]], p.learntMTU)
		}
	}
	all := make([]PolicyStatus, 0, len(s.policies))
	for _, name := range slices.Sorted(maps.Keys(s.policies)) {
		p := s.policies[name]
		status := PolicyStatus{Policy: *p.spec, Owner: p.owner, Up: len(p.active) > 0, Count: p.retired}
		for i, list := range p.lists {
			count := s.tables.Counter(list.counter)
			status.Count = status.Count.Plus(count)
			status.Lists = append(status.Lists, ListStatus{list.entries, list.valid, slices.Contains(p.active, i), learnt[list], count})
		}
		all = append(all, status)
	}
	return all
}

// PortStatus is a port.
type PortStatus struct {
	config.Port
	ID dataplane.PortID
	// DeviceIndex is the engine's; a VLAN port has its parent's.
	DeviceIndex int
	// ActiveMAC is the one in use, and AllAddresses include the link-local one.
	ActiveMAC    config.MAC
	AllAddresses []netip.Prefix
	Up           bool
	// Rx and Tx count whole frames. A parent's include its VLANs'.
	Rx, Tx dataplane.Count
}

// Ports lists them in the file's order. The devices' counts are in workers.
func (s *State) Ports(workers []dataplane.WorkerStats) []PortStatus {
	all := make([]PortStatus, len(s.file.Ports))
	for i, spec := range s.file.Ports {
		p := s.ports[spec.Name]
		all[i] = PortStatus{Port: spec, ID: p.id, DeviceIndex: p.device, ActiveMAC: p.mac, AllAddresses: p.addresses(), Up: s.isUp(p)}
		if spec.Parent != "" {
			all[i].Rx, all[i].Tx = s.tables.Counter(p.rx), s.tables.Counter(p.tx)
			continue
		}
		for _, worker := range workers {
			all[i].Rx, all[i].Tx = all[i].Rx.Plus(worker.Rx[p.device]), all[i].Tx.Plus(worker.Tx[p.device])
		}
	}
	return all
}

// RouteKind says where a prefix comes from.
type RouteKind string

// The kinds.
const (
	StaticRoute    RouteKind = "route"
	SIDRoute       RouteKind = "sid"
	ConnectedRoute RouteKind = "connected"
	LocalRoute     RouteKind = "local"
	BroadcastRoute RouteKind = "broadcast"
)

// RouteStatus is a prefix of a table. Of Route, only the table and the prefix are set unless it is a StaticRoute.
type RouteStatus struct {
	config.Route
	Kind  RouteKind
	Owner string
	// Port is a ConnectedRoute's, and SID a SIDRoute's.
	Port string
	SID  *config.SID
	// Hidden says that a SID or a port holds the same prefix, and wins.
	Hidden bool
}

func (s *State) routeStatus(v *vrf, prefix netip.Prefix, e entry) RouteStatus {
	status := RouteStatus{Route: config.Route{Table: v.name, Prefix: prefix}}
	switch {
	case e.action != nil:
		status.Kind, status.Route, status.Owner = StaticRoute, e.action.routeAt(prefix), e.action.owner
		status.Hidden = s.entryAt(v, prefix).action == nil
	case e.sid != nil:
		status.Kind, status.SID, status.Owner = SIDRoute, e.sid.spec, e.sid.owner
	case e.own.port != nil:
		status.Kind, status.Port = ConnectedRoute, e.own.port.spec.Name
	case e.own.target == s.local:
		status.Kind = LocalRoute
	default:
		status.Kind = BroadcastRoute
	}
	return status
}

// Tables lists the tables' names, main first.
func (s *State) Tables() []string {
	return slices.SortedFunc(maps.Keys(s.vrfs), func(a, b string) int {
		return cmp.Or(cmp.Compare(flag(a != config.MainTable), flag(b != config.MainTable)), cmp.Compare(a, b))
	})
}

// Prefixes is the contents of a table at one moment, in no order, kept small enough to copy a full table.
type Prefixes struct {
	keys []prefixKey
}

// Prefixes returns a table's, for Routes to describe a part at a time.
func (s *State) Prefixes(table string) *Prefixes {
	v := s.vrfs[table]
	if v == nil {
		return &Prefixes{}
	}
	keys := slices.AppendSeq(make([]prefixKey, 0, len(v.routes)+len(v.own)), maps.Keys(v.routes))
	for prefix := range v.own {
		keys = append(keys, keyOf(prefix))
	}
	if v == s.main {
		for prefix := range s.sids {
			keys = append(keys, keyOf(prefix))
		}
	}
	return &Prefixes{keys}
}

// Sort puts IPv4 first, and each family in the order of its addresses. It needs no State.
func (p *Prefixes) Sort() {
	slices.SortFunc(p.keys, compareKeys)
	p.keys = slices.Compact(p.keys)
}

// Len returns how many are left.
func (p *Prefixes) Len() int { return len(p.keys) }

// Routes takes up to limit prefixes, and describes those that the table still has.
func (s *State) Routes(table string, prefixes *Prefixes, limit int) (routes []RouteStatus) {
	keys := prefixes.keys[:min(limit, len(prefixes.keys))]
	prefixes.keys = prefixes.keys[len(keys):]
	v := s.vrfs[table]
	for i := 0; v != nil && i < len(keys); i++ {
		prefix := keys[i].prefix()
		winner := s.entryAt(v, prefix)
		if winner != (entry{}) {
			routes = append(routes, s.routeStatus(v, prefix, winner))
		}
		if hidden := s.actionAt(table, keys[i]); hidden != nil && winner.action == nil {
			routes = append(routes, s.routeStatus(v, prefix, entry{action: hidden}))
		}
	}
	return routes
}

// NextHopStatus is one of a route's or a SID's next hops.
type NextHopStatus struct {
	config.Via
	// MAC is zero until it is known.
	MAC config.MAC
	// Alive is false if its link is down or it has stopped answering.
	Alive bool
}

// PathStatus is a segment list in use, with a route's own segments.
type PathStatus struct {
	// Policy is empty for a route's segments alone. List indexes the policy's.
	Policy  string
	List    int
	Entries []netip.Addr
	// MTU is the smaller of the configured and the learnt one, or zero for neither.
	MTU int
}

// Explanation is the outcome of one lookup.
type Explanation struct {
	RouteStatus
	NextHops []NextHopStatus
	Paths    []PathStatus
}

// Explain looks an address up. It returns false if the table or a matching prefix does not exist.
func (s *State) Explain(table string, address netip.Addr) (Explanation, bool) {
	v := s.vrfs[table]
	if v == nil {
		return Explanation{}, false
	}
	prefix, e := s.match(v, address)
	if !prefix.IsValid() {
		return Explanation{}, false
	}
	explanation := Explanation{RouteStatus: s.routeStatus(v, prefix, e)}
	var to destination
	switch {
	case e.action != nil:
		to = e.action.to
	case e.sid != nil:
		to = e.sid.to
	case e.own.port != nil:
		neighbor := NextHopStatus{Via: config.Via{Address: address, Port: explanation.Port, Weight: 1}, Alive: s.isUp(e.own.port)}
		if a := s.adjacencies[host.NeighborKey{Port: e.own.port.id, Address: address}]; a != nil {
			neighbor.MAC, _ = a.mac()
		}
		explanation.NextHops = []NextHopStatus{neighbor}
	}
	switch to := to.(type) {
	case *nextHops:
		for i, a := range to.members {
			mac, _ := a.mac()
			explanation.NextHops = append(explanation.NextHops, NextHopStatus{to.vias[i], mac, a.alive(s)})
		}
	case *steering:
		explanation.Paths = to.pathsInUse()
	}
	return explanation, true
}

func (st *steering) pathsInUse() (paths []PathStatus) {
	for _, list := range st.active() {
		paths = append(paths, st.paths[list].status())
	}
	return paths
}

func (p *path) status() PathStatus {
	return PathStatus{p.steering.key.policy, p.list, p.header.Entries, p.mtu()}
}
