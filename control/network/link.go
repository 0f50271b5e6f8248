package network

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/srv6d/srv6d/control/config"
)

// Files name no cables. Two ports are taken to be on one link when one asks for an address that the other has. Tenant
// subnets and link-local addresses repeat, so where several ports have it, the one with the most signs of being
// opposite wins. Each sign outweighs all those below it.
const (
	signPortName = 1 << iota
	signSameTable
	signSameVLAN
	signNextHop
	signNextHopBack
	signSubnet
	signStaticMAC
)

func (n *Network) join(link string) error {
	var ends [2]*port
	first, second, ok := strings.Cut(link, "=")
	if !ok {
		return fmt.Errorf("--link %q names one end; write NODE:PORT=NODE:PORT", link)
	}
	for i, name := range []string{first, second} {
		end, err := n.portNamed(name)
		if err != nil {
			return fmt.Errorf("--link: %w", err)
		}
		if ends[i] = end; !end.Routed() {
			return fmt.Errorf("--link: %s has no addresses; join routed ports, and give a circuit or a bridge its frame with --in", end)
		}
	}
	ends[0].joined, ends[1].joined = append(ends[0].joined, ends[1]), append(ends[1].joined, ends[0])
	return nil
}

func isGlobal(address netip.Addr) bool { return !address.IsLinkLocalUnicast() }

func shareSubnet(p, q *port) bool { return p.anyAddress(q.onLink) || q.anyAddress(p.onLink) }

func (p *port) routesBy(q *port) bool {
	return slices.ContainsFunc(q.AllAddresses, func(address netip.Prefix) bool { return p.nextHops[address.Addr()] })
}

func (p *port) knowsMACOf(q *port) bool {
	return slices.ContainsFunc(p.static, func(neighbor config.Neighbor) bool { return neighbor.MAC == q.ActiveMAC && q.has(neighbor.Address) })
}

// mayBeLinked is false for ports that cannot be on one link, and for tables that nothing says are meant to meet.
func mayBeLinked(p, q *port) bool {
	switch {
	case p.joined != nil || q.joined != nil:
		return slices.Contains(p.joined, q)
	case p.router == q.router, !q.Routed(), p.VLAN != 0 && q.VLAN != 0 && p.VLAN != q.VLAN:
		return false
	case p.anyAddress(func(address netip.Addr) bool { return isGlobal(address) && q.has(address) }):
		return false
	case p.anyAddress(isGlobal) && q.anyAddress(isGlobal) && !shareSubnet(p, q):
		// Ports without a subnet between them, such as two /32s, must name each other.
		return q.anyAddress(func(address netip.Addr) bool { return isGlobal(address) && p.nextHops[address] })
	}
	return p.Table == q.Table || p.routesBy(q) || q.routesBy(p)
}

func signs(p, q *port) (sum int) {
	namedFor := func(p, q *port) bool { return strings.HasSuffix(p.Name, q.router.name) }
	for sign, holds := range map[int]bool{
		signPortName:    namedFor(p, q) || namedFor(q, p),
		signSameTable:   p.Table == q.Table,
		signSameVLAN:    p.VLAN == q.VLAN,
		signNextHop:     p.routesBy(q) || q.routesBy(p),
		signNextHopBack: p.routesBy(q) && q.routesBy(p),
		signSubnet:      shareSubnet(p, q),
		signStaticMAC:   p.knowsMACOf(q) || q.knowsMACOf(p),
	} {
		if holds {
			sum += sign
		}
	}
	return sum
}

// takenFrom reports whether another port with one of p's addresses is more surely q's neighbour.
func (n *Network) takenFrom(p, q *port) bool {
	return p.joined == nil && p.anyAddress(func(address netip.Addr) bool {
		return (q.onLink(address) || !shareSubnet(p, q)) && slices.ContainsFunc(n.holders[address], func(rival *port) bool {
			return rival != p && mayBeLinked(rival, q) && signs(rival, q) > signs(p, q)
		})
	})
}

// opposite returns the port on p's link that has an address: none if no file has it, and several if the files do not say which.
func (n *Network) opposite(p *port, address netip.Addr) (best []*port) {
	candidates := n.holders[address]
	if candidates == nil && isEUI64(address) {
		// It comes from a device's own MAC, so it may belong to any port on the link whose file gives none.
		candidates = n.ports(func(q *port) bool { return !q.hasMAC() && (shareSubnet(p, q) || slices.Contains(p.joined, q)) })
	}
	most := -1
	for _, q := range candidates {
		if !mayBeLinked(p, q) || n.takenFrom(p, q) {
			continue
		}
		if sum := signs(p, q); sum > most {
			best, most = []*port{q}, sum
		} else if sum == most {
			best = append(best, q)
		}
	}
	return best
}

func isEUI64(address netip.Addr) bool {
	bytes := address.As16()
	return address.Is6() && address.IsLinkLocalUnicast() && bytes[11] == 0xff && bytes[12] == 0xfe
}

// neighborAt returns the neighbour that a frame is meant for, with the line of its static entry. Where several have
// its MAC, a node comes first, and then the packet's own destination.
func (n *Network) neighborAt(p *port, mac config.MAC, destination string) config.Neighbor {
	found := config.Neighbor{Address: p.resolved[mac], MAC: mac}
	for _, neighbor := range p.static {
		if neighbor.MAC != mac {
			continue
		}
		if n.opposite(p, neighbor.Address) != nil {
			return neighbor
		}
		if !found.Address.IsValid() || neighbor.Address.String() == destination {
			found = neighbor
		}
	}
	return found
}
