package state

import (
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// adjacency is a neighbour that is a next hop, or whose MAC is known, or both.
type adjacency struct {
	key  host.NeighborKey
	port *port
	id   dataplane.TargetID
	// users are the sets of next hops that hold it.
	users map[*nextHops]bool

	static  config.MAC
	learnt  config.MAC
	failed  bool
	listed  bool // in its port's table of hosts
	watched bool
}

func (s *State) adjacency(p *port, address netip.Addr) *adjacency {
	key := host.NeighborKey{Port: p.id, Address: address}
	a := s.adjacencies[key]
	if a == nil {
		a = &adjacency{key: key, port: p, id: s.tables.NewTarget(dataplane.Drop{Reason: drop.NoNextHop})}
		s.adjacencies[key] = a
	}
	return a
}

func (a *adjacency) mac() (config.MAC, bool) {
	if a.static != (config.MAC{}) {
		return a.static, true
	}
	return a.learnt, a.learnt != config.MAC{}
}

func (a *adjacency) alive(s *State) bool {
	return s.isUp(a.port) && (!a.failed || a.static != config.MAC{})
}

// refreshAdjacency writes the adjacency, or removes it if nothing is left of it.
func (s *State) refreshAdjacency(a *adjacency) {
	mac, known := a.mac()
	if known != a.listed {
		if a.listed = known; known {
			s.tables.Insert(a.port.hosts, hostPrefix(a.key.Address), a.id)
		} else {
			s.tables.Delete(a.port.hosts, hostPrefix(a.key.Address))
		}
	}
	if watched := len(a.users) > 0 && a.static == (config.MAC{}); watched != a.watched {
		a.watched, s.watches[a.key] = watched, watched
	}
	if !known && len(a.users) == 0 {
		s.tables.FreeTarget(a.id)
		delete(s.adjacencies, a.key)
		return
	}
	s.tables.SetTarget(a.id, dataplane.Adjacency{
		Port: a.port.id, Device: a.port.device, Tagged: a.port.spec.VLAN != 0, Address: a.key.Address,
		Ready: known && s.isUp(a.port), Destination: mac, Source: a.port.mac, MTU: a.port.spec.MTU,
	})
}

// SetNeighbor records what ARP or ND found.
func (s *State) SetNeighbor(key host.NeighborKey, mac config.MAC, state host.NeighborState) {
	p := s.portsByID[key.Port]
	if p == nil {
		return
	}
	a := s.adjacency(p, key.Address)
	wasAlive := a.alive(s)
	a.learnt, a.failed = mac, state == host.Failed
	s.refreshAdjacency(a)
	if a.alive(s) != wasAlive && len(a.users) > 0 {
		for hops := range a.users {
			s.refreshNextHops(hops)
		}
		s.unsettled.everything = true
	}
}

// nextHops is a via list.
type nextHops struct {
	key     string
	users   int
	vias    []config.Via
	members []*adjacency
	// id is that of the member if there is only one.
	id dataplane.TargetID
}

func (s *State) holdNextHops(vias []config.Via) *nextHops {
	key := string(appendVia(nil, vias))
	hops := s.nextHops[key]
	if hops == nil {
		hops = &nextHops{key: key, vias: vias}
		s.nextHops[key] = hops
		for _, via := range vias {
			a := s.adjacency(s.ports[via.Port], via.Address)
			if a.users == nil {
				a.users = map[*nextHops]bool{}
			}
			a.users[hops], hops.members = true, append(hops.members, a)
			s.refreshAdjacency(a)
		}
		if hops.id = hops.members[0].id; len(vias) > 1 {
			hops.id = s.tables.NewTarget(dataplane.Drop{Reason: drop.NoNextHop})
			s.refreshNextHops(hops)
		}
	}
	hops.users++
	return hops
}

func (hops *nextHops) target() dataplane.TargetID { return hops.id }

func (hops *nextHops) alive(s *State, _ int) bool {
	for _, a := range hops.members {
		if a.alive(s) {
			return true
		}
	}
	return false
}

func (hops *nextHops) release(s *State) {
	if hops.users--; hops.users > 0 {
		return
	}
	delete(s.nextHops, hops.key)
	if len(hops.members) > 1 {
		s.tables.FreeTarget(hops.id)
	}
	for _, a := range hops.members {
		if a.users[hops] {
			delete(a.users, hops)
			s.refreshAdjacency(a)
		}
	}
}

// refreshNextHops leaves out the members that are down. If none answers, those with a link stay, so that packets
// wait for them and their senders are told.
func (s *State) refreshNextHops(hops *nextHops) {
	if len(hops.members) == 1 {
		return
	}
	anyAlive := hops.alive(s, 0)
	var shares []dataplane.Share
	var members []dataplane.TargetID
	for i, a := range hops.members {
		if a.alive(s) || (!anyAlive && s.isUp(a.port)) {
			via := hops.vias[i]
			shares = append(shares, dataplane.Share{Name: via.Address.String() + "%" + via.Port, Weight: via.Weight})
			members = append(members, a.id)
		}
	}
	if len(members) == 0 {
		s.tables.SetTarget(hops.id, dataplane.Drop{Reason: drop.NoNextHop})
	} else {
		s.tables.SetTarget(hops.id, s.group(shares, members))
	}
}
