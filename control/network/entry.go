package network

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
)

// Where the files suggest no address, a packet has one from these (RFC 5737 and RFC 3849).
var (
	exampleIPv4 = netip.MustParsePrefix("198.51.100.0/24")
	exampleIPv6 = netip.MustParsePrefix("2001:db8:7ace::/64")
)

func exampleSubnet(like netip.Addr) netip.Prefix {
	if like.Is6() {
		return exampleIPv6
	}
	return exampleIPv4
}

func steers(route *config.Route) bool { return route.Policy != "" || route.Segments != nil }

func (p *port) carriesFrames() bool { return p.Policy != "" || p.Bridge != "" }

// complete fills in the port and the addresses that a request lacks.
func (n *Network) complete(r *Request, in *port) (_ *port, err error) {
	if in != nil && in.Parent == "" && len(r.VLANs) > 0 {
		in = cmp.Or(in.router.findPort(func(p *port) bool { return p.Parent == in.Name && p.VLAN == r.VLANs[0] }), in)
	}
	if in == nil {
		if r.Source.IsValid() {
			in, err = n.entryFrom(r.Source, r.Destination, append(r.VLANs, 0)[0])
		} else {
			in, err = n.entryToward(r.Destination)
		}
		if err != nil {
			return nil, err
		}
	}
	if !in.Routed() {
		subnet := exampleSubnet(cmp.Or(r.Source, r.Destination))
		r.Source, r.Destination = cmp.Or(r.Source, subnet.Addr().Next()), cmp.Or(r.Destination, subnet.Addr().Next().Next())
		return in, nil
	}
	if !r.Destination.IsValid() {
		route := in.steeredRoute(r.Source)
		if route == nil {
			return nil, fmt.Errorf("table %s of %s steers nothing into a policy, so nothing suggests a destination; give one with --dst", in.Table, in.router.name)
		}
		r.Destination = n.hostIn(route.Prefix)
	}
	if !r.Source.IsValid() {
		r.Source = n.hostIn(cmp.Or(in.subnetLike(r.Destination), exampleSubnet(r.Destination)))
	}
	return in, nil
}

// subnetLike returns the port's first subnet of an address's family, if it has one.
func (p *port) subnetLike(address netip.Addr) netip.Prefix {
	for _, subnet := range p.Addresses {
		if isGlobal(subnet.Addr()) && subnet.Addr().Is4() == address.Is4() {
			return subnet.Masked()
		}
	}
	return netip.Prefix{}
}

// steeredRoute returns the first route into a policy that a source, or else a host of the port's, could use.
func (p *port) steeredRoute(source netip.Addr) *config.Route {
	for i := range p.router.file.Routes {
		if route := &p.router.file.Routes[i]; route.Table == p.Table && steers(route) {
			if source.IsValid() && source.Is4() == route.Prefix.Addr().Is4() || !source.IsValid() && p.subnetLike(route.Prefix.Addr()).IsValid() {
				return route
			}
		}
	}
	return nil
}

// hostIn chooses an address in a prefix that is no node's: a static neighbour's, or one on a port's subnet, if it can.
func (n *Network) hostIn(prefix netip.Prefix) netip.Addr {
	if prefix.Bits() == 0 {
		prefix = exampleSubnet(prefix.Addr())
	}
	within := func(address netip.Addr) bool { return prefix.Contains(address) && isGlobal(address) }
	if ports := n.ports(func(p *port) bool { return p.anyAddress(within) }); ports != nil {
		for _, neighbor := range ports[0].static {
			if within(neighbor.Address) && !n.addresses[neighbor.Address] {
				return neighbor.Address
			}
		}
		for _, subnet := range ports[0].Addresses {
			if within(subnet.Addr()) && subnet.Bits() > prefix.Bits() && !subnet.IsSingleIP() {
				prefix = subnet.Masked()
			}
		}
	}
	address := prefix.Addr()
	for prefix.Contains(address.Next()) {
		if address = address.Next(); !n.addresses[address] {
			break
		}
	}
	return address
}

// entryFrom finds the port that a source is behind: by its subnet, or else by a route that leads out of the network.
func (n *Network) entryFrom(source, destination netip.Addr, vlan uint16) (*port, error) {
	found := n.ports(func(p *port) bool { return p.onLink(source) })
	if found == nil {
		found = n.ports(func(p *port) bool {
			back, _ := p.router.explain(p.Table, source)
			return slices.ContainsFunc(back.NextHops, func(next state.NextHopStatus) bool { return next.Port == p.Name && n.opposite(p, next.Address) == nil })
		})
	}
	found = prefer(found, func(p *port) bool { return !p.has(source) })
	found = prefer(found, func(p *port) bool { return vlan != 0 && p.VLAN == vlan })
	found = prefer(found, func(p *port) bool { return p.leadsTo(destination) != nil })
	found = prefer(found, func(p *port) bool { route := p.leadsTo(destination); return route != nil && steers(&route.Route) })
	switch len(found) {
	case 0:
		return nil, fmt.Errorf("no port has a subnet or a route that leads to the source %s; name the port with --in NODE:PORT", source)
	case 1:
		return found[0], nil
	}
	return nil, fmt.Errorf("the source %s could be behind any of %s; name one with --in", source, listPorts(found))
}

// leadsTo returns the route that a packet from the port would take, unless that sends it straight back.
func (p *port) leadsTo(destination netip.Addr) *state.Explanation {
	if !destination.IsValid() {
		return nil
	}
	route, found := p.router.explain(p.Table, destination)
	if !found || len(route.NextHops) == 1 && route.NextHops[0].Port == p.Name {
		return nil
	}
	return &route
}

// entryToward chooses the first port from which a packet would be steered into a policy, or else be routed at all.
func (n *Network) entryToward(destination netip.Addr) (*port, error) {
	found := n.ports(func(p *port) bool {
		return p.leadsTo(destination) != nil || !destination.IsValid() && (p.carriesFrames() || p.steeredRoute(destination) != nil)
	})
	found = prefer(found, func(p *port) bool { route := p.leadsTo(destination); return route != nil && steers(&route.Route) })
	found = prefer(found, func(p *port) bool { return p.subnetLike(destination).IsValid() || !destination.IsValid() })
	found = prefer(found, func(p *port) bool { return p.Edge })
	if found != nil {
		return found[0], nil
	}
	if destination.IsValid() {
		return nil, fmt.Errorf("no table has a route to %s, so nothing suggests where the packet enters; give --src, or --in NODE:PORT", destination)
	}
	return nil, errors.New("no port leads into a policy, so nothing suggests a packet; give --src and --dst")
}

// prefer keeps the ports that pass a test, unless none does.
func prefer(ports []*port, test func(*port) bool) []*port {
	if kept := slices.DeleteFunc(slices.Clone(ports), func(p *port) bool { return !test(p) }); len(kept) > 0 {
		return kept
	}
	return ports
}
