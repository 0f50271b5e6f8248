package forwarding_test

import (
	"testing"
	"time"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// The path takes two entries, so the headers are 64 bytes.
const headend = router + `
blocks: [{prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}]
policies: [{name: p, segment_lists: [{segments: ["fc00:0:2::", "fc00:0:3::", "fd01::46"]}]}]
routes: [{prefix: 10.0.0.0/8, table: red, policy: p}, {prefix: "2001:db8:e::/48", table: red, policy: p}, ` + toDomain + `]`

var lastEntry = srh{SegmentsLeft: 1, Segments: []string{"fd01::46"}}

func sized(length, hopLimit int) []packet.Layer {
	return []packet.Layer{ipv6{Src: host6, Dst: "2001:db8:e::1", HopLimit: hopLimit}, make(packet.Payload, length-40)}
}

func expectMTU(t *testing.T, n *harness.Node, mtu int) {
	t.Helper()
	sent := n.Send(carrying(sized(mtu, 64), "ce", fromCE))
	harness.ExpectFrames(t, sent, carrying(sized(mtu, 63), "core", toCore(2), outer(sent, "fc00:0:2:3::"), lastEntry))
	n.ExpectDrop(carrying(sized(mtu+1, 64), "ce", fromCE), drop.TooBig, tooBigForTenant(mtu+1, mtu))
}

func tooBig(port string, link packet.Ethernet, mtu int, headers ...packet.Layer) harness.Frame {
	return icmpv6(port, link, remote, source, packet.ICMP{Type: 2, Parameter: mtu}, carrying(sized(1400, 63), "", headers...).Data)
}

func TestPathMTUIsLearntAndExpires(t *testing.T) {
	for name, c := range map[string]struct {
		report harness.Frame
		mtu    int
	}{
		"as sent":       {tooBig("core", fromCore, 1400, ipv6{Src: source, Dst: "fc00:0:2:3::"}, lastEntry), 1336},
		"after a shift": {tooBig("core", fromCore, 1400, ipv6{Src: source, Dst: "fc00:0:3::"}, lastEntry), 1336},
		"after PSP":     {tooBig("core", fromCore, 1400, ipv6{Src: source, Dst: "fd01::46"}), 1360},
		"too small":     {tooBig("core", fromCore, 1344, ipv6{Src: source, Dst: "fc00:0:3::"}, lastEntry), 1280},
		"another path":  {tooBig("core", fromCore, 1400, ipv6{Src: source, Dst: "fc00:0:9::"}, lastEntry), 1436},
		"from outside":  {tooBig("edge", packet.Ethernet{Dst: "02:00:00:00:0c:01", Src: fromCE.Src}, 1400, ipv6{Src: source, Dst: "fc00:0:3::"}, lastEntry), 1436},
	} {
		t.Run(name, func(t *testing.T) {
			n := harness.Start(t, headend)
			expectMTU(t, n, 1436)
			n.Expect(c.report)
			n.Wait(9 * time.Minute)
			expectMTU(t, n, c.mtu)
			n.Wait(time.Minute)
			expectMTU(t, n, 1436)
			n.ExpectCount("p", 3, 2*1500+c.mtu+64)
		})
	}
}

func TestFragmentsArriveWhole(t *testing.T) {
	n, egress := harness.Start(t, headend), harness.Start(t, router+`
blocks: [{prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}]
sids: [{sid: "fc00:0:2::", behavior: uN}, {sid: "fc00:0:3::", behavior: uN}, {sid: "fd01::46", behavior: End.DT46, table: red}]
routes: [{prefix: 10.0.0.0/8, table: red, via: [{address: 192.0.2.2}]}, {prefix: "::/0", table: red, via: [{address: "2001:db8:b::2"}]}]`)
	across := func(in harness.Frame, want ...harness.Frame) {
		t.Helper()
		pieces := n.Send(in)
		if len(pieces) != 2 {
			t.Fatalf("want two fragments, got%s", harness.Describe(pieces...))
		}
		if outer(pieces[:1], "") != outer(pieces, "") {
			t.Error("the fragments have different flow labels")
		}
		for _, piece := range pieces {
			copy(piece.Data, packet.Build(fromCore)[:12])
		}
		harness.ExpectFrames(t, egress.Send(pieces[1], pieces[0]), want...)
		n.ExpectDrops(nil)
		egress.ExpectDrops(nil)
	}
	piece := func(ttl, offset, length int, more bool) []packet.Layer {
		return []packet.Layer{ipv4{Src: host4, Dst: "10.0.0.1", ID: 7, TTL: ttl, FragmentOffset: offset, MoreFragments: more}, make(packet.Payload, length)}
	}
	across(carrying(piece(64, 0, 2000, false), "ce", fromCE),
		carrying(piece(62, 0, 1416, true), "ce", toCE), carrying(piece(62, 1416, 584, false), "ce", toCE))
	n.ExpectCount("p", 2, 2000+2*84)
	egress.ExpectCount("fd01::46/128", 2, 2000+2*60)

	// No IPv6 sender can be asked for less than 1280 bytes, so the outer packet is cut.
	n.Expect(tooBig("core", fromCore, 600, ipv6{Src: source, Dst: "fc00:0:3::"}, lastEntry))
	across(carrying(sized(1280, 64), "ce", fromCE), carrying(sized(1280, 62), "ce", toCE))
	n.ExpectCount("p", 3, 2000+2*84+1344)
	egress.ExpectCount("fd01::46/128", 4, 2000+2*60+1280+2*48)
}

// The node wraps a packet twice and unwraps it once, so it is still the headend of what is left.
func TestOwnInnerTunnelOutlastsTheOuter(t *testing.T) {
	n := harness.Start(t, router+`
sids: [{sid: "fd00::6", behavior: End.DX6, via: [{address: "2001:db8:a::3"}]}]
routes: [{prefix: "2001:db8:e::/48", table: red, segments: ["fd01::1"]}, {prefix: "fd01::/16", segments: ["fd00::6"]}]`)
	sent := n.Send(carrying(sized(1460, 64), "ce", fromCE))
	header := outer(sent, "fd01::1")
	header.HopLimit = 63
	harness.ExpectFrames(t, sent, carrying(sized(1460, 63), "core", toCore(3), header))
	n.ExpectDrop(carrying(sized(1461, 64), "ce", fromCE), drop.TooBig, tooBigForTenant(1461, 1460))
}
