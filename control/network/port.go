package network

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/control/node"
)

type port struct {
	state.PortStatus
	router *router
	// nextHops has the addresses that a via names on this port.
	nextHops map[netip.Addr]bool
	static   []config.Neighbor
	// joined, if not empty, is all that the user says is on the link.
	joined []*port
	// resolved gives the address that each MAC has answered for.
	resolved map[config.MAC]netip.Addr
}

func (p *port) String() string { return p.router.name + ":" + p.Name }

func (p *port) device() string { return cmp.Or(p.Parent, p.Name) }

// hasMAC is false if the MAC will be the device's own, which no file knows.
func (p *port) hasMAC() bool { return cmp.Or(p.MAC, p.router.port(p.device()).MAC) != config.MAC{} }

// onLink reports whether one of the port's subnets holds an address that is not link-local.
func (p *port) onLink(address netip.Addr) bool {
	return !address.IsLinkLocalUnicast() && slices.ContainsFunc(p.Addresses, func(subnet netip.Prefix) bool { return subnet.Contains(address) })
}

// has reports whether the port answers ARP or ND for an address.
func (p *port) has(address netip.Addr) bool {
	return slices.ContainsFunc(p.AllAddresses, func(own netip.Prefix) bool { return own.Addr() == address }) ||
		address == p.router.file.Node.Source && p.Table == config.MainTable && p.onLink(address)
}

// anyAddress reports whether one of the addresses in the port's file passes a test.
func (p *port) anyAddress(test func(netip.Addr) bool) bool {
	return slices.ContainsFunc(p.Addresses, func(own netip.Prefix) bool { return test(own.Addr()) })
}

func (n *Network) addRouter(r *router) {
	byName := map[string]*port{}
	for _, status := range r.Ports() {
		p := &port{PortStatus: status, router: r, nextHops: map[netip.Addr]bool{}, resolved: map[config.MAC]netip.Addr{}}
		r.ports, byName[p.Name] = append(r.ports, p), p
		for _, address := range p.AllAddresses {
			n.holders[address.Addr()] = append(n.holders[address.Addr()], p)
		}
		if source := r.file.Node.Source; p.has(source) && !slices.Contains(n.holders[source], p) {
			n.holders[source] = append(n.holders[source], p)
		}
	}
	note := func(vias []config.Via) {
		for _, via := range vias {
			byName[via.Port].nextHops[via.Address] = true
		}
	}
	for i := range r.file.Routes {
		route := &r.file.Routes[i]
		note(route.Via)
		r.routeLines[node.RouteKey{Table: route.Table, Prefix: route.Prefix}] = route.Line
	}
	for i := range r.file.SIDs {
		note(r.file.SIDs[i].Via)
	}
	for _, neighbor := range r.file.Neighbors {
		byName[neighbor.Port].static = append(byName[neighbor.Port].static, neighbor)
	}
	n.routers = append(n.routers, r)
}

func (r *router) findPort(test func(*port) bool) *port {
	if at := slices.IndexFunc(r.ports, test); at >= 0 {
		return r.ports[at]
	}
	return nil
}

func (r *router) port(name string) *port {
	return r.findPort(func(p *port) bool { return p.Name == name })
}

// portFor returns the VLAN of a device that a frame belongs to, or else the device's own port.
func (p *port) portFor(frame []byte) *port {
	device, vlan := p.device(), wire.VLAN(frame)
	return cmp.Or(p.router.findPort(func(other *port) bool { return other.Parent == device && other.VLAN == vlan }), p.router.port(device))
}

// ports returns those of all nodes that pass a test, in the files' order.
func (n *Network) ports(test func(*port) bool) (found []*port) {
	for _, r := range n.routers {
		for _, p := range r.ports {
			if test(p) {
				found = append(found, p)
			}
		}
	}
	return found
}

// portNamed reads NODE:PORT, or PORT if only one node has a port of that name.
func (n *Network) portNamed(name string) (*port, error) {
	found := n.ports(func(p *port) bool { return p.String() == name || p.Name == name })
	if len(found) == 1 {
		return found[0], nil
	}
	if len(found) > 1 {
		return nil, fmt.Errorf("several nodes have a port %q; write one of %s", name, listPorts(found))
	}
	if found = n.ports(func(p *port) bool { return p.router.name == name || strings.HasPrefix(name, p.router.name+":") }); found == nil {
		found = n.ports(func(*port) bool { return true })
	}
	return nil, fmt.Errorf("there is no port %q; write NODE:PORT, such as %s", name, listPorts(found))
}

func listPorts(ports []*port) string {
	const most = 8
	var names []string
	for _, p := range ports[:min(len(ports), most)] {
		names = append(names, p.String())
	}
	if len(ports) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(ports)-most)
	}
	return strings.Join(names, ", ")
}
