package workload

import (
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

func TestPlainIPv4FrameIsTheSmallestAndWellFormed(t *testing.T) {
	frame := Named("encaps-1").Traffic(0).Frames[258]
	want := "020000000001" + "020000000003" + "0800" + "4500002e00004000401125b7" + "0a050102" + "0a010001" + "05021388001a0000" + strings.Repeat("00", 18)
	if got := hex.EncodeToString(frame); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if ip := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default).Layer(layers.LayerTypeUDP); ip == nil {
		t.Error("gopacket finds no UDP in it")
	}
}

func TestPaddingGivesTheLongerSideTheSize(t *testing.T) {
	for _, w := range All {
		traffic := w.Traffic(1500)
		for i, frame := range traffic.Frames {
			if longer := max(len(frame), traffic.Outcomes[i].Length); longer != 1500 {
				t.Fatalf("%s: frame %d has %d bytes", w.Name, i, longer)
			}
		}
	}
}

func TestCheckRefusesWrongOutput(t *testing.T) {
	traffic := Named("mix").Traffic(0).Unchanged()
	edited := func(edit func([]byte) []byte) [][]byte {
		frames := slices.Clone(traffic.Frames)
		frames[7] = edit(slices.Clone(frames[7]))
		return frames
	}
	reversed := slices.Clone(traffic.Frames)
	slices.Reverse(reversed)
	if err := traffic.Check(Flows, reversed); err != nil {
		t.Errorf("another order: %v", err)
	}
	for name, frames := range map[string][][]byte{
		"lost":        traffic.Frames[1:],
		"repeated":    append(slices.Clone(traffic.Frames), traffic.Frames[0]),
		"longer":      edited(func(frame []byte) []byte { return append(frame, 0) }),
		"cut":         edited(func(frame []byte) []byte { return frame[:5] }),
		"misdirected": edited(func(frame []byte) []byte { frame[33], frame[53] = 0xee, 0xee; return frame }),
	} {
		if traffic.Check(Flows, frames) == nil {
			t.Errorf("a %s frame passed", name)
		}
	}
}

func TestRoutesAreDistinctMixedAndClustered(t *testing.T) {
	const count = 20_000
	for _, c := range []struct {
		family            Family
		length, perTenK   int
		allocations, bits int
	}{{IPv4, 24, 6162, count / 20, 16}, {IPv6, 48, 5000, count / 5, 32}} {
		routes := c.family.Routes(count, 1)
		prefixes, allocations := map[netip.Prefix]bool{}, map[netip.Prefix]bool{}
		commonest := 0
		for _, route := range routes {
			prefixes[route.Prefix.Masked()] = true
			if route.Prefix.Bits() == c.length {
				commonest++
				allocations[netip.PrefixFrom(route.Prefix.Addr(), c.bits).Masked()] = true
			}
		}
		if len(prefixes) != count || commonest != count*c.perTenK/10_000 || len(allocations) > c.allocations+1 {
			t.Errorf("%d prefixes, with %d of /%d in %d allocations", len(prefixes), commonest, c.length, len(allocations))
		}
		if !slices.Equal(routes, c.family.Routes(count, 1)) {
			t.Error("the same seed gave other routes")
		}

		destinations, matched := map[netip.Addr]bool{}, map[netip.Prefix]bool{}
		for _, outcome := range c.family.Spread(routes, count/2).Outcomes {
			destinations[outcome.Destination] = true
			prefix := netip.PrefixFrom(outcome.Destination, c.length).Masked()
			for !prefixes[prefix] {
				if prefix = netip.PrefixFrom(outcome.Destination, prefix.Bits()-1).Masked(); !prefix.IsValid() {
					t.Fatalf("no route holds %v", outcome.Destination)
				}
			}
			matched[prefix] = true
		}
		if len(destinations) < count/2*99/100 || len(matched) < count/3 {
			t.Errorf("%d packets go to only %d destinations of %d routes", count/2, len(destinations), len(matched))
		}
	}
}
