package packet

import (
	"cmp"
	"encoding/binary"
	"net"
	"slices"
)

// UDP is a header.
type UDP struct{ SrcPort, DstPort int }

func (h UDP) header(outer []Layer, inner contents) []byte {
	header := slices.Concat(be16(h.SrcPort), be16(h.DstPort), be16(8+len(inner.bytes)), be16(0))
	// A checksum of 0 would mean that there is none (RFC 768).
	binary.BigEndian.PutUint16(header[6:], cmp.Or(upperLayerChecksum(outer, ProtoUDP, header, inner.bytes), 0xffff))
	return header
}

// TCP is a header without options. Flags defaults to ACK.
type TCP struct{ SrcPort, DstPort, Seq, Ack, Flags int }

func (h TCP) header(outer []Layer, inner contents) []byte {
	const words, flagACK, window = 5, 0x10, 0xffff
	header := slices.Concat(be16(h.SrcPort), be16(h.DstPort), be32(h.Seq), be32(h.Ack),
		be16(words<<12|field(h.Flags, flagACK)), be16(window), be32(0))
	binary.BigEndian.PutUint16(header[16:], upperLayerChecksum(outer, ProtoTCP, header, inner.bytes))
	return header
}

// ICMP is the first eight bytes of a message: ICMP after IPv4, and ICMPv6 after IPv6.
type ICMP struct {
	Type, Code int
	// Parameter is the word after the checksum, such as a pointer or an MTU.
	Parameter int
}

func (h ICMP) header(outer []Layer, inner contents) []byte {
	header := slices.Concat([]byte{byte(h.Type), byte(h.Code), 0, 0}, be32(h.Parameter))
	sum := Checksum(slices.Concat(header, inner.bytes))
	if protocolOf(h, outer) == ProtoICMPv6 {
		sum = upperLayerChecksum(outer, ProtoICMPv6, header, inner.bytes)
	}
	binary.BigEndian.PutUint16(header[2:], sum)
	return header
}

// Echo is an echo request or reply: ICMP after IPv4, and ICMPv6 after IPv6.
type Echo struct {
	ID, Seq int
	Reply   bool
}

func (h Echo) header(outer []Layer, inner contents) []byte {
	request, reply := 128, 129
	if protocolOf(h, outer) == ProtoICMP {
		request, reply = 8, 0
	}
	message := ICMP{Type: request, Parameter: h.ID<<16 | h.Seq}
	if h.Reply {
		message.Type = reply
	}
	return message.header(outer, inner)
}

// upperLayerChecksum serves both IP versions, whose pseudo-headers differ only in order and in zeros.
func upperLayerChecksum(outer []Layer, protocol int, header, payload []byte) uint16 {
	source, destination := endpoints(outer)
	return Checksum(slices.Concat(source, destination, be32(len(header)+len(payload)), be32(protocol), header, payload))
}

// endpoints returns the source and final destination of the innermost IP header.
func endpoints(outer []Layer) (source, destination net.IP) {
	lastSegment := ""
	for _, layer := range slices.Backward(outer) {
		switch h := layer.(type) {
		case SRH:
			if h.SegmentsLeft > 0 && len(h.Segments) > 0 {
				lastSegment = h.Segments[0]
			}
		case IPv6:
			return ip(h.Src), ip(cmp.Or(h.FinalDst, lastSegment, h.Dst))
		case IPv4:
			return ip(h.Src), ip(h.Dst)
		}
	}
	return nil, nil
}
