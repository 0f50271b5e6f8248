package host

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

var (
	peerKey = NeighborKey{west, addr(peer6)}
	transit = ip{from: far6, to: peer6, hopLimit: 63}.udp(100)
)

func nthHost(n int) string { return fmt.Sprintf("2001:db8:a::1:%x:%x", n>>16, n&0xffff) }

func TestPacketsWaitForNDAndLeaveInOrder(t *testing.T) {
	f := start(t, Options{})
	plain := ip{from: far4, to: "10.9.9.9"}.udp(80)
	wrapped := ip{from: nodeSource, to: sid}.carrying(4, plain)
	labelled := append([]byte{0x10, 0, 1, 63}, transit...)
	f.punt(dataplane.Punt{Kind: dataplane.PuntUnresolved, Data: wrapped, InnerLength: 80, OutPort: west, NextHop: addr(peer6), Tallies: someTallies})
	f.forward(peer6, plain)
	f.forward(peer6, labelled)
	f.expect(westAsks)
	f.receive(advertisement(peer6, west6, "S"))
	f.expect()

	f.receive(peerAnswers)
	f.expect(frame(peerMAC, wrapped, someTallies...), frame(peerMAC, plain), frame(peerMAC, labelled))
	f.expectNeighbor(peer6, peerMAC)
	f.forward(peer6, transit)
	f.expect(frame(peerMAC, transit))
	f.expectDrops(drop.None, 0)
}

func TestPacketsWaitForARP(t *testing.T) {
	f := start(t, Options{})
	data := ip{from: far4, to: peer4}.udp(80)
	f.forward(peer4, data)
	f.expect(frame(broadcastMAC, arp(1, westMAC, west4, noMAC, peer4)))
	f.receive(arp(2, peerMAC, peer4, westMAC, west4))
	f.expect(frame(peerMAC, data))

	f.forward("192.0.2.255", ip{from: far4, to: "192.0.2.255"}.udp(80))
	f.expect()
	f.expectDrops(drop.BadDestination, 1)
}

func TestUnresolvedPacketsEndInAddressUnreachable(t *testing.T) {
	f := start(t, Options{})
	f.forward(peer6, transit)
	wrapped := ip{from: nodeSource, to: sid}.carrying(41, transit)
	f.punt(dataplane.Punt{Kind: dataplane.PuntUnresolved, Data: wrapped, InnerLength: 100, OutPort: west, NextHop: addr(peer6)})
	f.wait(2950 * time.Millisecond)
	f.expect(westAsks, westAsks, westAsks)
	f.wait(time.Minute)
	f.expect(routed(errorAbout(transit, nodeSource, 1, 3, 0)))
	f.expectDrops(drop.NeighborUnreachable, 2)

	data := ip{from: far4, to: peer4}.udp(80)
	f.forward(peer4, data)
	f.wait(time.Minute)
	f.sent = f.sent[3:]
	f.expect(routed(errorAbout(data, west4, 3, 1, 0)))
	if all := f.Neighbors(f.clock); len(all) != 0 {
		t.Errorf("left over: %v", all)
	}
}

func TestHostsAreAskedAgainAndAgeOut(t *testing.T) {
	f := start(t, Options{})
	f.receive(peerAsks)
	f.wait(30 * time.Second)
	f.expect(westAnswers, westProbes)
	f.receive(advertisement(peer6, west6, "S"))
	f.wait(29 * time.Second)
	f.expect()
	want := []Neighbor{{NeighborKey: peerKey, MAC: peerMAC, State: Reachable, Age: 29 * time.Second}}
	if got := f.Neighbors(f.clock); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	f.wait(time.Minute)
	f.expect(westProbes, westProbes, westProbes)
	f.expectNeighbor(peer6, "")
}

func TestNextHopsFailAndReturn(t *testing.T) {
	for name, sign := range map[string][]byte{"answer": peerAnswers, "late answer": advertisement(peer6, west6, "S"), "solicitation": peerAsks} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			f.Watch(peerKey, true, f.clock)
			f.Watch(peerKey, true, f.clock)
			f.expect(westAsks)
			f.receive(peerAnswers)
			f.wait(3950 * time.Millisecond)
			f.expect(westProbes, westProbes, westProbes)
			f.expectNeighbor(peer6, peerMAC)

			f.wait(10 * time.Second)
			f.expectNeighbor(peer6, "failed")
			f.expect(slices.Repeat([]dataplane.Injection{westAsks}, 10)...)
			f.receive(sign)
			f.expectNeighbor(peer6, peerMAC)
		})
	}
}

func TestAPacketForAFailedNextHopGetsAWholeAttempt(t *testing.T) {
	f := start(t, Options{})
	f.Watch(peerKey, true, f.clock)
	f.wait(5900 * time.Millisecond)
	f.sent = nil
	f.forward(peer6, transit)
	f.forward(peer6, transit)
	f.wait(2900 * time.Millisecond)
	f.receive(peerAnswers)
	f.expect(westAsks, westAsks, westAsks, frame(peerMAC, transit), frame(peerMAC, transit))

	f.wait(time.Minute)
	f.forward(peer6, transit)
	f.wait(3 * time.Second)
	f.expectDrops(drop.NeighborUnreachable, 1)
}

func TestAStalledCallerFailsNoNextHop(t *testing.T) {
	f := start(t, Options{})
	f.Watch(peerKey, true, f.clock)
	f.receive(peerAnswers)
	f.clock = f.clock.Add(time.Hour)
	f.wait(time.Second)
	f.expect(westAsks, westProbes)
	f.expectNeighbor(peer6, peerMAC)
}

func TestALinkThatReturnsIsAskedAtOnce(t *testing.T) {
	f := start(t, Options{})
	f.Watch(peerKey, true, f.clock)
	f.receive(peerAnswers)
	f.receive(peerARPs)
	f.forward("2001:db8:a::9", transit)
	f.sent = nil

	f.SetLink(f.clock, west, false)
	f.receive(peerAnswers)
	f.forward(peer6, transit)
	f.wait(time.Minute)
	f.expect()
	f.expectDrops(drop.LinkDown, 2)
	f.expectNeighbor(peer6, "failed")
	f.expectNeighbor(peer4, "")

	f.SetLink(f.clock, west, true)
	f.sent = f.sent[len(topology().Ports[0].Addresses):]
	f.expect(westAsks)
}

func TestAFormerNextHopBecomesAHost(t *testing.T) {
	f := start(t, Options{})
	f.Watch(peerKey, true, f.clock)
	f.receive(peerAnswers)
	f.Watch(peerKey, false, f.clock)
	f.wait(29 * time.Second)
	f.expect(westAsks)
	f.expectNeighbor(peer6, peerMAC)

	f.Watch(peerKey, true, f.clock)
	f.wait(time.Minute)
	f.Watch(peerKey, false, f.clock)
	f.expectNeighbor(peer6, "")
	f.sent = nil
	f.wait(time.Minute)
	f.expect()
}

func TestAReloadKeepsWhatStillApplies(t *testing.T) {
	f := start(t, Options{})
	f.receive(peerAsks)
	f.receive(peerARPs)
	f.forward("2001:db8:a::9", transit)
	f.reconfigure(func(t *Topology) { t.Ports[0].Addresses = slices.Delete(t.Ports[0].Addresses, 1, 2) })
	f.expectNeighbor(peer6, peerMAC)
	f.expectNeighbor(peer4, "")
	f.expectDrops(drop.None, 0)

	f.Configure(f.clock, Topology{})
	f.expectNeighbor(peer6, "")
	f.expectDrops(drop.NeighborUnreachable, 1)

	f.reconfigure(func(*Topology) {})
	f.sent = nil
	f.receive(peerAsks)
	f.reconfigure(func(t *Topology) { t.NeighborDiscovery.Lifetime = time.Second })
	f.wait(time.Second)
	f.expect(westAnswers, westProbes)
}

func TestTheOldestHeldPacketGivesWay(t *testing.T) {
	f := start(t, Options{})
	want := []dataplane.Injection{westAsks}
	for i := range 260 {
		data := ip{from: far6, to: peer6}.udp(60 + i)
		f.forward(peer6, data)
		if i >= 4 {
			want = append(want, frame(peerMAC, data))
		}
	}
	f.receive(peerAnswers)
	f.expect(want...)
	f.expectDrops(drop.NeighborQueueFull, 4)
}

func TestAScanStarvesNobody(t *testing.T) {
	f := start(t, Options{})
	f.receive(peerARPs)
	f.Watch(peerKey, true, f.clock)
	jumbo := ip{from: far6, to: far6}.udp(9000)
	for i := range 10000 {
		f.forward(nthHost(i), jumbo)
	}
	if count := len(f.Neighbors(f.clock)); count != 4096+2 || f.Held()*9000 > 16<<20 {
		t.Errorf("%d neighbours hold %d packets", count, f.Held())
	}
	f.sent = nil
	f.forward(peer6, jumbo)
	f.receive(peerAnswers)
	f.expect(frame(peerMAC, jumbo))
	f.expectNeighbor(peer4, peerMAC)

	f.forward("2001:db8:a::9", transit)
	f.receive(advertisement("2001:db8:a::9", west6, "S", macOption(2, otherMAC)))
	f.expectNeighbor("2001:db8:a::9", otherMAC)
}

func TestAFullTableGivesUpOnlyHostsThatNeverAnswered(t *testing.T) {
	f := start(t, Options{})
	f.limits.hosts = 8
	for i := range 20 {
		f.receive(solicitation(nthHost(i), westGroup, west6, macOption(1, otherMAC)))
	}
	if len(f.sent) != 20 || len(f.Neighbors(f.clock)) != 8 {
		t.Fatalf("%d answers, and %d neighbours", len(f.sent), len(f.Neighbors(f.clock)))
	}
	for i := 100; i < 108; i++ {
		f.forward(nthHost(i), transit)
		f.receive(advertisement(nthHost(i), west6, "S", macOption(2, otherMAC)))
	}
	f.expectDrops(drop.None, 0)
	f.forward(peer6, transit)
	f.expectDrops(drop.NeighborTableFull, 1)

	f.Watch(peerKey, true, f.clock)
	f.receive(peerAnswers)
	f.expectNeighbor(peer6, peerMAC)
}

func TestOfflineSendsOnlyWhatAPacketPrompts(t *testing.T) {
	f := start(t, Options{Offline: true})
	f.reconfigure(func(t *Topology) { t.Ports[0].Addresses[1] = netip.MustParsePrefix("10.0.0.1/8") })
	f.Watch(peerKey, true, f.clock)
	f.wait(time.Minute)
	f.expect()
	for range 1000 {
		f.forward(peer6, transit)
	}
	f.wait(time.Minute)
	f.expect(westAsks)
	f.Flush()
	f.expect()
	f.expectDrops(drop.NeighborUnreachable, 1000)
}

func BenchmarkIdleTickWithAFullTable(b *testing.B) {
	f := start(b, Options{})
	for i := range liveLimits.hosts {
		f.receive(solicitation(nthHost(i), westGroup, west6, macOption(1, otherMAC)))
	}
	for b.Loop() {
		f.Tick(f.clock)
	}
}
