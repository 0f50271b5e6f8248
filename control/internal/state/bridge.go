package state

import (
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/dataplane"
)

type bridge struct {
	spec *config.Bridge
	// id floods. The slow path knows a bridge by macs.
	id          dataplane.TargetID
	macs, peers dataplane.TableID

	steerings []*steering
	toPeer    map[netip.Addr]dataplane.TargetID
	static    map[config.MAC]bool
	learnt    map[config.MAC]learntMAC
}

type learntMAC struct {
	at       host.Location
	target   dataplane.TargetID
	activity dataplane.CounterID
}

// setBridge adds or replaces a bridge. It keeps the learnt MACs whose port or peer stays.
func (s *State) setBridge(spec *config.Bridge, members []dataplane.PortID) {
	b := s.bridges[spec.Name]
	if b == nil {
		b = &bridge{id: s.tables.NewTarget(dataplane.Local{}), macs: s.tables.NewTable(), peers: s.tables.NewTable(), learnt: map[config.MAC]learntMAC{}}
		s.tables.SetDefault(b.macs, b.id)
		s.bridges[spec.Name], s.bridgesByID[b.macs] = b, b
	}
	before := b.steerings
	b.spec, b.steerings, b.toPeer = spec, nil, map[netip.Addr]dataplane.TargetID{}
	hold := func(policy string) *steering {
		b.steerings = append(b.steerings, s.holdSteering(policy, asThePolicySays, nil))
		return b.steerings[len(b.steerings)-1]
	}

	record := dataplane.Bridge{MACs: b.macs, Peers: b.peers, Ports: members}
	s.tables.ClearTable(b.peers)
	for _, peer := range spec.Peers {
		if peer.Unicast != "" {
			b.toPeer[peer.Source] = hold(peer.Unicast).id
			s.tables.Insert(b.peers, hostPrefix(peer.Source), b.toPeer[peer.Source])
		}
		if peer.Flood != "" {
			record.FloodTables = append(record.FloodTables, s.tableInto(hold(peer.Flood)))
		}
	}
	s.tables.SetTarget(b.id, record)

	for mac := range b.static {
		s.tables.DeleteMAC(b.macs, mac)
	}
	b.static = map[config.MAC]bool{}
	for _, static := range spec.MACs {
		s.forget(b, static.MAC)
		b.static[static.MAC] = true
		if static.Port != "" {
			s.tables.InsertMAC(b.macs, static.MAC, s.ports[static.Port].circuit, dataplane.NoCounter)
		} else {
			s.tables.InsertMAC(b.macs, static.MAC, hold(static.Policy).id, dataplane.NoCounter)
		}
	}
	for mac, learnt := range b.learnt {
		s.SetMAC(b.macs, mac, learnt.at)
	}
	for _, st := range before {
		st.release(s)
	}
}

func (s *State) removeBridge(b *bridge) {
	for _, learnt := range b.learnt {
		s.tables.FreeCounter(learnt.activity)
	}
	for _, st := range b.steerings {
		st.release(s)
	}
	s.tables.FreeTable(b.macs)
	s.tables.FreeTable(b.peers)
	s.tables.FreeTarget(b.id)
	delete(s.bridges, b.spec.Name)
	delete(s.bridgesByID, b.macs)
}

func (b *bridge) describe() host.Bridge {
	described := host.Bridge{ID: b.macs, Name: b.spec.Name, Aging: b.spec.Aging, MaxMACs: b.spec.MaxMACs}
	for _, static := range b.spec.MACs {
		described.Static = append(described.Static, static.MAC)
	}
	for _, peer := range b.spec.Peers {
		described.Peers = append(described.Peers, peer.Source)
	}
	return described
}

// SetMAC records where an address was seen. If that is no longer a part of the bridge, it forgets the address.
func (s *State) SetMAC(id dataplane.TableID, mac config.MAC, at host.Location) {
	b := s.bridgesByID[id]
	if b == nil || b.static[mac] {
		return
	}
	target := b.toPeer[at.Peer]
	if p := s.portsByID[at.Port]; !at.Peer.IsValid() && p != nil && p.spec.Bridge == b.spec.Name {
		target = p.circuit
	}
	if target == dataplane.NoRoute {
		s.forget(b, mac)
		return
	}
	learnt, known := b.learnt[mac]
	if !known {
		learnt.activity = s.tables.NewCounter()
	}
	if learnt.target != target {
		s.tables.InsertMAC(b.macs, mac, target, learnt.activity)
	}
	b.learnt[mac] = learntMAC{at, target, learnt.activity}
}

// DeleteMAC forgets a learnt address.
func (s *State) DeleteMAC(id dataplane.TableID, mac config.MAC) {
	if b := s.bridgesByID[id]; b != nil {
		s.forget(b, mac)
	}
}

func (s *State) forget(b *bridge, mac config.MAC) {
	if learnt, known := b.learnt[mac]; known {
		s.tables.DeleteMAC(b.macs, mac)
		s.tables.FreeCounter(learnt.activity)
		delete(b.learnt, mac)
	}
}

// MACActivity counts the frames from a learnt address.
func (s *State) MACActivity(id dataplane.TableID, mac config.MAC) uint64 {
	if b := s.bridgesByID[id]; b != nil {
		if learnt, known := b.learnt[mac]; known {
			return s.tables.Counter(learnt.activity).Packets
		}
	}
	return 0
}
