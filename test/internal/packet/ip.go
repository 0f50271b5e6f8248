package packet

import (
	"encoding/binary"
	"slices"
)

const defaultHopLimit = 64

// IPv6 is the fixed header. HopLimit defaults to 64, and NextHeader and PayloadLength to what follows.
type IPv6 struct {
	Src, Dst                            string
	TrafficClass, FlowLabel             int
	HopLimit, NextHeader, PayloadLength int
	// FinalDst is the destination in upper-layer checksums. It defaults to Segments[0] of an SRH with segments
	// left, or else to Dst, so a compressed list must name it (RFC 9800 section 6.5).
	FinalDst string
}

func (h IPv6) header(_ []Layer, inner contents) []byte {
	return slices.Concat(
		be32(6<<28|h.TrafficClass<<20|h.FlowLabel),
		be16(field(h.PayloadLength, len(inner.bytes))),
		[]byte{byte(field(h.NextHeader, inner.protocol)), byte(field(h.HopLimit, defaultHopLimit))},
		ip(h.Src), ip(h.Dst))
}

// HopByHop is a Hop-by-Hop Options header. Options are padded to a whole header.
type HopByHop struct {
	Options    []byte
	NextHeader int
}

func (h HopByHop) header(_ []Layer, inner contents) []byte {
	return extension(field(h.NextHeader, inner.protocol), 0, h.Options, optionPadN)
}

// DestinationOptions is a Destination Options header. Options are padded to a whole header.
type DestinationOptions HopByHop

func (h DestinationOptions) header(outer []Layer, inner contents) []byte {
	return HopByHop(h).header(outer, inner)
}

// SRH is a Segment Routing Header. LastEntry, HdrExtLen and NextHeader default to what is right.
type SRH struct {
	// Segments is the Segment List as it is on the wire: the last entry to be visited comes first.
	Segments                         []string
	SegmentsLeft, Flags, Tag         int
	LastEntry, HdrExtLen, NextHeader int
	// TLVs are padded to a whole header.
	TLVs []byte
}

func (h SRH) header(_ []Layer, inner contents) []byte {
	const routingType = 4
	body := []byte{routingType, byte(h.SegmentsLeft), byte(field(h.LastEntry, max(0, len(h.Segments)-1))), byte(h.Flags)}
	body = append(body, be16(h.Tag)...)
	for _, segment := range h.Segments {
		body = append(body, ip(segment)...)
	}
	return extension(field(h.NextHeader, inner.protocol), h.HdrExtLen, append(body, h.TLVs...), tlvPadN)
}

// Routing is a routing header of any type. Data is padded to a whole header.
type Routing struct {
	Type, SegmentsLeft, NextHeader int
	Data                           []byte
}

func (h Routing) header(_ []Layer, inner contents) []byte {
	body := append([]byte{byte(h.Type), byte(h.SegmentsLeft)}, h.Data...)
	return extension(field(h.NextHeader, inner.protocol), 0, body, 0)
}

// The type of PadN among IPv6 options (RFC 8200 section 4.2) and among SRH TLVs (RFC 8754 section 2.1.1.2).
const (
	optionPadN = 1
	tlvPadN    = 4
)

func extension(nextHeader, hdrExtLen int, body []byte, padN byte) []byte {
	padding := make([]byte, -(2+len(body))&7)
	if len(padding) >= 2 && padN != 0 {
		padding[0], padding[1] = padN, byte(len(padding)-2)
	}
	units := (2 + len(body) + len(padding)) / 8
	return slices.Concat([]byte{byte(nextHeader), byte(field(hdrExtLen, units-1))}, body, padding)
}

// Fragment is an IPv6 Fragment header. Offset is in bytes. Before a Payload, set NextHeader.
type Fragment struct {
	ID, Offset, NextHeader int
	More                   bool
}

func (h Fragment) header(_ []Layer, inner contents) []byte {
	return slices.Concat([]byte{byte(field(h.NextHeader, inner.protocol)), 0}, be16(h.Offset&^7|bit(h.More)), be32(h.ID))
}

// IPv4 is a header. TTL defaults to 64, and Protocol, TotalLength and Checksum to what is right.
type IPv4 struct {
	Src, Dst                             string
	TOS, ID                              int
	TTL, Protocol, TotalLength, Checksum int
	DontFragment, MoreFragments          bool
	// FragmentOffset is in bytes.
	FragmentOffset int
	// Options are padded to whole words.
	Options []byte
}

func (h IPv4) header(_ []Layer, inner contents) []byte {
	padding := make([]byte, -len(h.Options)&3)
	length := 20 + len(h.Options) + len(padding)
	header := slices.Concat(
		[]byte{byte(4<<4 | length/4), byte(h.TOS)},
		be16(field(h.TotalLength, length+len(inner.bytes))),
		be16(h.ID),
		be16(bit(h.DontFragment)<<14|bit(h.MoreFragments)<<13|h.FragmentOffset/8),
		[]byte{byte(field(h.TTL, defaultHopLimit)), byte(field(h.Protocol, inner.protocol)), 0, 0},
		ip(h.Src), ip(h.Dst), h.Options, padding)
	binary.BigEndian.PutUint16(header[10:], uint16(field(h.Checksum, int(Checksum(header)))))
	return header
}
