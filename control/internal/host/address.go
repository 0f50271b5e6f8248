package host

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

var (
	broadcastMAC  = config.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	broadcastIPv4 = netip.MustParseAddr("255.255.255.255")
	allNodes      = netip.IPv6LinkLocalAllNodes()
	allRouters    = netip.IPv6LinkLocalAllRouters()
	solicitedNode = netip.MustParsePrefix("ff02::1:ff00:0/104")
)

func isUnicastMAC(mac config.MAC) bool { return mac[0]&1 == 0 && mac != config.MAC{} }

func isUnicast(address netip.Addr) bool {
	return !address.Is4In6() && (address.IsGlobalUnicast() || address.IsLinkLocalUnicast())
}

func isGroup(address netip.Addr) bool { return address.IsMulticast() || address == broadcastIPv4 }

// multicastMAC follows RFC 2464 section 7.
func multicastMAC(group netip.Addr) config.MAC {
	g := group.As16()
	return config.MAC{0x33, 0x33, g[12], g[13], g[14], g[15]}
}

// solicitedNodeGroup follows RFC 4291 section 2.7.1.
func solicitedNodeGroup(address netip.Addr) netip.Addr {
	group, a := solicitedNode.Addr().As16(), address.As16()
	copy(group[13:], a[13:])
	return netip.AddrFrom16(group)
}

// listensTo reports whether the port is a member of an IPv6 group.
func (h *Host) listensTo(port *Port, group netip.Addr) bool {
	solicits := func(address netip.Addr) bool { return address.Is6() && solicitedNodeGroup(address) == group }
	return group == allNodes || group == allRouters || solicits(h.node.Source) ||
		slices.ContainsFunc(port.Addresses, func(prefix netip.Prefix) bool { return solicits(prefix.Addr()) })
}

// isSubnetBroadcast reports whether the address is the last of an IPv4 subnet. A /31 has none (RFC 3021).
func (p *Port) isSubnetBroadcast(address netip.Addr) bool {
	return address.Is4() && slices.ContainsFunc(p.Addresses, func(prefix netip.Prefix) bool {
		hostBits := ^uint32(0) >> prefix.Bits()
		return prefix.Bits() < 31 && prefix.Contains(address) && binary.BigEndian.Uint32(address.AsSlice())&hostBits == hostBits
	})
}

// sourceToward picks the port's address in the destination's subnet, or else one of its family and scope.
func (p *Port) sourceToward(destination netip.Addr) (source netip.Addr) {
	for _, prefix := range p.Addresses {
		if prefix.Contains(destination) {
			return prefix.Addr()
		}
		a := prefix.Addr()
		if !source.IsValid() && a.Is4() == destination.Is4() && a.IsLinkLocalUnicast() == destination.IsLinkLocalUnicast() {
			source = a
		}
	}
	return source
}

// linkSource picks the port's address for a message that stays on the link, where a link-local one will do.
func (p *Port) linkSource(destination netip.Addr) netip.Addr {
	source := p.sourceToward(destination)
	if !source.IsValid() && destination.Is6() {
		return p.sourceToward(netip.MustParseAddr("fe80::"))
	}
	return source
}

// tableSource picks an address of the packet's table from which to write to a destination. It prefers the
// port that the message leaves by, and is invalid if the table has no address of that family.
func (h *Host) tableSource(p *dataplane.Punt, destination netip.Addr) netip.Addr {
	egress := p.InPort
	if !destination.IsLinkLocalUnicast() {
		if id, ok := h.out.EgressPort(p.Table, destination); ok {
			egress = id
		}
	}
	for _, id := range []dataplane.PortID{egress, p.InPort} {
		if port := h.routedPort(id); port != nil && port.Table == p.Table {
			if source := port.sourceToward(destination); source.IsValid() {
				return source
			}
		}
	}
	if p.Table == dataplane.MainTable && destination.Is6() && h.node.Source.Is6() {
		return h.node.Source
	}
	for _, port := range h.tables[p.Table] {
		if source := port.sourceToward(destination); source.IsValid() {
			return source
		}
	}
	return netip.Addr{}
}

// answersFor reports whether the port answers ARP or ND for an address. That includes the node's source
// address if it lies in the port's subnet, since the neighbours will then ask for it.
func (h *Host) answersFor(port *Port, address netip.Addr) bool {
	return port.has(address) || address == h.node.Source && port.Table == dataplane.MainTable && port.onLink(address)
}
