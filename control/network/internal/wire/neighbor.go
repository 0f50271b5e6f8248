package wire

import (
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

const (
	arpLength  = 28
	ndLength   = 24
	ndHopLimit = 255
)

// Solicitation is an ARP request or a Neighbor Solicitation.
type Solicitation struct {
	Sender, Target netip.Addr
	SenderMAC      config.MAC
}

// ReadSolicitation reports whether a frame that a routed port sent is one. No forwarded packet has ND's hop limit.
func ReadSolicitation(frame []byte) (Solicitation, bool) {
	etherType, data := Unframe(frame)
	if etherType == dataplane.EtherTypeARP && len(data) >= arpLength && be.Uint16(data[6:]) == layers.ARPRequest {
		return Solicitation{netip.AddrFrom4([4]byte(data[14:])), netip.AddrFrom4([4]byte(data[24:])), config.MAC(frame[6:])}, true
	}
	if etherType == dataplane.EtherTypeIPv6 && len(data) >= ipv6Length {
		if h := readIPv6(data); h.Protocol == layers.IPProtocolICMPv6 && h.HopLimit == ndHopLimit &&
			len(h.Payload) >= ndLength && h.Payload[0] == layers.ICMPv6TypeNeighborSolicitation {
			return Solicitation{h.Source, netip.AddrFrom16([16]byte(h.Payload[8:])), config.MAC(frame[6:])}, true
		}
	}
	return Solicitation{}, false
}

// Reply returns the untagged frame with which a host at mac would answer.
func (s Solicitation) Reply(mac config.MAC) []byte {
	if s.Target.Is4() {
		return Frame(s.SenderMAC, mac, dataplane.EtherTypeARP, serialize(&layers.ARP{
			AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPReply,
			SourceHwAddress: mac[:], SourceProtAddress: s.Target.AsSlice(), DstHwAddress: s.SenderMAC[:], DstProtAddress: s.Sender.AsSlice(),
		}))
	}
	const solicitedAndOverride = 0x60
	ip := &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolICMPv6, HopLimit: ndHopLimit, SrcIP: s.Target.AsSlice(), DstIP: s.Sender.AsSlice()}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(layers.ICMPv6TypeNeighborAdvertisement, 0)}
	_ = icmp.SetNetworkLayerForChecksum(ip) // It refuses only what is not IP.
	return Frame(s.SenderMAC, mac, dataplane.EtherTypeIPv6, serialize(ip, icmp, &layers.ICMPv6NeighborAdvertisement{
		Flags: solicitedAndOverride, TargetAddress: s.Target.AsSlice(),
		Options: layers.ICMPv6Options{{Type: layers.ICMPv6OptTargetAddress, Data: mac[:]}},
	}))
}

// Frame puts an Ethernet header, and no padding, round a packet.
func Frame(destination, source config.MAC, etherType uint16, packet []byte) []byte {
	return slices.Concat(destination[:], source[:], be.AppendUint16(nil, etherType), packet)
}

// serialize fills in lengths and checksums. It fails only on a mistake in this package.
func serialize(all ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, all...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}
