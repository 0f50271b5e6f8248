package host

import (
	"bytes"
	"flag"
	"net/netip"
	"testing"

	"github.com/srv6d/srv6d/dataplane/drop"
)

// The figures here are those of docs/limits.md.

var full = flag.Bool("full", false, "fill the tables of hosts and of reassembly to their real sizes")

// forModes runs a test with a limit of run, and with that of replay and trace.
func forModes(t *testing.T, live, offline int, test func(f *fixture, limit int)) {
	t.Run("run", func(t *testing.T) { test(start(t, Options{}), live) })
	t.Run("replay", func(t *testing.T) { test(start(t, Options{Offline: true}), offline) })
}

func manyHosts(i int) string {
	return netip.AddrFrom16([16]byte{0x20, 1, 0xd, 0xb8, 0, 0xa, 12: 1, byte(i >> 16), byte(i >> 8), byte(i)}).String()
}

// shrink checks a limit, and unless the flag asks for its real size, lowers it.
func (f *fixture) shrink(limit *int, stated int) int {
	if *limit != stated {
		f.t.Fatalf("the limit is %d, want %d", *limit, stated)
	}
	if !*full {
		*limit = 1000
	}
	return *limit
}

func TestHostsThatHaveAnsweredFillTheTable(t *testing.T) {
	forModes(t, 65_536, 262_144, func(f *fixture, limit int) {
		for i := range f.shrink(&f.limits.hosts, limit) {
			f.forward(manyHosts(i), transit)
			f.receive(advertisement(manyHosts(i), west6, "S", macOption(2, otherMAC)))
			f.sent = nil
		}
		f.expectDrops(drop.None, 0)
		f.forward(peer6, transit)
		f.expectDrops(drop.NeighborTableFull, 1)
		f.expectNeighbor(manyHosts(0), otherMAC)
	})
}

func TestTheOldestHostBeingResolvedGivesWay(t *testing.T) {
	forModes(t, 4096, 65_536, func(f *fixture, limit int) {
		for i := range f.shrink(&f.limits.resolving, limit) {
			f.forward(manyHosts(i), transit)
		}
		f.expectDrops(drop.None, 0)
		f.forward(peer6, transit)
		f.expectDrops(drop.NeighborTableFull, 1)
		f.sent = nil
		for i := range 2 {
			f.receive(advertisement(manyHosts(i), west6, "S", macOption(2, otherMAC)))
		}
		f.expect(frame(otherMAC, transit))
		f.expectNeighbor(manyHosts(0), "")
	})
}

// Each packet is charged a little more than its length.
const chargedBytes = 1 << 15

func TestHostsAndNextHopsEachHoldSoManyBytes(t *testing.T) {
	const neighbors = 16
	large := ip{from: far6, to: far6}.udp(chargedBytes - bookkeepingBytes)
	forModes(t, 16<<20, 64<<20, func(f *fixture, limit int) {
		for i := range neighbors {
			f.Watch(NeighborKey{west, addr(manyHosts(neighbors + i))}, true, f.clock)
		}
		for _, first := range []int{0, neighbors} {
			for i := range limit / chargedBytes {
				f.forward(manyHosts(first+i%neighbors), large)
			}
			f.expectDrops(drop.None, 0)
			f.forward(manyHosts(first), transit)
			f.expectDrops(drop.NeighborQueueFull, 1)
		}
	})
}

func TestTheOldestPacketInReassemblyGivesWay(t *testing.T) {
	forModes(t, 1024, 65_536, func(f *fixture, limit int) {
		count := uint32(f.shrink(&f.limits.partialPackets, limit))
		for id := range count {
			f.atSID(piece(id, 0, 8, true))
		}
		f.expectDrops(drop.None, 0)
		f.atSID(piece(count, 0, 8, true))
		f.expectDrops(drop.FragmentLimit, 1)
		f.atSID(piece(1, 8, 9, false))
		f.expect(reassembled(9, 2))
	})
}

func TestReassemblyHoldsSoManyBytes(t *testing.T) {
	payload := filler(chargedBytes - bookkeepingBytes - ipv6HeaderLength - fragmentHeaderLength)
	forModes(t, 16<<20, 64<<20, func(f *fixture, limit int) {
		for id := range uint32(limit / chargedBytes) {
			f.atSID(toSID.carrying(44, fragmentHeader(41, 0, true, 1+id), payload))
		}
		f.expectDrops(drop.None, 0)
		f.atSID(piece(0, 0, 8, true))
		f.expectDrops(drop.FragmentLimit, 1)
	})
}

func TestAPacketMayHaveSoManyFragments(t *testing.T) {
	inFragments := func(f *fixture, count int) {
		for i := range count - 1 {
			f.atSID(toSID.carrying(44, fragmentHeader(41, 8*i, true, 1), innerBytes[:8]))
		}
		f.atSID(toSID.carrying(44, fragmentHeader(41, 8*(count-1), false, 1), innerBytes[:1]))
	}
	forModes(t, 128, 8192, func(f *fixture, limit int) {
		inFragments(f, limit)
		if f.expectDrops(drop.None, 0); len(f.sent) == 0 || len(f.sent[0].Data) != ipv6HeaderLength+8*limit-7 {
			f.t.Errorf("%d fragments were not put together", limit)
		}
		if !f.offline { // No packet can have more fragments than replay takes.
			inFragments(f, limit+1)
			f.expectDrops(drop.FragmentLimit, limit+1)
		}
	})
}

func TestAPacketForTheNodeMayHave16ExtensionHeaders(t *testing.T) {
	f := start(t, Options{})
	ping := func(headers int) []byte {
		return toWest6.carrying(60, bytes.Repeat(options(60, 1), headers-1), options(58, 1), toWest6.message(128, 0, 7))
	}
	f.receive(ping(16))
	f.expect(routed(ip{from: west6, to: peer6}.icmp(129, 0, 7)))
	f.receive(ping(17))
	f.expectDrops(drop.TooManyHeaders, 1)
}
