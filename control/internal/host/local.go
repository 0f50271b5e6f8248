package host

import (
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// receiveLocal takes a packet for one of the node's addresses, for a link-local address or for a group.
func (h *Host) receiveLocal(p *dataplane.Punt) drop.Reason {
	if p.EtherType == dataplane.EtherTypeARP {
		return h.receiveARP(p)
	}
	ip, reason := parsePacket(p.Data)
	if reason != drop.None {
		return reason
	}
	source, destination := ip.source(), ip.destination()
	port := h.routedPort(p.InPort)
	onLink := port != nil && !p.Decapsulated
	switch {
	case !isUnicast(source) && (!source.IsUnspecified() || !isGroup(destination)):
		return drop.BadSource
	case isGroup(destination):
		if !onLink {
			return drop.BadDestination
		}
		if !h.listensTo(port, destination) {
			return consumed // The link's routine chatter is no fault.
		}
	case !isUnicast(destination):
		return drop.BadDestination
	case destination.IsLinkLocalUnicast() && (!onLink || !port.has(destination)), source.IsLinkLocalUnicast() && !onLink:
		return drop.LinkLocal
	}
	return h.deliver(p, ip, false)
}

// deliver processes a packet that is known to be for the node.
func (h *Host) deliver(p *dataplane.Punt, ip packet, reassembled bool) drop.Reason {
	if ip.is4() {
		return h.deliverIPv4(p, ip)
	}
	chain, broken := ip.headersUpTo(maxExtensionHeaders)
	for _, extension := range chain.extensions {
		if extension.protocol == protocolFragment {
			return h.receiveIPv6Fragment(p, ip, extension)
		}
		if reason := h.checkExtension(p, ip, extension); reason != drop.None {
			return reason
		}
	}
	if broken != drop.None {
		return broken
	}
	switch upper := chain.upper; {
	case upper.protocol == protocolICMPv6:
		return h.receiveICMPv6(p, ip, ip[upper.offset:], reassembled)
	case upper.protocol == protocolNone, ip.destination().IsMulticast():
		return consumed
	case upper.protocol == protocolUDP, upper.protocol == protocolTCP:
		h.sendError(p, ip, portUnreachable, 0)
	default:
		h.sendError(p, ip, unknownProtocol, upper.namedAt)
	}
	return drop.NoListener
}

// checkExtension applies RFC 8200 section 4 to a header other than Fragment.
func (h *Host) checkExtension(p *dataplane.Punt, ip packet, extension header) drop.Reason {
	switch {
	case extension.protocol == protocolRouting:
		// An address that is not a SID treats an SRH like any unknown type (RFC 8754 section 4.3.2).
		if segmentsLeft := ip[extension.offset+3]; segmentsLeft != 0 {
			h.sendError(p, ip, erroneousField, extension.offset+2)
			return drop.UnknownRoutingType
		}
		return drop.None
	case extension.protocol == protocolHopByHop && extension.offset != ipv6HeaderLength:
		h.sendError(p, ip, unknownProtocol, extension.namedAt)
		return drop.BadIPHeader
	}
	offset, reason := ip.refusedOption(extension)
	if reason == drop.NoListener && ip[offset]&0x80 != 0 {
		h.sendError(p, ip, unknownOption, offset)
	}
	return reason
}

func (h *Host) deliverIPv4(p *dataplane.Punt, ip packet) drop.Reason {
	if ip.ipv4Fragmentation()&(ipv4MoreFragments|ipv4OffsetMask) != 0 {
		return h.receiveIPv4Fragment(p, ip)
	}
	switch ip[9] {
	case protocolICMP:
		message := ip[ip.headerLength():]
		if reason := checkICMP(ip, message); reason != drop.None {
			return reason
		}
		if message[0] == icmpEchoRequest {
			return h.answerEcho(p, ip, message)
		}
		return consumed
	case protocolUDP, protocolTCP:
		h.sendError(p, ip, portUnreachable, 0)
	default:
		h.sendError(p, ip, unknownProtocol, 0)
	}
	return drop.NoListener
}

func (h *Host) receiveICMPv6(p *dataplane.Punt, ip packet, message []byte, reassembled bool) drop.Reason {
	if reason := checkICMP(ip, message); reason != drop.None {
		return reason
	}
	switch message[0] {
	case icmpv6EchoRequest:
		return h.answerEcho(p, ip, message)
	case icmpv6PacketTooBig:
		return h.receivePacketTooBig(p, ip, message)
	case icmpv6NeighborSolicitation, icmpv6NeighborAdvertisement:
		if reassembled {
			return drop.BadND // RFC 6980 section 5
		}
		return h.receiveND(p, ip, message)
	}
	return consumed
}

func checkICMP(ip packet, message []byte) drop.Reason {
	switch {
	case len(message) < icmpHeaderLength:
		return drop.BadICMP
	case ip.icmpChecksum(message) != 0:
		return drop.BadChecksum
	}
	return drop.None
}

// receiveAtSID takes a fragment or an ICMPv6 message that has reached its last SID.
func (h *Host) receiveAtSID(p *dataplane.Punt) drop.Reason {
	ip, reason := parsePacket(p.Data)
	switch {
	case reason != drop.None:
		return reason
	case ip.is4():
		return drop.BadIPHeader
	case !isUnicast(ip.source()):
		return drop.BadSource
	case !ip.destination().IsGlobalUnicast():
		return drop.BadDestination
	}
	chain, broken := ip.headersUpTo(maxExtensionHeaders)
	if fragment, ok := chain.find(protocolFragment); ok {
		return h.receiveIPv6Fragment(p, ip, fragment)
	}
	if broken != drop.None {
		return broken
	}
	message := ip[chain.upper.offset:]
	isICMP := chain.upper.protocol == protocolICMPv6
	if isICMP && len(message) < icmpHeaderLength {
		return drop.BadICMP
	}
	if isICMP && (message[0] == icmpv6PacketTooBig || message[0] == icmpv6EchoRequest && h.node.PingSIDs) {
		fate := h.receiveICMPv6(p, ip, message, false)
		if fate == consumed {
			h.countTallies(p.Tallies)
		}
		return fate
	}
	h.sendError(p, ip, upperLayerRefused, chain.upper.offset) // RFC 8986 section 4.1.1
	return drop.UpperLayer
}
