package model

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

const (
	// macsBytes is the two addresses, after which a tag or the EtherType stands.
	macsBytes     = 12
	ethernetBytes = 14
	tagBytes      = 4
)

func destinationMAC(frame []byte) config.MAC { return config.MAC(frame) }
func sourceMAC(frame []byte) config.MAC      { return config.MAC(frame[6:]) }
func isGroup(mac config.MAC) bool            { return mac[0]&1 != 0 }
func etherType(frame []byte) int             { return number(frame, 8*macsBytes, 16) }

// vlans returns the IDs of the frame's whole tags, outermost first.
func vlans(frame []byte) []uint16 {
	var ids []uint16
	for len(frame) >= ethernetBytes+tagBytes && (etherType(frame) == packet.TypeVLAN || etherType(frame) == packet.TypeQinQ) {
		ids = append(ids, uint16(number(frame, 8*ethernetBytes+4, 12)))
		frame = frame[tagBytes:]
	}
	return ids
}

func (r *run) receive(port *config.Port, frame []byte) {
	if len(frame) < ethernetBytes {
		r.drop(drop.Truncated)
		return
	}
	p := &transit{datagram: datagram{wholeFrame, frame}}
	if ids := vlans(frame); len(ids) > 0 && etherType(frame) == packet.TypeVLAN {
		for i, child := range r.config.Ports {
			if child.Parent == port.Name && child.VLAN == ids[0] {
				port = &r.config.Ports[i]
				break
			}
		}
	}
	if port.Parent != "" && !port.KeepTag {
		p.splice(macsBytes, tagBytes, nil)
	}
	p.inPort, p.errorTable = port.Name, port.Table

	switch {
	case port.Routed():
		r.receiveRouted(p, port)
	case port.Policy != "":
		r.encapsulateFrame(p, port.Policy)
	case port.Bridge != "":
		r.bridgeFromPort(p, r.bridge(port.Bridge))
	default:
		r.drop(drop.PortWithoutRole)
	}
}

func (r *run) receiveRouted(p *transit, port *config.Port) {
	to := destinationMAC(p.bytes)
	p.etherType = etherType(p.bytes)
	p.splice(0, ethernetBytes, nil)

	ours := to == r.mac(port) || r.AnyUnicastMAC && !isGroup(to)
	arpGroup := p.etherType == packet.TypeARP && to == config.MAC{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	// The host part knows which IPv6 groups are the node's (RFC 2464 section 7).
	ndGroup := p.etherType == packet.TypeIPv6 && number(to[:], 0, 16) == 0x3333 && len(p.bytes) >= ipv6Bytes && p.da()[0] == 0xff
	switch {
	case !ours && !arpGroup && !ndGroup:
		r.drop(drop.WrongMAC)
		return
	case p.etherType == packet.TypeARP:
		r.toHost(p)
		return
	case p.etherType != packet.TypeIPv4 && p.etherType != packet.TypeIPv6:
		r.drop(drop.UnknownEtherType)
		return
	}
	if reason := p.check(); reason != drop.None {
		r.drop(reason)
		return
	}
	destination, reason := p.destination(), p.scope()
	multicast := !p.isIPv4() && p.da()[0] == 0xff
	switch {
	case multicast && p.source().IsUnspecified(): // RFC 4862 section 5.4.2
		r.toHost(p)
	case reason == drop.BadSource:
		r.drop(reason)
	case multicast || !p.isIPv4() && isLinkLocal(destination) || reason != drop.None && r.lookup(port.Table, destination).local:
		r.toHost(p)
	case reason != drop.None:
		r.drop(reason)
	case port.Edge && r.isInDomain(destination):
		r.drop(drop.EdgeFilter) // RFC 8754 section 5.1
	default:
		r.route(p, port.Table)
	}
}

func (n *Node) isInDomain(address netip.Addr) bool {
	_, inBlock := n.config.Blocks.Find(address)
	return inBlock || slices.ContainsFunc(n.config.SIDs, func(sid config.SID) bool { return sid.Prefix.Contains(address) })
}

func (n *Node) mac(port *config.Port) config.MAC {
	if port.MAC == (config.MAC{}) && port.Parent != "" {
		return n.port(port.Parent).MAC
	}
	return port.MAC
}

// sendPacket sends an IP or MPLS packet to a neighbour.
func (r *run) sendPacket(p *transit, via config.Via) {
	port := r.port(via.Port)
	if excess := max(p.excess, len(p.bytes)-port.MTU); excess > 0 {
		r.tooBig(p, excess)
		return
	}
	for _, neighbor := range slices.Concat(r.config.Neighbors, r.Resolved) {
		if neighbor.Port == via.Port && neighbor.Address == via.Address {
			p.splice(0, 0, packet.Build(packet.Ethernet{Dst: neighbor.MAC.String(), Src: r.mac(port).String(), Type: p.etherType}))
			r.transmit(p, port)
			return
		}
	}
	r.toHost(p)
}

// sendFrame sends a frame as it is. Up to two tags do not count against the MTU.
func (r *run) sendFrame(p *transit, port *config.Port) {
	switch {
	case port.Name == p.inPort && !port.Routed(): // On a routed port it came inside a packet.
		r.drop(drop.SplitHorizon)
	case len(p.bytes)-ethernetBytes-tagBytes*min(2, len(vlans(p.bytes))) > port.MTU:
		r.drop(drop.TooBig)
	default:
		r.transmit(p, port)
	}
}

func (r *run) transmit(p *transit, port *config.Port) {
	name := port.Name
	if port.Parent != "" {
		name = port.Parent
		if !port.KeepTag {
			tag := make([]byte, tagBytes)
			setNumber(tag, 0, 16, packet.TypeVLAN)
			setNumber(tag, 20, 12, int(port.VLAN))
			p.splice(macsBytes, 0, tag)
		}
	}
	r.result.Frames = append(r.result.Frames, Frame{Port: name, Bytes: p.bytes, FlowLabels: p.flowLabels})
	r.count(p)
}
