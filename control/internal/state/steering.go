package state

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// reduction says who decides whether the SRH is reduced.
type reduction uint8

const (
	asThePolicySays reduction = iota
	neverReduced
	alwaysReduced
)

type steeringKey struct {
	policy, appended string
	reduction        reduction
}

// steering is one way into a policy: with a route's own segments after it, or as an End.B6 SID reduces it.
type steering struct {
	key   steeringKey
	users int
	id    dataplane.TargetID
	// policy is nil for a route's segments alone.
	policy   *policy
	appended []srv6.Segment
	paths    []*path
	// table leads everything to id, for frames, which have no address to look up. It is made when first needed.
	table dataplane.TableID
}

// path is a segment list as one steering encodes it.
type path struct {
	steering *steering
	list     int
	// id is only needed, and made, while the path is one of several in use.
	id     dataplane.TargetID
	header dataplane.Path
	// visits caches destinations.
	visits []netip.Addr

	learntMTU   int
	learntUntil time.Time
}

func (s *State) holdSteering(policyName string, how reduction, appended []srv6.Segment) *steering {
	key := steeringKey{policyName, string(appendSegments(nil, appended)), how}
	st := s.steerings[key]
	if st == nil {
		st = &steering{key: key, policy: s.policies[policyName], appended: appended}
		st.id = s.tables.NewTarget(dataplane.Drop{Reason: drop.NoValidPath})
		s.steerings[key], s.named[st.id] = st, st
		if st.policy != nil {
			st.policy.steerings[st] = true
		}
		s.rebuildSteering(st)
	}
	st.users++
	return st
}

func (st *steering) target() dataplane.TargetID { return st.id }

func (st *steering) alive(s *State, depth int) bool {
	if st.policy != nil {
		return len(st.policy.active) > 0
	}
	return depth < maxNesting && s.resolves(st.paths[0].destinations(s), depth+1)
}

func (st *steering) release(s *State) {
	if st.users--; st.users > 0 {
		return
	}
	for _, p := range st.paths {
		s.removePath(p)
	}
	if st.policy != nil {
		delete(st.policy.steerings, st)
	}
	if st.table != dataplane.MainTable {
		s.tables.FreeTable(st.table)
	}
	s.tables.FreeTarget(st.id)
	delete(s.named, st.id)
	delete(s.steerings, st.key)
}

func (s *State) tableInto(st *steering) dataplane.TableID {
	if st.table == dataplane.MainTable {
		st.table = s.tables.NewTable()
		s.tables.SetDefault(st.table, st.id)
	}
	return st.table
}

// spec returns the policy, and the segments that follow each of its lists.
func (st *steering) spec() (*config.Policy, []srv6.Segment) {
	if st.policy == nil {
		return config.InlinePolicy(st.appended), nil
	}
	return st.policy.spec, st.appended
}

func (s *State) removePath(p *path) {
	s.dropPathTarget(p)
	delete(s.lowered, p)
}

func (s *State) dropPathTarget(p *path) {
	if p.id != dataplane.NoRoute {
		s.tables.FreeTarget(p.id)
		delete(s.named, p.id)
		p.id = dataplane.NoRoute
	}
}

// rebuildSteering encodes the lists afresh. A path whose addresses stay the same keeps what it has learnt.
func (s *State) rebuildSteering(st *steering) {
	spec, appended := st.spec()
	before := st.paths
	st.paths = make([]*path, len(spec.SegmentLists))
	for i := range spec.SegmentLists {
		// Only a steering that is about to be released can fail here.
		entries, _ := spec.Entries(s.file.Blocks, &spec.SegmentLists[i], appended)
		header := dataplane.Path{
			Source: cmp.Or(spec.Source, s.file.Node.Source), Entries: entries, HopLimit: spec.HopLimit,
			Reduced:   st.key.reduction == alwaysReduced || (st.key.reduction == asThePolicySays && spec.Reduced),
			OAMSample: spec.OAMSample, Key: s.keys[spec.HMACKey],
		}
		p := &path{steering: st}
		same := func(old *path) bool {
			return old.header.Source == header.Source && slices.Equal(old.header.Entries, entries)
		}
		if at := slices.IndexFunc(before, same); at >= 0 {
			p = before[at]
			before = slices.Delete(before, at, at+1)
		}
		p.list, p.header, p.visits, st.paths[i] = i, header, nil, p
	}
	for _, p := range before {
		s.removePath(p)
	}
	s.refreshSteering(st)
}

func (st *steering) active() []int {
	if st.policy == nil {
		return []int{0}
	}
	return st.policy.active
}

// refreshSteering points the steering's one target at the lists in use.
func (s *State) refreshSteering(st *steering) {
	active := st.active()
	for i, p := range st.paths {
		if len(active) < 2 || !slices.Contains(active, i) {
			s.dropPathTarget(p)
		}
	}
	switch len(active) {
	case 0:
		s.tables.SetTarget(st.id, dataplane.Drop{Reason: drop.NoValidPath})
	case 1:
		s.tables.SetTarget(st.id, st.paths[active[0]].target())
	default:
		shares, members := make([]dataplane.Share, len(active)), make([]dataplane.TargetID, len(active))
		for i, list := range active {
			p := st.paths[list]
			if p.id == dataplane.NoRoute {
				p.id = s.tables.NewTarget(p.target())
				s.named[p.id] = p
			} else {
				s.tables.SetTarget(p.id, p.target())
			}
			shares[i] = dataplane.Share{Name: st.policy.lists[list].name, Weight: st.policy.spec.SegmentLists[list].Weight}
			members[i] = p.id
		}
		s.tables.SetTarget(st.id, s.group(shares, members))
	}
}

func (p *path) target() dataplane.Target {
	if len(p.header.Entries) == 0 || !p.header.Source.IsValid() {
		return dataplane.Drop{Reason: drop.NoValidPath}
	}
	encap := p.header.Encap()
	encap.MTU = p.mtu()
	if policy := p.steering.policy; policy != nil {
		encap.Counter = policy.lists[p.list].counter
	}
	return encap
}

// mtu is the smaller of the policy's and the learnt one, or zero for neither.
func (p *path) mtu() int {
	configured := 0
	if p.steering.policy != nil {
		configured = p.steering.policy.spec.MTU
	}
	return smallerMTU(configured, p.learntMTU)
}

func smallerMTU(a, b int) int {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// destinations lists the addresses that the packet has on its way.
func (p *path) destinations(s *State) []netip.Addr {
	if p.visits == nil {
		spec, appended := p.steering.spec()
		p.visits = destinationsOf(s.file.Blocks, &spec.SegmentLists[p.list], appended, p.header.Entries)
	}
	return p.visits
}
