package wire

import (
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/dataplane"
)

// IP describes a header to build. Its addresses are of one family, which is IPv6 if it has an SRH.
type IP struct {
	Source, Destination netip.Addr
	HopLimit            uint8
	FlowLabel           uint32
	MayFragment         bool
	SRH                 *SRH
}

// Transport is UDP, a TCP SYN or an echo request.
type Transport struct {
	// Protocol is "udp", "tcp" or "icmp".
	Protocol                    string
	SourcePort, DestinationPort uint16
	PayloadBytes                int
}

// EtherType names the header.
func (ip IP) EtherType() uint16 {
	if ip.Source.Is4() {
		return dataplane.EtherTypeIPv4
	}
	return dataplane.EtherTypeIPv6
}

// Carry returns a packet that holds t. Its checksum is for the address that the packet will have last.
func (ip IP) Carry(t Transport, last netip.Addr) []byte {
	var pseudoHeader gopacket.NetworkLayer = &layers.IPv6{SrcIP: ip.Source.AsSlice(), DstIP: last.AsSlice()}
	if ip.Source.Is4() {
		pseudoHeader = &layers.IPv4{SrcIP: ip.Source.AsSlice(), DstIP: last.AsSlice()}
	}
	payload := gopacket.Payload(make([]byte, t.PayloadBytes))
	checksummed := func(layer interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	}) gopacket.SerializableLayer {
		_ = layer.SetNetworkLayerForChecksum(pseudoHeader) // It refuses only what is not IP.
		return layer
	}
	switch {
	case t.Protocol == "udp":
		udp := &layers.UDP{SrcPort: layers.UDPPort(t.SourcePort), DstPort: layers.UDPPort(t.DestinationPort)}
		return ip.wrap(layers.IPProtocolUDP, serialize(checksummed(udp), payload))
	case t.Protocol == "tcp":
		tcp := &layers.TCP{SrcPort: layers.TCPPort(t.SourcePort), DstPort: layers.TCPPort(t.DestinationPort), SYN: true, Window: 0xffff}
		return ip.wrap(layers.IPProtocolTCP, serialize(checksummed(tcp), payload))
	case ip.Source.Is4():
		echo := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(layers.ICMPv4TypeEchoRequest, 0), Id: 1, Seq: 1}
		return ip.wrap(layers.IPProtocolICMPv4, serialize(echo, payload))
	}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(layers.ICMPv6TypeEchoRequest, 0)}
	return ip.wrap(layers.IPProtocolICMPv6, serialize(checksummed(icmp), &layers.ICMPv6Echo{Identifier: 1, SeqNumber: 1}, payload))
}

// Tunnel returns a packet that holds an IPv4 or IPv6 packet.
func (ip IP) Tunnel(inner []byte) []byte {
	if inner[0]>>4 == 4 {
		return ip.wrap(layers.IPProtocolIPv4, inner)
	}
	return ip.wrap(layers.IPProtocolIPv6, inner)
}

func (ip IP) wrap(protocol layers.IPProtocol, payload []byte) []byte {
	if ip.Source.Is4() {
		header := &layers.IPv4{Version: 4, Id: 1, TTL: ip.HopLimit, Protocol: protocol, SrcIP: ip.Source.AsSlice(), DstIP: ip.Destination.AsSlice()}
		if !ip.MayFragment {
			header.Flags = layers.IPv4DontFragment
		}
		return serialize(header, gopacket.Payload(payload))
	}
	var srh []byte
	if ip.SRH != nil {
		count := len(ip.SRH.Entries)
		srh = []byte{byte(protocol), byte(2 * count), routingTypeSRH, byte(ip.SRH.SegmentsLeft), byte(count - 1), 0, 0, 0}
		for _, entry := range ip.SRH.Entries {
			srh = append(srh, entry.AsSlice()...)
		}
		protocol = layers.IPProtocolIPv6Routing
	}
	return serialize(&layers.IPv6{
		Version: 6, FlowLabel: ip.FlowLabel, NextHeader: protocol, HopLimit: ip.HopLimit, SrcIP: ip.Source.AsSlice(), DstIP: ip.Destination.AsSlice(),
	}, gopacket.Payload(srh), gopacket.Payload(payload))
}
