// Package packet builds the frames of tests from readable layers:
//
//	packet.Build(
//		packet.Ethernet{Dst: "02:00:00:00:0a:01", Src: "02:00:00:00:0a:02"},
//		packet.IPv6{Src: "2001:db8::1", Dst: "fc00:0:1::"},
//		packet.SRH{SegmentsLeft: 1, Segments: []string{"fc00:0:2::", "fc00:0:1::"}},
//		packet.IPv4{Src: "10.0.0.1", Dst: "10.0.0.2"},
//		packet.UDP{SrcPort: 1000, DstPort: 2000},
//		packet.Payload("hello"),
//	)
//
// Lengths, checksums and next-header numbers are filled in. A field with a default takes it when left at 0;
// write [Zero] for a real 0. An address that does not parse panics, as it is a mistake in the test.
package packet

import (
	"cmp"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
)

// Zero puts 0 in a field that has another default.
const Zero = -1

// EtherTypes.
const (
	TypeIPv4 = 0x0800
	TypeARP  = 0x0806
	TypeVLAN = 0x8100
	TypeIPv6 = 0x86dd
	TypeMPLS = 0x8847
	TypeQinQ = 0x88a8
	// TypeExperimental is the default before a Payload.
	TypeExperimental = 0x88b5
)

// IP protocol numbers.
const (
	ProtoHopByHop           = 0
	ProtoICMP               = 1
	ProtoIPv4               = 4
	ProtoTCP                = 6
	ProtoUDP                = 17
	ProtoIPv6               = 41
	ProtoRouting            = 43
	ProtoFragment           = 44
	ProtoICMPv6             = 58
	ProtoDestinationOptions = 60
	ProtoEthernet           = 143
	// ProtoNone is the default before a Payload.
	ProtoNone = 59
)

// Layer is one header, or a payload.
type Layer interface {
	// header returns the bytes that go before inner.
	header(outer []Layer, inner contents) []byte
}

// contents is what follows a header, and the numbers that announce it.
type contents struct {
	bytes               []byte
	etherType, protocol int
}

// Build joins layers, outermost first. It adds no padding, and need not start with Ethernet.
func Build(layers ...Layer) []byte {
	inner := contents{etherType: TypeExperimental, protocol: ProtoNone}
	for i, layer := range slices.Backward(layers) {
		inner.bytes = append(layer.header(layers[:i], inner), inner.bytes...)
		inner.etherType, inner.protocol = etherTypeOf(layer), protocolOf(layer, layers[:i])
	}
	return inner.bytes
}

func etherTypeOf(layer Layer) int {
	switch layer := layer.(type) {
	case VLAN:
		return field(layer.TPID, TypeVLAN)
	case MPLS:
		return TypeMPLS
	case IPv4:
		return TypeIPv4
	case IPv6:
		return TypeIPv6
	}
	return TypeExperimental
}

func protocolOf(layer Layer, outer []Layer) int {
	switch layer.(type) {
	case Ethernet:
		return ProtoEthernet
	case IPv4:
		return ProtoIPv4
	case IPv6:
		return ProtoIPv6
	case HopByHop:
		return ProtoHopByHop
	case DestinationOptions:
		return ProtoDestinationOptions
	case SRH, Routing:
		return ProtoRouting
	case Fragment:
		return ProtoFragment
	case UDP:
		return ProtoUDP
	case TCP:
		return ProtoTCP
	case Echo, ICMP:
		if source, _ := endpoints(outer); len(source) == net.IPv4len {
			return ProtoICMP
		}
		return ProtoICMPv6
	}
	return ProtoNone
}

// Payload is bytes as they are.
type Payload []byte

func (p Payload) header([]Layer, contents) []byte { return slices.Clone(p) }

// Ethernet is a MAC header. Type defaults to that of the next layer.
type Ethernet struct {
	Dst, Src string
	Type     int
}

func (e Ethernet) header(_ []Layer, inner contents) []byte {
	return slices.Concat(mac(e.Dst), mac(e.Src), be16(field(e.Type, inner.etherType)))
}

// VLAN is a tag. TPID defaults to 0x8100, and Type to that of the next layer.
type VLAN struct{ ID, Priority, TPID, Type int }

func (v VLAN) header(_ []Layer, inner contents) []byte {
	return slices.Concat(be16(v.Priority<<13|v.ID), be16(field(v.Type, inner.etherType)))
}

// MPLS is a label stack entry. It is the bottom one unless another follows.
type MPLS struct{ Label, TrafficClass, TTL int }

func (m MPLS) header(_ []Layer, inner contents) []byte {
	return be32(m.Label<<12 | m.TrafficClass<<9 | bit(inner.etherType != TypeMPLS)<<8 | m.TTL)
}

// Checksum is the Internet checksum (RFC 1071). It is 0 over bytes that hold a right one.
func Checksum(bytes []byte) uint16 {
	sum := 0
	for i, b := range bytes {
		sum += int(b) << (8 * (1 - i%2))
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}

func field(value, byDefault int) int {
	if value == Zero {
		return 0
	}
	return cmp.Or(value, byDefault)
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func be16(value int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(value)) }

func be32(value int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(value)) }

func ip(text string) []byte { return netip.MustParseAddr(text).AsSlice() }

func mac(text string) []byte {
	address, err := net.ParseMAC(text)
	if err != nil {
		panic(err)
	}
	return address
}
