package forwarding_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// These are kinds of fault that other forwarders have shipped.

func TestHeadersOfAnyLengthHoldNoStaleByte(t *testing.T) {
	n := harness.Start(t, router)
	var segments []string
	for count := 1; count <= 80; count++ {
		segments = append(segments, fmt.Sprintf("fd01::%x", count))
		for skipped, reduced := range []bool{false, true} {
			n.Reload(router + fmt.Sprintf("policies: [{name: p, reduced: %t, segment_lists: [{segments: [\"%s\"]}]}]\n", reduced, strings.Join(segments, `", "`)) +
				"routes: [{prefix: 10.0.0.0/8, table: red, policy: p}, " + toDomain + "]")
			if count == 1 {
				// A chain is gathered, so these leave their bytes in every buffer.
				dirt := harness.Frame{Port: "lan0", Data: slices.Repeat([]byte{0xaa}, 2000), SegmentSize: 1000}
				n.Send(slices.Repeat([]harness.Frame{dirt}, n.Buffers().Total)...)
				n.NewDrops()
			}
			list := slices.Clone(segments[skipped:])
			if slices.Reverse(list); len(list) == 0 {
				expectTunnel(t, n, segments[0])
			} else {
				expectTunnel(t, n, segments[0], srh{SegmentsLeft: count - 1, Segments: list})
			}
		}
	}
}

func TestNDOptionOfNoLengthIsDropped(t *testing.T) {
	n := harness.Start(t, headend)
	for _, kind := range []int{135, 136} {
		for _, option := range [][]byte{{1, 0}, {2, 0}, {99, 0}, {1, 2}} {
			body := slices.Concat(netip.MustParseAddr("2001:db8:a::1").AsSlice(), option, make([]byte, 6))
			n.ExpectDrop(on("core", fromCore, ipv6{Src: remote, Dst: "2001:db8:a::1", HopLimit: 255}, packet.ICMP{Type: kind}, packet.Payload(body)), drop.BadND)
			expectTunnel(t, n, "fc00:0:2:3::", lastEntry)
		}
	}
}

func TestApplyAgainEmptyAndBack(t *testing.T) {
	n := harness.Start(t, headend)
	for range 3 {
		before := n.Sizes()
		if summary := n.Reload(headend); summary.Added+summary.Changed+summary.Removed != 0 || n.Sizes() != before {
			t.Errorf("the same file again makes %+v, and %+v of %+v", summary, n.Sizes(), before)
		}
		expectTunnel(t, n, "fc00:0:2:3::", lastEntry)
		n.Reload("{version: 1, ports: [{name: core}, {name: ce}, {name: edge}, {name: lan0}, {name: lan1}, {name: lan2}]}")
		n.ExpectDrop(fromTenant(0), drop.PortWithoutRole)
		n.Reload(headend)
	}
}

func TestTracingChangesNothing(t *testing.T) {
	d, events := drawing(3), 0
	plain := harness.StartWith(t, d.File, node.Options{})
	traced := harness.StartWith(t, d.File, node.Options{Trace: func(*dataplane.Event) { events++ }})
	traffic, _ := harness.Traffic(d, 3000)
	for burst := range slices.Chunk(traffic, 16) {
		harness.ExpectFrames(t, traced.Send(burst...), plain.Send(burst...)...)
		traced.ExpectDrops(plain.NewDrops())
	}
	if events < len(traffic) || plain.Totals().Drops[drop.BadSRH] == 0 {
		t.Errorf("%d events, and no malformed SRH or too few of them", events)
	}
}

func TestHashReadsNothingPastThePacket(t *testing.T) {
	n := harness.Start(t, headend)
	for _, protocol := range []int{packet.ProtoTCP, packet.ProtoUDP, 132} {
		for length := range 4 {
			for _, ip := range []func(int) packet.Layer{
				func(ttl int) packet.Layer { return ipv4{Src: host4, Dst: "10.0.0.1", Protocol: protocol, TTL: ttl} },
				func(ttl int) packet.Layer {
					return ipv6{Src: host6, Dst: "2001:db8:e::1", NextHeader: protocol, HopLimit: ttl}
				},
			} {
				in := on("ce", fromCE, ip(64), data[:length])
				want := on("core", toCore(2), outer(n.Send(in), "fc00:0:2:3::"), lastEntry, ip(63), data[:length])
				for padding := range byte(3) {
					n.Expect(harness.Frame{Port: "ce", Data: append(in.Data, padding, 1, 2, padding)}, want)
				}
			}
		}
	}
}

func TestLinkLocalNextHopLeavesByItsPort(t *testing.T) {
	file := router + `sids: [{sid: "fd00::1", behavior: End.X, via: [{address: "fe80::1"%s}]}]`
	for port, link := range map[string]packet.Ethernet{"core": toCore(2), "ce": toCE} {
		n := harness.Start(t, fmt.Sprintf(file, ", port: "+port))
		n.Expect(on("core", fromCore, ipv6{Src: remote, Dst: "fd00::1"}, lastEntry),
			on(port, link, ipv6{Src: remote, Dst: "fd01::46", HopLimit: 63}, srh{Segments: lastEntry.Segments}))
		n.ExpectCount("fd00::1/128", 1, 64)
	}
	if _, err := config.Parse("test.yaml", fmt.Appendf(nil, file, "")); err == nil || !strings.Contains(err.Error(), "add port") {
		t.Errorf("without a port: %v", err)
	}
}

func TestSIDOutlivesRoutesAroundIt(t *testing.T) {
	n := harness.Start(t, router+"sids: [{sid: \"fd00:1::/32\", behavior: End}]\nroutes: ["+toDomain+"]")
	for i, prefix := range []string{"::/0", "fd00::/16", "fd00::/31", "fd00:1::/32", "fd00:1:8000::/33"} {
		route := config.Route{Prefix: netip.MustParsePrefix(prefix), Drop: true}
		for _, batch := range []*node.Batch{{Owner: "c", Set: config.Entries{Routes: []config.Route{route}}}, {Owner: "c", Replace: true}} {
			if _, err := n.Update(batch, node.ChangeOptions{}); err != nil {
				t.Fatal(err)
			}
			n.Expect(on("core", fromCore, ipv6{Src: remote, Dst: "fd00:1::"}, lastEntry),
				on("core", toCore(2), ipv6{Src: remote, Dst: "fd01::46", HopLimit: 63}, srh{Segments: lastEntry.Segments}))
		}
		n.ExpectCount("fd00:1::/32", 2*(i+1), 2*(i+1)*64)
	}
}
