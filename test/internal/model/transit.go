package model

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// Places in the IP headers, in bytes unless the name says bits.
const (
	ipv6Bytes      = 40
	ipv6NextHeader = 6
	ipv6HopLimit   = 7
	flowLabelBit   = 12
	flowLabelBits  = 20

	ipv4Bytes           = 20
	ipv4TTL             = 8
	ipv4Protocol        = 9
	ipv4DontFragmentBit = 49
)

// transit is a packet or a frame on its way through the node.
type transit struct {
	datagram
	// flowLabels holds the offset of each IPv6 header that the node pushed.
	flowLabels []int

	inPort string
	// errorTable leads back to the source.
	errorTable string
	// hopTaken is set once this node has done all that it will to the hop limit, short of another SID.
	hopTaken     bool
	decapsulated bool
	// wrapped is the packet as it was before the node pushed anything onto it, or nil.
	wrapped *datagram
	// excess is the most by which the packet has exceeded a policy's MTU.
	excess int
	steps  int
	counts []*Count
}

// splice replaces length bytes at an offset.
func (p *transit) splice(at, length int, with []byte) {
	p.bytes = slices.Concat(p.bytes[:at], with, p.bytes[at+length:])
	var moved []int
	for _, header := range p.flowLabels {
		if header < at {
			moved = append(moved, header)
		} else if header >= at+length {
			moved = append(moved, header-length+len(with))
		}
	}
	p.flowLabels = moved
}

// push puts headers in front of the packet.
func (p *transit) push(etherType int, headers []byte) {
	if p.wrapped == nil {
		p.wrapped = &datagram{p.etherType, slices.Clone(p.bytes)}
	}
	p.splice(0, 0, headers)
	p.etherType = etherType
}

// wholeFrame is the etherType of a datagram that starts with its MAC header.
const wholeFrame = 0

// datagram is an IP packet, an MPLS packet or an Ethernet frame.
type datagram struct {
	etherType int
	bytes     []byte
}

func (d *datagram) isIPv4() bool { return d.etherType == packet.TypeIPv4 }

func (d *datagram) source() netip.Addr {
	if d.isIPv4() {
		return netip.AddrFrom4([4]byte(d.bytes[12:]))
	}
	return netip.AddrFrom16([16]byte(d.bytes[8:]))
}

func (d *datagram) destination() netip.Addr {
	if d.isIPv4() {
		return netip.AddrFrom4([4]byte(d.bytes[16:]))
	}
	return netip.AddrFrom16([16]byte(d.da()))
}

// da is the IPv6 Destination Address, in place.
func (d *datagram) da() []byte { return d.bytes[24:ipv6Bytes] }

func (d *datagram) hopLimit() int {
	if d.isIPv4() {
		return int(d.bytes[ipv4TTL])
	}
	return int(d.bytes[ipv6HopLimit])
}

func (d *datagram) decrementHopLimit() {
	if d.isIPv4() {
		d.bytes[ipv4TTL]--
		d.mendChecksum()
	} else {
		d.bytes[ipv6HopLimit]--
	}
}

func (d *datagram) trafficClass() int {
	switch d.etherType {
	case packet.TypeIPv4:
		return number(d.bytes, 8, 8)
	case packet.TypeIPv6:
		return number(d.bytes, 4, 8)
	}
	return 0
}

func (d *datagram) setTrafficClass(class int) {
	if d.isIPv4() {
		setNumber(d.bytes, 8, 8, class)
		d.mendChecksum()
	} else {
		setNumber(d.bytes, 4, 8, class)
	}
}

func (d *datagram) ipv4HeaderBytes() int { return 4 * number(d.bytes, 4, 4) }

func (d *datagram) mendChecksum() {
	setNumber(d.bytes, 80, 16, 0)
	setNumber(d.bytes, 80, 16, int(packet.Checksum(d.bytes[:d.ipv4HeaderBytes()])))
}

// check makes the tests that every arriving IP header must pass, and trims what follows the packet.
func (d *datagram) check() drop.Reason {
	version, fixed := 6, ipv6Bytes
	if d.isIPv4() {
		version, fixed = 4, ipv4Bytes
	}
	if len(d.bytes) < fixed {
		return drop.Truncated
	}
	header, length := fixed, fixed+number(d.bytes, 32, 16)
	if d.isIPv4() {
		header, length = d.ipv4HeaderBytes(), number(d.bytes, 16, 16)
	}
	switch {
	case length > len(d.bytes) || length < fixed:
		return drop.Truncated
	case number(d.bytes, 0, 4) != version || header < fixed:
		return drop.BadIPHeader
	case header > length:
		return drop.Truncated
	case d.isIPv4() && packet.Checksum(d.bytes[:header]) != 0:
		return drop.BadChecksum
	}
	d.bytes = d.bytes[:length]
	return drop.None
}
