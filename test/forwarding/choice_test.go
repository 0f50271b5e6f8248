package forwarding_test

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// way is a flow's choice of SID, fd01::1 and up, and of neighbour.
type way struct{ sid, neighbor int }

// spread sends flows into tunnels, compares every frame, and returns the way of each.
func spread(t *testing.T, n *harness.Node, flows int) (ways []way) {
	t.Helper()
	for number := range flows {
		sent := n.Send(fromTenant(number))
		if len(sent) != 1 {
			t.Fatalf("flow %d became %d frames", number, len(sent))
		}
		w := way{int(sent[0].Data[53]), int(sent[0].Data[5])}
		harness.ExpectFrames(t, sent, carrying(flow(number, 63), "core", toCore(w.neighbor), outer(sent, fmt.Sprint("fd01::", w.sid))))
		ways = append(ways, w)
	}
	n.ExpectDrops(nil)
	return ways
}

func TestWeightsSplitFlowsIndependently(t *testing.T) {
	const flows = 10000
	n := harness.Start(t, router+`
policies: [{name: p, segment_lists: [{segments: ["fd01::1"]}, {segments: ["fd01::2"], weight: 3}]}]
routes:
  - {prefix: 10.0.0.0/8, table: red, policy: p}
  - {prefix: "fd01::/16", via: [{address: "2001:db8:a::2"}, {address: "2001:db8:a::3", weight: 3}]}`)
	ways, count := spread(t, n, flows), map[way]float64{}
	for _, w := range ways {
		count[w]++
	}
	first := count[way{1, 2}] + count[way{1, 3}]
	for what, share := range map[string]float64{
		"the first list":             first / flows,
		"the first hop":              (count[way{1, 2}] + count[way{2, 2}]) / flows,
		"the first hop after list 1": count[way{1, 2}] / first,
		"the first hop after list 2": count[way{2, 2}] / (flows - first),
	} {
		if math.Abs(share-0.25) > 0.03 {
			t.Errorf("%s has %.1f%% of the flows, want 25%%", what, 100*share)
		}
	}
	n.ExpectCount("p", flows, flows*77)
	if got := n.Policies()[0].Lists[0].Count.Packets; got != uint64(first) {
		t.Errorf("the first list counted %d of its %v packets", got, first)
	}
	if !slices.Equal(spread(t, n, 256), ways[:256]) {
		t.Error("a flow changed its way")
	}
}

func TestOnlyTheLostListsFlowsMove(t *testing.T) {
	file := router + `
policies: [{name: p, segment_lists: [{segments: ["fd01::1"]}, {segments: ["fd01::2"]}, {segments: ["fd01::3"], weight: 2}]}]
routes:
  - {prefix: 10.0.0.0/8, table: red, policy: p}
  - ` + toDomain
	n := harness.Start(t, file)
	before := spread(t, n, 500)
	n.Reload(file + "\n  - {prefix: \"fd01::2/128\", drop: true}")
	for i, now := range spread(t, n, 500) {
		if (now != before[i]) != (before[i].sid == 2) {
			t.Fatalf("flow %d went %v and now goes %v", i, before[i], now)
		}
	}
	if n.Reload(file); !slices.Equal(spread(t, n, 500), before) {
		t.Error("the flows did not return")
	}
}

// advertise is the Neighbor Advertisement of a next hop that is not static.
func advertise(port string, subnet, neighbor byte) harness.Frame {
	address := netip.MustParseAddr(fmt.Sprintf("2001:db8:%x::%x", subnet, neighbor))
	out := toNeighbor(subnet, neighbor)
	return on(port, packet.Ethernet{Dst: out.Src, Src: out.Dst}, ipv6{Src: address.String(), Dst: fmt.Sprintf("2001:db8:%x::1", subnet), HopLimit: 255},
		packet.ICMP{Type: 136, Parameter: 0xe0 << 24}, packet.Payload(append(address.AsSlice(), 2, 1, 2, 0, 0, 0, subnet, neighbor)))
}

func TestPolicyLeavesASilentNeighborAndReturns(t *testing.T) {
	var last atomic.Pointer[harness.Frame]
	n := harness.StartLive(t, harness.Parse(t, router+`
neighbor_discovery: {probe_interval: 20ms}
policies: [{name: p, segment_lists: [{segments: ["fd02::1"], preference: 200}, {segments: ["fd01::1"]}]}]
routes: [{prefix: 10.0.0.0/8, table: red, policy: p}, {prefix: "fd02::/16", via: [{address: "2001:db8:a::9"}]}, `+toDomain+`]`),
		func(port string, frame []byte) {
			if port == "core" && frame[20] == packet.ProtoIPv4 {
				last.Store(&harness.Frame{Port: port, Data: bytes.Clone(frame)})
			}
		})
	await := func(neighbor int, sid string, offered ...harness.Frame) {
		t.Helper()
		var sent []harness.Frame
		harness.Await(t, "a packet to "+sid, func() bool {
			if _, err := n.Receive(offered...); err != nil {
				t.Fatal(err)
			}
			if frame := last.Swap(nil); frame != nil && int(frame.Data[5]) == neighbor {
				sent = append(sent, *frame)
			}
			return sent != nil
		})
		harness.ExpectFrames(t, sent, carrying(flow(0, 63), "core", toCore(neighbor), outer(sent, sid)))
	}
	for range 2 {
		await(2, "fd01::1", fromTenant(0))
		await(9, "fd02::1", advertise("core", 0xa, 9), fromTenant(0))
	}
}

func TestHeldIPv4LeavesAsIPv6(t *testing.T) {
	n := harness.Start(t, router+`
routes: [{prefix: 10.0.0.0/8, table: red, segments: ["fd02::1"]}, {prefix: "fd02::/16", via: [{address: "2001:db8:a::9"}]}]`)
	n.Send(fromTenant(0))
	sent := n.Send(advertise("core", 0xa, 9))
	harness.ExpectFrames(t, sent, carrying(flow(0, 63), "core", toCore(9), outer(sent, "fd02::1")))
	n.ExpectDrops(nil)
}

func TestInnerFlowsSpreadAfterDecapsulation(t *testing.T) {
	const vias = `via: [{address: "2001:db8:a::2"}, {address: "2001:db8:a::3"}]`
	for _, behavior := range []string{"End.DT4, table: red", "End.DT46, table: red", "End.DX4, " + vias, "End.X, flavors: [usd], " + vias} {
		n := harness.Start(t, router+`sids: [{sid: "fd00::1", behavior: `+behavior+"}]\nroutes: [{prefix: 10.0.0.0/8, table: red, "+vias+"}]")
		used := map[int]int{}
		for number := range 256 {
			in := carrying(flow(number, 64), "core", fromCore, ipv6{Src: remote, Dst: "fd00::1"})
			neighbor := int(n.Send(in)[0].Data[5])
			n.Expect(in, carrying(flow(number, 63), "core", toCore(neighbor)))
			used[neighbor]++
		}
		if n.ExpectCount("fd00::1/128", 512, 512*77); used[2] < 90 || used[3] < 90 {
			t.Errorf("%s spread the flows as %v", behavior, used)
		}
	}
}

func TestOAMSamplesAndRecords(t *testing.T) {
	n := harness.Start(t, router+`
sids: [{sid: "fd00::1", behavior: End}]
policies: [{name: p, oam_sample: 10, segment_lists: [{segments: ["fd00::1", "fd01::1"]}]}]
routes: [{prefix: 10.0.0.0/8, table: red, policy: p}, `+toDomain+`]`)
	sent, flagged := n.Send(slices.Repeat([]harness.Frame{fromTenant(0)}, 2000)...), 0
	header := outer(sent, "fd01::1")
	header.HopLimit = 63
	with := func(flags int) harness.Frame {
		return carrying(flow(0, 63), "core", toCore(2), header, srh{Flags: flags, Segments: []string{"fd01::1"}})
	}
	for _, frame := range sent {
		if bytes.Equal(frame.Data, with(0x20).Data) {
			flagged++
		} else {
			harness.ExpectFrames(t, []harness.Frame{frame}, with(0))
		}
	}
	if records := n.Log.FilterMessage("OAM packet").Len(); len(sent) != 2000 || flagged < 140 || flagged > 260 || records != flagged {
		t.Errorf("%d of %d packets have the O-flag, and there are %d records", flagged, len(sent), records)
	}
	probe := on("core", fromCore, ipv6{Src: remote, Dst: "fd00::1"}, packet.UDP{SrcPort: 1, DstPort: 33434})
	n.ExpectDrop(probe, drop.NoListener, icmpv6("core", toCore(2), "fd00::1", remote, packet.ICMP{Type: 1, Code: 4}, probe.Data[14:]))
	n.ExpectCount("fd00::1/128", 2000, 2000*101)
}
