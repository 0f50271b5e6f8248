// Package workload holds what the benchmark sends, what must come out, and the configurations that forward it.
package workload

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
)

// Flows is how many flows a workload has, with one frame each.
const Flows = 1024

var (
	hostIPv4   = address("10.9.0.1")
	hostIPv6   = address("2001:db8:9::1")
	nextSID    = address("fd00:2::1")
	peerSource = address("2001:db8:ffff::2")
)

// Kind says which mean a workload counts toward.
type Kind int

// The kinds.
const (
	PlainIP Kind = iota
	SRv6
	Layer2
)

// Workload is one sort of traffic.
type Workload struct {
	Name  string
	Kind  Kind
	Setup Setup
	// StandIn names the nearest work that VPP can do, if it lacks this behaviour.
	StandIn string

	// frame is nil for the mix.
	frame       func(flow) []byte
	destination netip.Addr
	growth      int
}

func plain(destination netip.Addr) func(flow) []byte {
	return func(f flow) []byte { return toWest(f.plain(destination)) }
}

func tunnel(sid string, segmentsLeft byte, entries ...string) func(flow) []byte {
	var parsed []netip.Addr
	for _, entry := range entries {
		parsed = append(parsed, address(entry))
	}
	return func(f flow) []byte { return toWest(f.tunnel(address(sid), segmentsLeft, parsed...)) }
}

func fromPeer(sid string) func(flow) []byte {
	return func(f flow) []byte { return toWest(f.fromPeer(address(sid))) }
}

func ipv6InIPv6(f flow) []byte {
	return toWest(f.ipv6(address("fd00:1::6"), protocolIPv6, f.plain(hostIPv6)))
}

// All lists the workloads, in the order of their setups.
var All = []Workload{
	{Name: "ipv6", frame: plain(hostIPv6), destination: hostIPv6},
	{Name: "end", Kind: SRv6, frame: tunnel("fd00:1::1", 2, "fd00:3::1", "fd00:2::1", "fd00:1::1"), destination: nextSID},
	{Name: "end-psp", Kind: SRv6, frame: tunnel("fd00:1::2", 1, "fd00:2::1", "fd00:1::2"), destination: nextSID, growth: -40},
	{Name: "next-csid", Kind: SRv6, frame: tunnel("fc00:0:1:2:3::", 0), destination: address("fc00:0:2:3::")},
	{Name: "replace-csid", Kind: SRv6, StandIn: "end", frame: tunnel("fc01:0:0:0:1::", 1, "::3:0:2"), destination: address("fc01::2:0:0:3")},
	{Name: "next-replace-shift", Kind: SRv6, StandIn: "next-csid", frame: tunnel("fc02:0:0:1:1:2:3:4", 0), destination: address("fc02:0:0:1:2:3:4:0")},
	{Name: "next-replace-replace", Kind: SRv6, StandIn: "end", frame: tunnel("fc02:0:0:1:1::", 1, "::3:2"), destination: address("fc02:0:0:1:2::7")},
	{Name: "dt4", Kind: SRv6, frame: tunnel("fd00:1::4", 0), destination: hostIPv4, growth: -40},
	{Name: "dt6", Kind: SRv6, frame: ipv6InIPv6, destination: hostIPv6, growth: -40},
	{Name: "encaps-1", Kind: SRv6, frame: plain(address("10.1.0.1")), destination: nextSID, growth: 40},
	{Name: "encaps-3", Kind: SRv6, frame: plain(address("10.3.0.1")), destination: nextSID, growth: 96},
	{Name: "mix", Kind: SRv6},
	{Name: "dx2", Kind: Layer2, Setup: Bridged, frame: fromPeer("fd00:1::d2"), destination: hostIPv4, growth: -54},
	{Name: "dt2u", Kind: Layer2, Setup: Bridged, StandIn: "dx2", frame: fromPeer("fd00:1::d3"), destination: hostIPv4, growth: -54},
	{Name: "encaps-l2", Kind: Layer2, Setup: Circuit, frame: flow.customerFrame, destination: nextSID, growth: 54},
}

// Named returns one of All, which must exist.
func Named(name string) Workload {
	return All[slices.IndexFunc(All, func(w Workload) bool { return w.Name == name })]
}

// Traffic is frames to send, and what must become of each.
type Traffic struct {
	Frames   [][]byte
	Outcomes []Outcome
}

func (t *Traffic) add(frame []byte, destination netip.Addr, growth int) {
	t.Frames = append(t.Frames, frame)
	t.Outcomes = append(t.Outcomes, Outcome{destination, len(frame) + growth})
}

// Smallest is the length of the workload's frames on the side where they are longer. The mix has none.
func (w Workload) Smallest() int { return len(w.frame(flow{})) + max(w.growth, 0) }

// Traffic builds a frame for each flow, padded to size bytes on the side where it is longer.
func (w Workload) Traffic(size int) (traffic Traffic) {
	mixed := slices.DeleteFunc(slices.Clone(All), func(w Workload) bool { return w.frame == nil || w.StandIn != "" || w.Kind == Layer2 })
	random := seeded()
	for number := range Flows {
		chosen := w
		if w.frame == nil {
			chosen = mixed[random.IntN(len(mixed))]
		}
		traffic.add(chosen.frame(flow{number, max(size-chosen.Smallest(), 0)}), chosen.destination, chosen.growth)
	}
	return traffic
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// Unchanged is the same traffic through a program that only swaps MAC addresses.
func (t Traffic) Unchanged() (unchanged Traffic) {
	for _, frame := range t.Frames {
		unchanged.add(frame, OutcomeOf(frame).Destination, 0)
	}
	return unchanged
}

// Check compares what came out, in any order, with the outcomes of the first count frames.
func (t Traffic) Check(count int, frames [][]byte) error {
	awaited := map[Outcome]int{}
	for _, outcome := range t.Outcomes[:count] {
		awaited[outcome]++
	}
	for _, frame := range frames {
		outcome := OutcomeOf(frame)
		if awaited[outcome]--; awaited[outcome] < 0 {
			return fmt.Errorf("a frame of %d bytes to %v came out, where one such as %d bytes to %v was due",
				outcome.Length, outcome.Destination, t.Outcomes[0].Length, t.Outcomes[0].Destination)
		}
	}
	if len(frames) < count {
		return fmt.Errorf("%d of %d packets were lost", count-len(frames), count)
	}
	return nil
}
