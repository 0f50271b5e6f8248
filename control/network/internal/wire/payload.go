package wire

import (
	"fmt"

	"github.com/gopacket/gopacket/layers"
)

// Answer names the ICMP error or echo reply that a header carries, or returns "" if it carries something else.
func (h Header) Answer() string {
	if len(h.Payload) < 8 || h.Protocol != layers.IPProtocolICMPv4 && h.Protocol != layers.IPProtocolICMPv6 {
		return ""
	}
	kind, code := h.Payload[0], h.Payload[1]
	is := func(type4, type6 uint8) bool {
		return h.Protocol == layers.IPProtocolICMPv4 && kind == type4 || h.Protocol == layers.IPProtocolICMPv6 && kind == type6
	}
	switch {
	case h.Protocol == layers.IPProtocolICMPv6 && kind == layers.ICMPv6TypePacketTooBig:
		return fmt.Sprintf("Packet Too Big (MTU %d)", be.Uint32(h.Payload[4:]))
	case h.Protocol == layers.IPProtocolICMPv4 && kind == layers.ICMPv4TypeDestinationUnreachable && code == layers.ICMPv4CodeFragmentationNeeded:
		return fmt.Sprintf("Fragmentation Needed (MTU %d)", be.Uint16(h.Payload[6:]))
	case is(layers.ICMPv4TypeEchoReply, layers.ICMPv6TypeEchoReply):
		return "Echo Reply"
	case is(layers.ICMPv4TypeDestinationUnreachable, layers.ICMPv6TypeDestinationUnreachable):
		return fmt.Sprintf("Destination Unreachable (code %d)", code)
	case is(layers.ICMPv4TypeTimeExceeded, layers.ICMPv6TypeTimeExceeded):
		return "Time Exceeded"
	case is(layers.ICMPv4TypeParameterProblem, layers.ICMPv6TypeParameterProblem):
		return fmt.Sprintf("Parameter Problem (code %d)", code)
	}
	return ""
}

// PayloadName names what a header carries.
func (h Header) PayloadName() string {
	if h.Protocol == ProtocolEthernet {
		return "Ethernet"
	}
	return h.Protocol.String()
}
