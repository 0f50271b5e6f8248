package host

import (
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"net/netip"

	"github.com/gopacket/gopacket"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

var be = binary.BigEndian

// IP protocol numbers.
const (
	protocolHopByHop           = 0
	protocolICMP               = 1
	protocolTCP                = 6
	protocolUDP                = 17
	protocolRouting            = 43
	protocolFragment           = 44
	protocolICMPv6             = 58
	protocolNone               = 59
	protocolDestinationOptions = 60
)

const (
	ipv4HeaderLength = 20
	ipv6HeaderLength = 40
	icmpHeaderLength = 8
	maxIPLength      = 65535
	minIPv4MTU       = 68
	minIPv6MTU       = 1280
	defaultHopLimit  = 64

	ipv4DontFragment  = 0x4000
	ipv4MoreFragments = 0x2000
	ipv4OffsetMask    = 0x1fff

	ecnMask = 0b11
)

// packet is an IPv4 or IPv6 packet whose first header is all there. The rest may be cut short.
type packet []byte

// parseQuoted accepts the start of a packet.
func parseQuoted(data []byte) (packet, drop.Reason) {
	ip := packet(data)
	switch {
	case len(ip) < ipv4HeaderLength:
		return nil, drop.Truncated
	case ip[0]>>4 != 4 && ip[0]>>4 != 6, ip.headerLength() < ipv4HeaderLength, ip.length() < ip.headerLength():
		return nil, drop.BadIPHeader
	case len(ip) < ip.headerLength():
		return nil, drop.Truncated
	}
	return ip[:min(len(ip), ip.length())], drop.None
}

// parsePacket accepts only a whole packet.
func parsePacket(data []byte) (packet, drop.Reason) {
	ip, reason := parseQuoted(data)
	if reason == drop.None && len(ip) < ip.length() {
		return nil, drop.Truncated
	}
	return ip, reason
}

func (ip packet) is4() bool { return ip[0]>>4 == 4 }

func (ip packet) etherType() uint16 {
	if ip.is4() {
		return dataplane.EtherTypeIPv4
	}
	return dataplane.EtherTypeIPv6
}

func (ip packet) headerLength() int {
	if ip.is4() {
		return int(ip[0]&0xf) * 4
	}
	return ipv6HeaderLength
}

// length is what the header claims for the whole packet.
func (ip packet) length() int {
	if ip.is4() {
		return int(be.Uint16(ip[2:]))
	}
	return ipv6HeaderLength + int(be.Uint16(ip[4:]))
}

func (ip packet) source() netip.Addr {
	if ip.is4() {
		return netip.AddrFrom4([4]byte(ip[12:]))
	}
	return netip.AddrFrom16([16]byte(ip[8:]))
}

func (ip packet) destination() netip.Addr {
	if ip.is4() {
		return netip.AddrFrom4([4]byte(ip[16:]))
	}
	return netip.AddrFrom16([16]byte(ip[24:]))
}

func (ip packet) trafficClass() uint8 {
	if ip.is4() {
		return ip[1]
	}
	return ip[0]<<4 | ip[1]>>4
}

func (ip packet) setTrafficClass(class uint8) {
	if ip.is4() {
		ip[1] = class
	} else {
		ip[0], ip[1] = 0x60|class>>4, class<<4|ip[1]&0xf
	}
}

func (ip packet) ipv6HopLimit() uint8 { return ip[7] }

// ipv4Fragmentation returns the flags and the fragment offset.
func (ip packet) ipv4Fragmentation() uint16 { return be.Uint16(ip[6:]) }

// seal writes the packet's length into its header, and IPv4's checksum.
func (ip packet) seal() packet {
	if !ip.is4() {
		be.PutUint16(ip[4:], uint16(len(ip)-ipv6HeaderLength))
		return ip
	}
	be.PutUint16(ip[2:], uint16(len(ip)))
	be.PutUint16(ip[10:], 0)
	be.PutUint16(ip[10:], gopacket.FoldChecksum(gopacket.ComputeChecksum(ip[:ip.headerLength()], 0)))
	return ip
}

// icmpChecksum is zero for a message of this packet that has the right checksum in it.
func (ip packet) icmpChecksum(message []byte) uint16 {
	var pseudoHeader uint32
	if !ip.is4() {
		pseudoHeader = gopacket.ComputeChecksum(ip[8:ipv6HeaderLength], uint32(len(message))+protocolICMPv6)
	}
	return gopacket.FoldChecksum(gopacket.ComputeChecksum(message, pseudoHeader))
}

// icmpHeader is the first eight bytes of an ICMP or ICMPv6 message, less the checksum.
type icmpHeader struct {
	kind, code uint8
	// parameter is a pointer, an MTU, an echo's identifier and sequence number, or ND's flags.
	parameter uint32
}

// envelope is what the IP header of a new packet says.
type envelope struct {
	source, destination    netip.Addr
	trafficClass, hopLimit uint8
}

// newICMP builds a whole ICMP or ICMPv6 packet. An IPv4 one may be fragmented on its way.
func (h *Host) newICMP(e envelope, header icmpHeader, body []byte) packet {
	ip := make(packet, 0, ipv6HeaderLength+icmpHeaderLength+len(body))
	if e.source.Is4() {
		ip = append(ip, 0x45, 0, 0, 0, 0, 0, 0, 0, e.hopLimit, protocolICMP, 0, 0)
	} else {
		ip = append(ip, 0x60, 0, 0, 0, 0, 0, protocolICMPv6, e.hopLimit)
	}
	ip = append(append(ip, e.source.AsSlice()...), e.destination.AsSlice()...)
	ip = be.AppendUint32(append(ip, header.kind, header.code, 0, 0), header.parameter)
	ip = append(ip, body...)
	ip.setTrafficClass(e.trafficClass)

	message := ip[ip.headerLength():]
	be.PutUint16(message[2:], ip.icmpChecksum(message))
	if ip.is4() {
		be.PutUint16(ip[4:], uint16(h.identification(ip)))
	}
	return ip.seal()
}

// identification names a packet for reassembly. It is unpredictable (RFC 7739), except offline.
func (h *Host) identification(ip packet) uint32 {
	if h.offline {
		return crc32.ChecksumIEEE(ip)
	}
	return rand.Uint32()
}
