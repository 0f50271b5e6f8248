package host

import (
	"net/netip"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

// Topology is what a Host needs of the configuration.
type Topology struct {
	Node              config.Node
	NeighborDiscovery config.NeighborDiscovery
	Ports             []Port
	Static            map[NeighborKey]config.MAC
	Bridges           []Bridge
}

// Port is a port in any role.
type Port struct {
	ID   dataplane.PortID
	Name string
	MAC  config.MAC
	MTU  int

	Routed bool
	Table  dataplane.TableID
	// Addresses keep their host bits, and include the EUI-64 link-local one.
	Addresses []netip.Prefix
	Untrusted bool

	// Bridge is the ID of the port's bridge. It is zero, which is MainTable's ID, without one.
	Bridge dataplane.TableID
}

// Configure applies a topology, whose slices and map the caller must leave unchanged from then on.
// Neighbours, held packets and MACs stay where they still apply, and the rest are withdrawn.
func (h *Host) Configure(now time.Time, t Topology) {
	h.now = now
	h.node = t.Node
	h.errorRate = perSecond(h.errorRate, t.Node.ICMPErrorsPerSecond)
	h.oamRate = perSecond(h.oamRate, t.Node.OAMRecordsPerSecond)

	before := h.ports
	h.ports, h.tables = map[dataplane.PortID]*Port{}, map[dataplane.TableID][]*Port{}
	for _, port := range t.Ports {
		h.ports[port.ID] = &port
		if port.Routed {
			h.tables[port.Table] = append(h.tables[port.Table], &port)
		}
	}
	for id := range before {
		if h.ports[id] == nil {
			delete(h.linkDown, id)
		}
	}
	for _, port := range t.Ports {
		h.announce(&port, before[port.ID])
	}
	h.configureNeighbors(t, before)
	h.configureBridges(t.Bridges, before)
}

// perSecond keeps a limiter whose rate is unchanged, so that a reload does not refill it.
func perSecond(limiter *rate.Limiter, events int) *rate.Limiter {
	if limiter.Burst() == events {
		return limiter
	}
	return rate.NewLimiter(rate.Limit(events), events)
}

// SetLink reports a port's link, which is taken to be up until then. What was learnt on a link is lost
// with it, because the cable may come back somewhere else.
func (h *Host) SetLink(now time.Time, id dataplane.PortID, up bool) {
	h.now = now
	if h.linkDown[id] != up {
		return
	}
	h.linkDown[id] = !up
	port := h.ports[id]
	switch {
	case port == nil:
	case up:
		h.announce(port, nil)
		h.resumeNeighbors(id)
	case port.Routed:
		h.suspendNeighbors(id)
	case h.bridges[port.Bridge] != nil:
		h.forgetMACs(h.bridges[port.Bridge], func(m *learntMAC) bool { return m.at.Port == id })
	}
}

// announce tells the link of each address that it does not know from before, which may be nil.
func (h *Host) announce(port, before *Port) {
	if h.offline || !port.Routed || h.linkDown[port.ID] {
		return
	}
	for _, prefix := range port.Addresses {
		switch address := prefix.Addr(); {
		case before != nil && before.Name == port.Name && before.MAC == port.MAC && before.has(address):
		case address.Is4():
			h.sendARP(port, broadcastMAC, arpRequest, address, config.MAC{}, address) // RFC 5227 section 2.3
		default:
			h.advertise(port, multicastMAC(allNodes), allNodes, address, flagOverride) // RFC 4861 section 7.2.6
		}
	}
}

// routedPort returns nil for a port that is gone, or has another role.
func (h *Host) routedPort(id dataplane.PortID) *Port {
	if port := h.ports[id]; port != nil && port.Routed {
		return port
	}
	return nil
}

func (p *Port) has(address netip.Addr) bool {
	return slices.ContainsFunc(p.Addresses, func(prefix netip.Prefix) bool { return prefix.Addr() == address })
}

func (p *Port) onLink(address netip.Addr) bool {
	return address.Is6() && address.IsLinkLocalUnicast() ||
		slices.ContainsFunc(p.Addresses, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}
