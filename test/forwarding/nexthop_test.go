package forwarding_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// chooser is an entry with next hops.
type chooser struct {
	// entry is a section of a file, with a place for the next hops.
	entry string
	// flow returns a packet as it arrives from the core, and as it leaves.
	flow func(number int) (in, out []packet.Layer)
}

func flow6(number, hopLimit int) []packet.Layer {
	return []packet.Layer{ipv6{Src: host6, Dst: "2001:db8:e::1", HopLimit: hopLimit}, packet.UDP{SrcPort: 1000 + number, DstPort: 53}, data}
}

func routed(flow func(number, hopLimit int) []packet.Layer, tunnel ...packet.Layer) func(int) (in, out []packet.Layer) {
	return func(number int) (in, out []packet.Layer) {
		return slices.Concat(tunnel, flow(number, 64)), flow(number, 63)
	}
}

var choosers = map[string]chooser{
	"IPv4 route": {`routes: [{prefix: 10.0.0.0/8, via: [%s]}]`, routed(flow)},
	"IPv6 route": {`routes: [{prefix: "2001:db8:e::/48", via: [%s]}]`, routed(flow6)},
	"End.DX4":    {`sids: [{sid: "fd00::1", behavior: End.DX4, via: [%s]}]`, routed(flow, ipv6{Src: remote, Dst: "fd00::1"})},
	"End.DX6":    {`sids: [{sid: "fd00::1", behavior: End.DX6, via: [%s]}]`, routed(flow6, ipv6{Src: remote, Dst: "fd00::1"})},
	"End.X": {`sids: [{sid: "fd00::1", behavior: End.X, via: [%s]}]`, func(number int) (in, out []packet.Layer) {
		return []packet.Layer{ipv6{Src: remote, Dst: "fd00::1", FlowLabel: 1 + number}, lastEntry},
			[]packet.Layer{ipv6{Src: remote, Dst: "fd01::46", FlowLabel: 1 + number, HopLimit: 63}, srh{Segments: lastEntry.Segments}}
	}},
}

// hops sends flows, compares every frame, and returns the neighbour of each.
func (c chooser) hops(t *testing.T, n *harness.Node, flows int) (neighbors []int) {
	t.Helper()
	for number := range flows {
		in, out := c.flow(number)
		sent := n.Send(carrying(in, "core", fromCore))
		if len(sent) != 1 {
			t.Fatalf("flow %d became %d frames, and the drops are %v", number, len(sent), n.NewDrops())
		}
		neighbors = append(neighbors, int(sent[0].Data[5]))
		harness.ExpectFrames(t, sent, leaving(out, neighbors[number]))
	}
	return neighbors
}

// The member that is lost has a link to itself.
const lost, lostDevice = 9, 3

func leaving(layers []packet.Layer, neighbor int) harness.Frame {
	if neighbor == lost {
		return carrying(layers, "spare", toNeighbor(0xd, lost))
	}
	return carrying(layers, "core", toCore(neighbor))
}

// setLink tells the tables what a device would, since a port without one is always up. The state's type is internal.
func setLink[State interface {
	SetLink(device int, up bool) []dataplane.PortID
	Commit()
}](inspect func(func(State)), device int, up bool) {
	inspect(func(s State) {
		s.SetLink(device, up)
		s.Commit()
	})
}

func TestOnlyTheLostNextHopsFlowsMove(t *testing.T) {
	const (
		flows      = 200
		all        = `{address: "2001:db8:a::2"}, {address: "2001:db8:d::9", weight: 2}, {address: "2001:db8:a::3", weight: 2}`
		survivors  = `{address: "2001:db8:a::3", weight: 2}, {address: "2001:db8:a::2"}`
		staticLost = "  - {address: \"2001:db8:d::9\", mac: \"02:00:00:00:0d:09\"}\n"
	)
	start := strings.Replace(router, "{name: lan0}", `{name: spare, mac: "02:00:00:00:0d:01", addresses: ["2001:db8:d::1/64"]}`, 1)
	for name, c := range choosers {
		t.Run(name, func(t *testing.T) {
			whole := start + staticLost + fmt.Sprintf(c.entry, all)
			n := harness.Start(t, whole)
			with := c.hops(t, n, flows)
			n.Reload(start + fmt.Sprintf(c.entry, survivors))
			without, heirs := c.hops(t, n, flows), map[int]bool{}
			for i := range with {
				if (without[i] != with[i]) != (with[i] == lost) {
					t.Fatalf("flow %d went to %d and now goes to %d", i, with[i], without[i])
				} else if with[i] == lost {
					heirs[without[i]] = true
				}
			}
			if len(heirs) != 2 {
				t.Errorf("the lost member's flows went to %v", heirs)
			}
			expect := func(after string, want []int) {
				if !slices.Equal(c.hops(t, n, flows), want) {
					t.Errorf("after %s, other flows have moved", after)
				}
			}
			n.Reload(whole)
			expect("the reload back", with)
			setLink(n.Inspect, lostDevice, false)
			expect("the link's failure", without)
			setLink(n.Inspect, lostDevice, true)
			expect("the link's return", with)

			c.followSilentNeighbor(t, start+"neighbor_discovery: {probe_interval: 50ms}\n"+fmt.Sprintf(c.entry, all), with, without)
		})
	}
}

// followSilentNeighbor needs a live node, since only that probes. At every moment, each flow must take one of its two ways.
func (c chooser) followSilentNeighbor(t *testing.T, file string, with, without []int) {
	sent := make(chan harness.Frame, 1<<16)
	n := harness.StartLive(t, harness.Parse(t, file), func(port string, frame []byte) {
		if discovery := frame[0]&1 != 0 || frame[12] == packet.TypeIPv6>>8 && frame[20] == packet.ProtoICMPv6; !discovery {
			sent <- harness.Frame{Port: port, Data: bytes.Clone(frame)}
		}
	})
	var traffic []harness.Frame
	numbers := map[string]int{}
	for number := range with {
		in, out := c.flow(number)
		traffic, numbers[string(packet.Build(out...))] = append(traffic, carrying(in, "core", fromCore)), number
	}
	await := func(what string, want []int, answer ...harness.Frame) {
		got := make([]int, len(want))
		harness.Await(t, what, func() bool {
			if len(sent) == 0 {
				if _, err := n.Receive(slices.Concat(answer, traffic)...); err != nil {
					t.Fatal(err)
				}
			}
			for range len(sent) {
				frame := <-sent
				number, known := numbers[string(frame.Data[14:])]
				if got[number] = int(frame.Data[5]); !known || got[number] != with[number] && got[number] != without[number] {
					t.Fatalf("before %s, flow %d left as%s", what, number, harness.Describe(frame))
				}
			}
			return slices.Equal(got, want)
		})
	}
	answer := advertise("spare", 0xd, lost)
	await("the neighbour's answer", with, answer)
	await("the neighbour's failure", without)
	await("the neighbour's return", with, answer)
}

// expectIndependent checks two choices between two equal members: each pair must have a quarter of the flows.
func expectIndependent(t *testing.T, first, second []int) {
	t.Helper()
	pairs := map[[2]int]int{}
	for i := range first {
		pairs[[2]int{first[i], second[i]}]++
	}
	for _, count := range pairs {
		if math.Abs(float64(count)/float64(len(first))-0.25) > 0.03 {
			t.Fatalf("the pairs of choices have %v flows", pairs)
		}
	}
}

const twoHops = `{address: "2001:db8:a::2"}, {address: "2001:db8:a::3"}`

func TestNodesWithTheSameNextHopsChooseIndependently(t *testing.T) {
	const flows = 4000
	for name, c := range choosers {
		file := router + fmt.Sprintf(c.entry, twoHops)
		first := c.hops(t, harness.Start(t, file), flows)
		for differs, other := range map[string]string{
			"name":   strings.Replace(file, "node: {", "node: {name: other, ", 1),
			"source": strings.Replace(file, source, "2001:db8:f::2", 1),
			"MAC":    strings.Replace(file, "ports:", "ports:\n  - {name: first, mac: \"02:00:00:00:0e:01\"}", 1),
		} {
			t.Run(name+"/another "+differs, func(t *testing.T) { expectIndependent(t, first, c.hops(t, harness.Start(t, other), flows)) })
		}
	}
}

func TestNextHopIsIndependentOfTheListBeforeIt(t *testing.T) {
	for name, c := range map[string]struct{ first, hops string }{
		"route": {"", `  - {prefix: "fd01::/16", via: [` + twoHops + "]}"},
		"End.X": {`"fd00::1", `, `sids: [{sid: "fd00::1", behavior: End.X, flavors: [psp], via: [` + twoHops + "]}]"},
	} {
		t.Run(name, func(t *testing.T) {
			n := harness.Start(t, router+fmt.Sprintf(`
policies: [{name: p, segment_lists: [{segments: [%s"fd01::1"]}, {segments: [%[1]s"fd01::2"]}]}]
routes:
  - {prefix: 10.0.0.0/8, table: red, policy: p}
`, c.first)+c.hops)
			var lists, hops []int
			for number := range 4000 {
				sent := n.Send(fromTenant(number))[0]
				lists, hops = append(lists, int(destination(sent).As16()[15])), append(hops, int(sent.Data[5]))
			}
			expectIndependent(t, lists, hops)
		})
	}
}
