package model

import (
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// match is the result of a lookup. With no field set, nothing matched.
type match struct {
	local bool
	sid   *config.SID
	route *config.Route
}

// lookup finds the longest prefix. Among equals the order is: own address, SID, connected subnet, route.
func (n *Node) lookup(table string, address netip.Addr) match {
	best, longest := match{}, -1
	offer := func(in string, prefix netip.Prefix, m match) {
		if in == table && prefix.Contains(address) && prefix.Bits() > longest {
			best, longest = m, prefix.Bits()
		}
	}
	offer(config.MainTable, netip.PrefixFrom(n.config.Node.Source, 128), match{local: true})
	for _, port := range n.config.Ports {
		for _, own := range port.Addresses {
			offer(port.Table, netip.PrefixFrom(own.Addr(), own.Addr().BitLen()), match{local: true})
		}
	}
	for _, sid := range n.config.SIDs {
		offer(config.MainTable, sid.Prefix, match{sid: &sid})
	}
	for _, port := range n.config.Ports {
		for _, subnet := range port.Addresses {
			offer(port.Table, subnet, match{route: &config.Route{Via: []config.Via{{Address: address, Port: port.Name}}}})
		}
	}
	for _, route := range n.config.Routes {
		offer(route.Table, route.Prefix, match{route: &route})
	}
	return best
}

// route is the pseudocode's "submit the packet to the egress FIB lookup".
func (r *run) route(p *transit, table string) {
	m := r.lookup(table, p.destination())
	switch {
	case m.local:
		r.toHost(p)
	case !r.mayLeaveLink(p):
	case m.sid != nil:
		r.endpoint(p, m.sid)
	case m.route == nil:
		r.reject(p, drop.NoRoute, 0)
	case m.route.Drop:
		r.drop(drop.DropRoute)
	case !r.takeHop(p):
	case len(m.route.Via) > 0:
		r.sendPacket(p, choose(r, m.route.Via))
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
	switch {
	case !isUnicast(p.destination()):
		r.drop(drop.BadDestination)
	case isLinkLocal(p.source()) || isLinkLocal(p.destination()):
		r.drop(drop.LinkLocal)
	default:
		return true
	}
	return false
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
	if p.steps++; p.steps > r.MaxSteps {
		r.drop(drop.TooManySteps)
		return false
	}
	return true
}

// netip sees through an IPv4-mapped address, which on the wire is an IPv6 address like any other.

func isUnicast(a netip.Addr) bool {
	return a.Is4In6() || a.IsGlobalUnicast() || a.IsLinkLocalUnicast()
}

func isLinkLocal(a netip.Addr) bool { return !a.Is4In6() && a.IsLinkLocalUnicast() }
