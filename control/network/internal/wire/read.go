// Package wire reads and builds the frames that a trace handles. It takes any bytes, and reads as far as they make sense.
package wire

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/dataplane"
)

// Lengths of headers, and of the two MACs that start a frame.
const (
	EthernetLength = 14
	macPair        = 12
	tagLength      = 4
	ipv4Length     = 20
	ipv6Length     = 40
)

// ProtocolEthernet is the next header of a frame in a tunnel (RFC 8986 section 10.1).
const ProtocolEthernet layers.IPProtocol = 143

const routingTypeSRH = 4

var be = binary.BigEndian

// Header is an IP header with its extensions.
type Header struct {
	Source, Destination netip.Addr
	HopLimit            int
	// Length is what the header claims, for itself and its payload.
	Length   int
	Fragment bool
	SRH      *SRH
	// Protocol names Payload, which is nil in a fragment other than the first.
	Protocol layers.IPProtocol
	Payload  []byte
}

// SRH is a Segment Routing Header. Entries[0] is the last to be visited.
type SRH struct {
	SegmentsLeft int
	Entries      []netip.Addr
}

func isTag(etherType uint16) bool {
	return etherType == uint16(layers.EthernetTypeDot1Q) || etherType == uint16(layers.EthernetTypeQinQ)
}

// Unframe returns what follows a frame's MACs and tags.
func Unframe(frame []byte) (etherType uint16, payload []byte) {
	for at := macPair; at+2 <= len(frame); at += tagLength {
		if etherType = be.Uint16(frame[at:]); !isTag(etherType) {
			return etherType, frame[at+2:]
		}
	}
	return 0, nil
}

// VLAN returns the ID in a frame's outer 802.1Q tag, or zero.
func VLAN(frame []byte) uint16 {
	if len(frame) < EthernetLength+tagLength || be.Uint16(frame[macPair:]) != uint16(layers.EthernetTypeDot1Q) {
		return 0
	}
	return be.Uint16(frame[EthernetLength:]) & 0xfff
}

// Retag returns a copy of frame without the tag from and with the tag to. Zero is no tag.
func Retag(frame []byte, from, to uint16) []byte {
	if from == to {
		return slices.Clone(frame)
	}
	rest, tag := frame[macPair:], []byte(nil)
	if from != 0 {
		rest = rest[tagLength:]
	}
	if to != 0 {
		tag = be.AppendUint16(be.AppendUint16(nil, uint16(layers.EthernetTypeDot1Q)), to)
	}
	return slices.Concat(frame[:macPair], tag, rest)
}

// Headers returns the IP headers of a packet and of those that it carries, outermost first.
func Headers(etherType uint16, data []byte) (headers []Header) {
	for {
		var header Header
		switch {
		case etherType == dataplane.EtherTypeFrame:
			if etherType, data = Unframe(data); data == nil {
				return headers
			}
			continue
		case etherType == dataplane.EtherTypeMPLS && len(data) >= 4:
			if bottom := data[2]&1 != 0; bottom {
				etherType = dataplane.EtherTypeIPv6 // End.BM labels nothing else.
			}
			data = data[4:]
			continue
		case etherType == dataplane.EtherTypeIPv4 && len(data) >= ipv4Length:
			header = readIPv4(data)
		case etherType == dataplane.EtherTypeIPv6 && len(data) >= ipv6Length:
			header = readIPv6(data)
		default:
			return headers
		}
		headers, data, etherType = append(headers, header), header.Payload, carried[header.Protocol]
	}
}

var carried = map[layers.IPProtocol]uint16{
	layers.IPProtocolIPv4: dataplane.EtherTypeIPv4, layers.IPProtocolIPv6: dataplane.EtherTypeIPv6, ProtocolEthernet: dataplane.EtherTypeFrame,
}

func readIPv4(data []byte) Header {
	const moreFragments, offset = 0x2000, 0x1fff
	fragmentation := be.Uint16(data[6:])
	header := Header{
		Source: netip.AddrFrom4([4]byte(data[12:])), Destination: netip.AddrFrom4([4]byte(data[16:])), HopLimit: int(data[8]),
		Length: int(be.Uint16(data[2:])), Fragment: fragmentation&(moreFragments|offset) != 0, Protocol: layers.IPProtocol(data[9]),
	}
	if length := int(data[0]&15) * 4; fragmentation&offset == 0 && length >= ipv4Length && length <= len(data) {
		header.Payload = data[length:]
	}
	return header
}

func readIPv6(data []byte) Header {
	header := Header{
		Source: netip.AddrFrom16([16]byte(data[8:])), Destination: netip.AddrFrom16([16]byte(data[24:])), HopLimit: int(data[7]),
		Length: ipv6Length + int(be.Uint16(data[4:])), Protocol: layers.IPProtocol(data[6]),
	}
	for rest := data[ipv6Length:]; len(rest) >= 8; {
		length := 8 + 8*int(rest[1])
		switch header.Protocol {
		case layers.IPProtocolIPv6Fragment:
			if header.Fragment, length = true, 8; be.Uint16(rest[2:])>>3 != 0 {
				return header
			}
		case layers.IPProtocolIPv6Routing:
			if rest[2] == routingTypeSRH && header.SRH == nil {
				header.SRH = readSRH(rest[:min(length, len(rest))])
			}
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Destination:
		default:
			header.Payload = rest
			return header
		}
		header.Protocol, rest = layers.IPProtocol(rest[0]), rest[min(length, len(rest)):]
	}
	return header
}

func readSRH(data []byte) *SRH {
	srh := &SRH{SegmentsLeft: int(data[3])}
	for entries := data[8:]; len(entries) >= 16 && len(srh.Entries) <= int(data[4]); entries = entries[16:] {
		srh.Entries = append(srh.Entries, netip.AddrFrom16([16]byte(entries)))
	}
	return srh
}
