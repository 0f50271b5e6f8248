package state

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/dataplane"
)

type port struct {
	spec   *config.Port
	id     dataplane.PortID
	device int
	mac    config.MAC

	circuit, connected dataplane.TargetID
	// hosts leads each neighbour whose MAC is known to its adjacency.
	hosts dataplane.TableID
	// rx and tx count a VLAN port.
	rx, tx dataplane.CounterID

	vrf   *vrf
	into  *steering
	vlans map[uint16]dataplane.PortID
}

func (s *State) isUp(p *port) bool { return s.devices[p.device].Up }

// addPorts makes the file's ports, or gives those that stay their new settings. Parents come before their VLANs.
func (s *State) addPorts() {
	for _, vlans := range []bool{false, true} {
		for i := range s.file.Ports {
			if spec := &s.file.Ports[i]; (spec.Parent != "") == vlans {
				s.setPort(spec)
			}
		}
	}
}

func (s *State) setPort(spec *config.Port) {
	device := slices.IndexFunc(s.devices, func(d Device) bool { return d.Name == cmp.Or(spec.Parent, spec.Name) })
	p := s.ports[spec.Name]
	if p == nil {
		p = &port{id: dataplane.DevicePort(device), hosts: s.tables.NewTable()}
		if spec.Parent != "" {
			p.id, p.rx, p.tx = s.tables.NewPort(), s.tables.NewCounter(), s.tables.NewCounter()
		}
		p.circuit = s.tables.NewTarget(dataplane.Circuit{Port: p.id})
		p.connected = s.tables.NewTarget(dataplane.Connected{Port: p.id, Neighbors: p.hosts})
		s.ports[spec.Name], s.portsByID[p.id] = p, p
	}
	p.spec, p.device, p.mac, p.vlans = spec, device, cmp.Or(spec.MAC, s.devices[device].MAC), map[uint16]dataplane.PortID{}
	if parent := s.ports[spec.Parent]; parent != nil {
		p.mac, parent.vlans[spec.VLAN] = cmp.Or(spec.MAC, parent.mac), p.id
	}
	s.releaseVRF(p.vrf)
	if p.vrf = nil; spec.Routed() {
		p.vrf = s.holdVRF(spec.Table)
	}
}

// connectPort follows setPort, once the policies and bridges are there.
func (s *State) connectPort(p *port) {
	before := p.into
	if p.into = nil; p.spec.Policy != "" {
		p.into = s.holdSteering(p.spec.Policy, asThePolicySays, nil)
	}
	if before != nil {
		before.release(s)
	}
	s.writePort(p)
}

func (s *State) writePort(p *port) {
	record := dataplane.Port{
		Device: p.device, Up: s.isUp(p), MTU: p.spec.MTU, MAC: p.mac, AnyUnicast: s.anyUnicast, Circuit: p.circuit,
		VLAN: p.spec.VLAN, KeepTag: p.spec.KeepTag && p.vrf == nil, RxCounter: p.rx, TxCounter: p.tx, VLANs: p.vlans, FE2: p.spec.FE2,
	}
	switch {
	case p.vrf != nil:
		record.Role, record.Table = dataplane.Routed, p.vrf.id
		if p.spec.Edge {
			record.Filter = dataplane.EdgeFilter
		} else if p.spec.RequireHMAC {
			record.Filter = dataplane.HMACFilter
		}
	case p.into != nil:
		record.Role, record.Table = dataplane.CrossConnected, s.tableInto(p.into)
	case p.spec.Bridge != "":
		record.Role, record.Bridge = dataplane.Bridged, s.bridges[p.spec.Bridge].id
	}
	s.tables.SetPort(p.id, record)
}

// removePort takes a VLAN port that nothing but its own neighbours still names.
func (s *State) removePort(p *port) {
	s.releaseVRF(p.vrf)
	if p.into != nil {
		p.into.release(s)
	}
	s.tables.FreeTarget(p.circuit)
	s.tables.FreeTarget(p.connected)
	s.tables.FreeTable(p.hosts)
	s.tables.FreeCounter(p.rx)
	s.tables.FreeCounter(p.tx)
	s.tables.FreePort(p.id)
	delete(s.ports, p.spec.Name)
	delete(s.portsByID, p.id)
}

// SetLink records a device's link. Everything that leaves by it follows.
func (s *State) SetLink(device int, up bool) (ports []dataplane.PortID) {
	s.devices[device].Up = up
	for _, p := range s.ports {
		if p.device == device {
			s.writePort(p)
			ports = append(ports, p.id)
		}
	}
	for _, a := range s.adjacencies {
		if a.port.device == device {
			s.refreshAdjacency(a)
			for hops := range a.users {
				s.refreshNextHops(hops)
			}
		}
	}
	s.unsettled.everything = true
	return ports
}

// linkLocal returns the EUI-64 address of a MAC (RFC 4291 appendix A).
func linkLocal(mac config.MAC) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfe, 0x80, 8: mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, mac[3], mac[4], mac[5]}), 64)
}

func (p *port) addresses() []netip.Prefix {
	if p.vrf == nil || slices.Contains(p.spec.Addresses, linkLocal(p.mac)) {
		return p.spec.Addresses
	}
	return append(slices.Clone(p.spec.Addresses), linkLocal(p.mac))
}

// broadcastOf returns an IPv4 subnet's broadcast address, if it has one (RFC 3021).
func broadcastOf(subnet netip.Prefix) (netip.Addr, bool) {
	if !subnet.Addr().Is4() || subnet.Bits() > 30 {
		return netip.Addr{}, false
	}
	address := subnet.Addr().As4()
	for bit := subnet.Bits(); bit < 32; bit++ {
		address[bit/8] |= 0x80 >> (bit % 8)
	}
	return netip.AddrFrom4(address), true
}

// installAddresses puts the ports' subnets and addresses in their tables. The loop knows link-local ones by sight.
func (s *State) installAddresses() {
	own := map[*vrf]map[netip.Prefix]ownPrefix{}
	claim := func(v *vrf, prefix netip.Prefix, claimed ownPrefix) {
		if own[v] == nil {
			own[v] = map[netip.Prefix]ownPrefix{}
		}
		if _, taken := own[v][prefix]; !taken || claimed.target == s.local {
			own[v][prefix] = claimed
		}
	}
	for _, spec := range s.file.Ports {
		p := s.ports[spec.Name]
		for _, address := range spec.Addresses {
			if address.Addr().Is6() && address.Addr().IsLinkLocalUnicast() {
				continue
			}
			claim(p.vrf, address.Masked(), ownPrefix{p.connected, p})
			claim(p.vrf, hostPrefix(address.Addr()), ownPrefix{target: s.local})
			if broadcast, exists := broadcastOf(address); exists {
				claim(p.vrf, hostPrefix(broadcast), ownPrefix{target: s.broadcast})
			}
		}
	}
	if source := s.file.Node.Source; source.IsValid() {
		claim(s.main, hostPrefix(source), ownPrefix{target: s.local})
	}
	for _, v := range s.vrfs {
		s.setOwnPrefixes(v, own[v])
	}
}

// Topology returns what the slow path needs to know.
func (s *State) Topology() host.Topology {
	t := host.Topology{Node: s.file.Node, NeighborDiscovery: s.file.NeighborDiscovery, Static: map[host.NeighborKey]config.MAC{}}
	for _, spec := range s.file.Ports {
		p := s.ports[spec.Name]
		described := host.Port{ID: p.id, Name: spec.Name, MAC: p.mac, MTU: spec.MTU, Addresses: p.addresses(), Untrusted: spec.Edge || spec.RequireHMAC}
		if p.vrf != nil {
			described.Routed, described.Table = true, p.vrf.id
		} else if spec.Bridge != "" {
			described.Bridge = s.bridges[spec.Bridge].macs
		}
		t.Ports = append(t.Ports, described)
	}
	for _, neighbor := range s.file.Neighbors {
		t.Static[host.NeighborKey{Port: s.ports[neighbor.Port].id, Address: neighbor.Address}] = neighbor.MAC
	}
	for _, spec := range s.file.Bridges {
		t.Bridges = append(t.Bridges, s.bridges[spec.Name].describe())
	}
	return t
}

// Links returns the state of every port's link.
func (s *State) Links() map[dataplane.PortID]bool {
	links := map[dataplane.PortID]bool{}
	for id, p := range s.portsByID {
		links[id] = s.isUp(p)
	}
	return links
}

// EgressPort returns the port by which a table reaches an address without encapsulating.
func (s *State) EgressPort(table dataplane.TableID, address netip.Addr) (dataplane.PortID, bool) {
	v := s.vrfsByID[table]
	if v == nil {
		return dataplane.NoPort, false
	}
	_, e := s.match(v, address)
	if e.own != nil && e.own.port != nil {
		return e.own.port.id, true
	}
	if e.action != nil && len(e.action.route.Via) > 0 {
		return s.ports[e.action.route.Via[0].Port].id, true
	}
	return dataplane.NoPort, false
}
