package host

import (
	"net"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/control/config"
)

// gopacket writes the lengths and checksums of these packets, so that they do not depend on the code under test.

var addr = netip.MustParseAddr

func serialize(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, stack...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

// ip is a header of either family. A hop limit of zero stands for 64.
type ip struct {
	from, to        string
	class, hopLimit uint8
	// The rest is IPv4's.
	id      uint16
	flags   layers.IPv4Flag
	offset  int
	options []layers.IPv4Option
}

func (h ip) carrying(protocol uint8, payload ...[]byte) []byte {
	from, to, body := net.ParseIP(h.from), net.ParseIP(h.to), gopacket.Payload(slices.Concat(payload...))
	if h.hopLimit == 0 {
		h.hopLimit = 64
	}
	if addr(h.from).Is6() {
		return serialize(&layers.IPv6{
			Version: 6, TrafficClass: h.class, NextHeader: layers.IPProtocol(protocol), HopLimit: h.hopLimit, SrcIP: from, DstIP: to,
		}, body)
	}
	return serialize(&layers.IPv4{
		Version: 4, TOS: h.class, Id: h.id, Flags: h.flags, FragOffset: uint16(h.offset / 8), TTL: h.hopLimit,
		Protocol: layers.IPProtocol(protocol), SrcIP: from, DstIP: to, Options: h.options,
	}, body)
}

// message is an ICMP or ICMPv6 message without the IP header.
func (h ip) message(kind, code uint8, parameter uint32, body ...[]byte) []byte {
	rest := slices.Concat(body...)
	if addr(h.from).Is4() {
		header := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(kind, code), Id: uint16(parameter >> 16), Seq: uint16(parameter)}
		return serialize(header, gopacket.Payload(rest))
	}
	header := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(kind, code)}
	if err := header.SetNetworkLayerForChecksum(&layers.IPv6{SrcIP: net.ParseIP(h.from), DstIP: net.ParseIP(h.to)}); err != nil {
		panic(err)
	}
	return serialize(header, gopacket.Payload(append(be.AppendUint32(nil, parameter), rest...)))
}

func (h ip) icmp(kind, code uint8, parameter uint32, body ...[]byte) []byte {
	if addr(h.from).Is4() {
		return h.carrying(1, h.message(kind, code, parameter, body...))
	}
	return h.carrying(58, h.message(kind, code, parameter, body...))
}

// udp is a whole packet of the given length.
func (h ip) udp(length int) []byte {
	return h.carrying(17, filler(length-len(h.carrying(17, []byte{0}))+1))
}

func filler(length int) []byte {
	data := make([]byte, length)
	for i := range data {
		data[i] = byte(i + i>>8)
	}
	return data
}

func srh(next, segmentsLeft uint8, entries ...string) []byte {
	header := []byte{next, byte(2 * len(entries)), 4, segmentsLeft, byte(len(entries) - 1), 0, 0, 0}
	for _, entry := range entries {
		header = append(header, addr(entry).AsSlice()...)
	}
	return header
}

// options is a Hop-by-Hop or Destination Options header with one option.
func options(next, optionType uint8) []byte { return []byte{next, 0, optionType, 4, 0, 0, 0, 0} }

func fragmentHeader(next uint8, offset int, more bool, id uint32) []byte {
	if more {
		offset |= 1
	}
	return be.AppendUint32(be.AppendUint16([]byte{next, 0}, uint16(offset)), id)
}

func macOption(kind uint8, mac config.MAC) []byte { return append([]byte{kind, 1}, mac[:]...) }

func solicitation(from, to, target string, options ...[]byte) []byte {
	return ip{from: from, to: to, hopLimit: 255}.icmp(135, 0, 0, addr(target).AsSlice(), slices.Concat(options...))
}

// advertisement has the flags R, S and O that are named.
func advertisement(from, to, flags string, options ...[]byte) []byte {
	var bits uint32
	for _, flag := range flags {
		bits |= map[rune]uint32{'R': 0x80000000, 'S': 0x40000000, 'O': 0x20000000}[flag]
	}
	return ip{from: from, to: to, hopLimit: 255}.icmp(136, 0, bits, addr(from).AsSlice(), slices.Concat(options...))
}

func arp(operation uint16, senderMAC config.MAC, sender string, targetMAC config.MAC, target string) []byte {
	return serialize(&layers.ARP{
		AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: operation,
		SourceHwAddress: senderMAC[:], SourceProtAddress: addr(sender).AsSlice(),
		DstHwAddress: targetMAC[:], DstProtAddress: addr(target).AsSlice(),
	})
}

// etherTypeOf tells the payloads of these tests apart by their first four bits.
func etherTypeOf(payload []byte) uint16 {
	if len(payload) == 0 {
		return 0
	}
	return map[byte]uint16{0: 0x0806, 4: 0x0800, 6: 0x86dd, 1: 0x8847}[payload[0]>>4]
}
