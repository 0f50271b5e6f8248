package model

import (
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// match is the result of a lookup. With no field set, nothing matched.
type match struct {
	local bool
	// broadcast is the last address of a connected IPv4 subnet.
	broadcast bool
	sid       *config.SID
	route     *config.Route
}

// lookup finds the longest prefix. Among equals the order is: SID, own address, connected subnet, route.
func (n *Node) lookup(table string, address netip.Addr) match {
	best, longest := match{}, -1
	offer := func(in string, prefix netip.Prefix, m match) {
		if prefix.Bits() > longest && prefix.Contains(address) && in == table {
			best, longest = m, prefix.Bits()
		}
	}
	for i := range n.config.SIDs {
		offer(config.MainTable, n.config.SIDs[i].Prefix, match{sid: &n.config.SIDs[i]})
	}
	if best.sid != nil && best.sid.Prefix.Addr() == address && address == n.config.Node.Source {
		return best // The source address does not hide the SID that it names.
	}
	offer(config.MainTable, netip.PrefixFrom(n.config.Node.Source, 128), match{local: true})
	for i := range n.config.Ports {
		port := &n.config.Ports[i]
		for _, subnet := range port.Addresses {
			if !subnet.Contains(address) {
				continue
			}
			host := netip.PrefixFrom(address, address.BitLen())
			switch {
			case address == subnet.Addr():
				offer(port.Table, host, match{local: true})
			case isLastOf(subnet, address):
				offer(port.Table, host, match{broadcast: true})
			default:
				offer(port.Table, subnet, match{route: &config.Route{Via: []config.Via{{Address: address, Port: port.Name}}}})
			}
		}
	}
	for i := range n.config.Routes {
		offer(n.config.Routes[i].Table, n.config.Routes[i].Prefix, match{route: &n.config.Routes[i]})
	}
	return best
}

// isLastOf reports whether an address is the broadcast address of an IPv4 subnet (RFC 3021).
func isLastOf(subnet netip.Prefix, address netip.Addr) bool {
	return address.Is4() && subnet.Bits() < 31 && subnet.Contains(address) && !subnet.Contains(address.Next())
}

// route is the pseudocode's "submit the packet to the egress FIB lookup".
func (r *run) route(p *transit, table string) {
	if !r.mayLeaveLink(p) {
		return
	}
	switch m := r.lookup(table, p.destination()); {
	case m.local:
		r.toHost(p)
	case m.broadcast:
		r.drop(drop.BadDestination)
	case m.sid != nil:
		r.endpoint(p, m.sid)
	case m.route == nil:
		r.reject(p, drop.NoRoute, 0)
	case m.route.Drop:
		r.drop(drop.DropRoute)
	case len(m.route.Via) > 0:
		r.crossConnect(p, choose(r, m.route.Via))
	case m.route.Policy != "":
		r.encapsulate(p, r.policy(m.route.Policy), m.route.Segments)
	default:
		r.encapsulate(p, config.InlinePolicy(m.route.Segments), nil)
	}
}

// crossConnect is the pseudocode's "via a member of J".
func (r *run) crossConnect(p *transit, via config.Via) {
	if r.mayLeaveLink(p) && r.takeHop(p) {
		r.sendPacket(p, via)
	}
}

// mayLeaveLink drops a packet whose addresses forbid forwarding.
func (r *run) mayLeaveLink(p *transit) bool {
	reason := p.scope()
	if reason != drop.None {
		r.drop(reason)
	}
	return reason == drop.None
}

// scope says which address, if any, forbids forwarding.
func (d *datagram) scope() drop.Reason {
	switch {
	case !isUnicast(d.source()):
		return drop.BadSource
	case isLinkLocal(d.source()) || isLinkLocal(d.destination()):
		return drop.LinkLocal
	case !isUnicast(d.destination()):
		return drop.BadDestination
	}
	return drop.None
}

// takeHop takes one from the hop limit, unless a SID has just done so or the header is the node's own.
func (r *run) takeHop(p *transit) bool {
	if p.hopTaken {
		return true
	}
	if p.hopLimit() <= 1 {
		r.reject(p, drop.HopLimitExceeded, 0)
		return false
	}
	p.decrementHopLimit()
	p.hopTaken = true
	return true
}

// takeStep counts a SID or a policy against the limit.
func (r *run) takeStep(p *transit) bool {
	if p.steps++; p.steps > maxSteps {
		r.drop(drop.TooManySteps)
		return false
	}
	return true
}

// netip sees through an IPv4-mapped address, which on the wire is an IPv6 address like any other.

func isUnicast(a netip.Addr) bool {
	if a.Is4() && (a.As4()[0] == 0 || a.As4()[0] >= 240) {
		return false // RFC 1812 section 5.3.7
	}
	return a.Is4In6() || a.IsGlobalUnicast() || a.IsLinkLocalUnicast()
}

func isLinkLocal(a netip.Addr) bool { return !a.Is4In6() && a.IsLinkLocalUnicast() }
