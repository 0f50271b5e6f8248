package host

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

var onLAN1, onLAN2, atRemotePE = Location{Port: lan1}, Location{Port: lan2}, Location{Peer: addr(remotePE)}

func nthMAC(n int) config.MAC { return config.MAC{2, 1, 0, byte(n >> 16), byte(n >> 8), byte(n)} }

func (f *fixture) see(mac config.MAC, at Location) {
	header := slices.Concat(broadcastMAC[:], mac[:], []byte{8, 0})
	f.punt(dataplane.Punt{Kind: dataplane.PuntLearn, Bridge: blue, Data: header, InPort: max(at.Port, west), NextHop: at.Peer})
}

func (f *fixture) expectMACs(want map[config.MAC]Location) {
	f.t.Helper()
	listed := map[config.MAC]Location{}
	for _, m := range f.MACs(f.clock) {
		listed[m.MAC] = m.Location
	}
	if !maps.Equal(f.macs, want) || !maps.Equal(listed, want) {
		f.t.Fatalf("the tables have %v and the list %v, want %v", f.macs, listed, want)
	}
}

func TestMACsAreLearntAndMove(t *testing.T) {
	f := start(t, Options{})
	f.reconfigure(func(t *Topology) { t.Bridges[0].Static = []config.MAC{otherMAC} })
	for _, at := range []Location{onLAN1, onLAN1, atRemotePE, onLAN2} {
		f.see(peerMAC, at)
		f.expectMACs(map[config.MAC]Location{peerMAC: at})
	}
	f.see(peerMAC, Location{Peer: addr(far6)})
	f.see(peerMAC, Location{Port: west})
	for _, mac := range []config.MAC{otherMAC, noMAC, broadcastMAC} {
		f.see(mac, onLAN1)
	}
	f.expectMACs(map[config.MAC]Location{peerMAC: onLAN2})
}

func TestOnlySilentMACsAgeOut(t *testing.T) {
	f := start(t, Options{})
	f.see(peerMAC, onLAN1)
	f.see(otherMAC, onLAN1)
	f.wait(99 * time.Second)
	f.activity[otherMAC]++
	f.expectMACs(map[config.MAC]Location{peerMAC: onLAN1, otherMAC: onLAN1})
	f.wait(100 * time.Second)
	f.expectMACs(map[config.MAC]Location{otherMAC: onLAN1})
	f.wait(time.Second)
	f.expectMACs(nil)
	if f.polls != 4+8 {
		t.Errorf("%d polls, want four in each ageing time", f.polls)
	}
}

func TestAFullBridgeCountsAndLogsOnce(t *testing.T) {
	f := start(t, Options{})
	for i := range 100 {
		f.see(nthMAC(i), onLAN1)
	}
	f.see(nthMAC(0), onLAN2)
	want := []BridgeStatus{{ID: blue, Name: "blue", MACs: 4, Limit: 4, Refused: 96}}
	if got := f.Bridges(); !slices.Equal(got, want) || f.logs.Len() != 1 || f.macs[nthMAC(0)] != onLAN2 {
		t.Errorf("status %v, %d log lines, MACs %v", got, f.logs.Len(), f.macs)
	}
	f.reconfigure(func(t *Topology) { t.Bridges[0].MaxMACs, t.Bridges[0].Static = 2, []config.MAC{otherMAC} })
	if len(f.macs) != 1 {
		t.Errorf("a limit of 2 with one static address leaves %v", f.macs)
	}
}

func TestMACsLastAsLongAsTheirPlace(t *testing.T) {
	a, b, c := nthMAC(1), nthMAC(2), nthMAC(3)
	reload := func(change func(*Topology)) func(*fixture) { return func(f *fixture) { f.reconfigure(change) } }
	for name, test := range map[string]struct {
		event func(*fixture)
		gone  []config.MAC
	}{
		"same file":      {reload(func(*Topology) {}), nil},
		"port left":      {reload(func(t *Topology) { t.Ports[3].Bridge = 0 }), []config.MAC{a}},
		"port ID reused": {reload(func(t *Topology) { t.Ports[3].Name = "new" }), []config.MAC{a}},
		"peer left":      {reload(func(t *Topology) { t.Bridges[0].Peers = nil }), []config.MAC{c}},
		"made static":    {reload(func(t *Topology) { t.Bridges[0].Static = []config.MAC{b} }), []config.MAC{b}},
		"bridge left":    {reload(func(t *Topology) { t.Bridges = nil }), []config.MAC{a, b, c}},
		"shorter aging":  {reload(func(t *Topology) { t.Bridges[0].Aging = time.Second }), []config.MAC{a, b, c}},
		"link down":      {func(f *fixture) { f.SetLink(f.clock, lan2, false) }, []config.MAC{b}},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			want := map[config.MAC]Location{a: onLAN1, b: onLAN2, c: atRemotePE}
			for mac, at := range want {
				f.see(mac, at)
			}
			test.event(f)
			f.wait(2 * time.Second)
			for _, mac := range test.gone {
				delete(want, mac)
			}
			f.expectMACs(want)
		})
	}
}

func TestATickPollsABoundedNumberOfMACs(t *testing.T) {
	f := start(t, Options{})
	f.reconfigure(func(t *Topology) { t.Bridges[0].MaxMACs = 1 << 20 })
	for i := range 5000 {
		f.see(nthMAC(i), onLAN1)
	}
	f.Tick(f.clock.Add(time.Hour))
	if f.polls != macPollsPerTick {
		t.Errorf("%d polls", f.polls)
	}
}

func BenchmarkIdleTickWithAMillionMACs(b *testing.B) {
	f := start(b, Options{})
	f.reconfigure(func(t *Topology) { t.Bridges[0].MaxMACs = 1 << 20 })
	for i := range 1 << 20 {
		f.see(nthMAC(i), onLAN1)
	}
	for b.Loop() {
		f.Tick(f.clock)
	}
}
