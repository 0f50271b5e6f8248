package forwarding_test

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"testing"

	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// router is the start of most tests' files.
const router = `
version: 1
node: {source: "2001:db8:f::1", traceroute_sids: true, oam_records_per_second: 100}
ports:
  - {name: core, mac: "02:00:00:00:0a:01", addresses: ["2001:db8:a::1/64"]}
  - {name: ce, mac: "02:00:00:00:0b:01", addresses: [192.0.2.1/24, "2001:db8:b::1/64"], table: red, mtu: 9000}
  - {name: edge, mac: "02:00:00:00:0c:01", addresses: ["2001:db8:c::1/64"], edge: true}
  - {name: lan0}
  - {name: lan1}
  - {name: lan2}
neighbors:
  - {address: "2001:db8:a::2", mac: "02:00:00:00:0a:02"}
  - {address: "2001:db8:a::3", mac: "02:00:00:00:0a:03"}
  - {address: "2001:db8:b::2", mac: "02:00:00:00:0b:02"}
  - {address: 192.0.2.2, mac: "02:00:00:00:0b:02"}
  - {address: "fe80::1", port: core, mac: "02:00:00:00:0a:02"}
  - {address: "fe80::1", port: ce, mac: "02:00:00:00:0b:02"}
`

const (
	source, remote = "2001:db8:f::1", "2001:db8:a::2"
	host4, host6   = "192.0.2.2", "2001:db8:b::2"
	// toDomain routes every SID of other nodes.
	toDomain = `{prefix: "fc00::/7", via: [{address: "2001:db8:a::2"}]}`
)

type (
	ipv4 = packet.IPv4
	ipv6 = packet.IPv6
	srh  = packet.SRH
)

var (
	on       = harness.On
	data     = packet.Payload("some data")
	fromCore = packet.Ethernet{Dst: "02:00:00:00:0a:01", Src: "02:00:00:00:0a:02"}
	fromCE   = packet.Ethernet{Dst: "02:00:00:00:0b:01", Src: "02:00:00:00:0b:02"}
	toCE     = packet.Ethernet{Dst: fromCE.Src, Src: fromCE.Dst}
)

func toNeighbor(subnet, neighbor byte) packet.Ethernet {
	return packet.Ethernet{Dst: fmt.Sprintf("02:00:00:00:%02x:%02x", subnet, neighbor), Src: fmt.Sprintf("02:00:00:00:%02x:01", subnet)}
}

func toCore(neighbor int) packet.Ethernet { return toNeighbor(0xa, byte(neighbor)) }

// outer is the header that the router pushes, with the flow label of the last frame sent unless that is zero.
func outer(sent []harness.Frame, destination string) ipv6 {
	header := ipv6{Src: source, Dst: destination}
	for _, frame := range sent {
		header.FlowLabel = max(1, int(binary.BigEndian.Uint32(frame.Data[14:])&0xfffff))
	}
	return header
}

// destination is that of an untagged IPv6 frame.
func destination(frame harness.Frame) netip.Addr { return netip.AddrFrom16([16]byte(frame.Data[38:])) }

// flow is a packet of a tenant's UDP flow.
func flow(number, ttl int) []packet.Layer {
	return []packet.Layer{ipv4{Src: host4, Dst: "10.0.0.1", TTL: ttl}, packet.UDP{SrcPort: 1000 + number, DstPort: 53}, data}
}

func fromTenant(number int) harness.Frame { return carrying(flow(number, 64), "ce", fromCE) }

func carrying(inner []packet.Layer, port string, headers ...packet.Layer) harness.Frame {
	return on(port, append(headers, inner...)...)
}

// expectTunnel checks that a tenant's flow leaves for a SID, and nothing else happens.
func expectTunnel(t *testing.T, n *harness.Node, sid string, headers ...packet.Layer) {
	t.Helper()
	sent := n.Send(fromTenant(0))
	harness.ExpectFrames(t, sent, carrying(flow(0, 63), "core", append([]packet.Layer{toCore(2), outer(sent, sid)}, headers...)...))
	n.ExpectDrops(nil)
}

// icmpv6 is an error that quotes as much of a packet as fits.
func icmpv6(port string, link packet.Ethernet, from, to string, message packet.ICMP, about []byte) harness.Frame {
	return on(port, link, ipv6{Src: from, Dst: to}, message, packet.Payload(about[:min(len(about), 1232)]))
}
