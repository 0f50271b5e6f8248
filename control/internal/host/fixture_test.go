package host

import (
	"bytes"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const (
	west, east, north, lan1, lan2 dataplane.PortID  = 1, 2, 3, 4, 5
	red, blue                     dataplane.TableID = 1, 2

	nodeSource   = "2001:db8:ffff::1"
	sid          = "fc00:0:1::"
	remotePE     = "2001:db8:ffff::2"
	west6, peer6 = "2001:db8:a::1", "2001:db8:a::2"
	west4, peer4 = "192.0.2.1", "192.0.2.2"
	westLocal    = "fe80::ff:fe00:a01"
	north6, ce6  = "2001:db8:c::1", "2001:db8:c::2"
	north4, ce4  = "203.0.113.1", "203.0.113.2"
	far6, far4   = "2001:db8:200::9", "10.200.0.9"
)

var (
	noMAC, westMAC    = config.MAC{}, config.MAC{2, 0, 0, 0, 0xa, 1}
	peerMAC, otherMAC = config.MAC{2, 0, 0, 0, 0xa, 2}, config.MAC{2, 0, 0, 0, 0xa, 3}
	peerGroupMAC      = config.MAC{0x33, 0x33, 0xff, 0, 0, 2}
	allNodesMAC       = config.MAC{0x33, 0x33, 0, 0, 0, 1}
	someTallies       = []dataplane.Tally{{Counter: 7, Bytes: 100}}
)

func topology() Topology {
	prefixes := func(texts ...string) (all []netip.Prefix) {
		for _, text := range texts {
			all = append(all, netip.MustParsePrefix(text))
		}
		return all
	}
	return Topology{
		Node:              config.Node{Source: addr(nodeSource), PingSIDs: true, ICMPErrorsPerSecond: 100, OAMRecordsPerSecond: 2},
		NeighborDiscovery: config.NeighborDiscovery{ProbeInterval: time.Second, Probes: 3, Lifetime: 30 * time.Second},
		Ports: []Port{
			{ID: west, Name: "west", MAC: westMAC, MTU: 1500, Routed: true, Addresses: prefixes(west6+"/64", west4+"/24", westLocal+"/64")},
			{ID: east, Name: "east", MAC: config.MAC{2, 0, 0, 0, 0xb, 1}, MTU: 1500, Routed: true, Addresses: prefixes("fe80::ff:fe00:b01/64")},
			{ID: north, Name: "north", MAC: config.MAC{2, 0, 0, 0, 0xc, 1}, MTU: 1500, Routed: true, Table: red, Untrusted: true, Addresses: prefixes(north6+"/64", north4+"/24")},
			{ID: lan1, Name: "lan1", Bridge: blue},
			{ID: lan2, Name: "lan2", Bridge: blue},
		},
		Bridges: []Bridge{{ID: blue, Name: "blue", Aging: 100 * time.Second, MaxMACs: 4, Peers: []netip.Addr{addr(remotePE)}}},
	}
}

// fixture is a Host, its clock and its Output.
type fixture struct {
	*Host
	t     testing.TB
	clock time.Time
	logs  *observer.ObservedLogs

	sent                []dataplane.Injection
	drops               map[drop.Reason]int
	handedOver, settled int
	adjacencies         map[NeighborKey]string
	macs                map[config.MAC]Location
	activity            map[config.MAC]uint64
	polls               int
	pathMTUs            []string
	egress              dataplane.PortID
}

// start returns a Host that has made its announcements. When the test ends, every packet must be settled once.
func start(t testing.TB, options Options) *fixture {
	core, logs := observer.New(zap.InfoLevel)
	f := &fixture{
		t: t, clock: time.Unix(1e9, 0), logs: logs, drops: map[drop.Reason]int{},
		adjacencies: map[NeighborKey]string{}, macs: map[config.MAC]Location{}, activity: map[config.MAC]uint64{},
	}
	f.Host = New(f, zap.New(core), options)
	f.Configure(f.clock, topology())
	f.sent = nil
	t.Cleanup(func() {
		f.sent = nil
		f.Flush()
		left := f.Held() + f.reassembly.bytes + f.neighbors.hosts.heldBytes + f.neighbors.nextHops.heldBytes
		if f.settled != f.handedOver || left != 0 || len(f.sent) != 0 {
			t.Errorf("after Flush, %d of %d packets are settled, %d is still charged and %d were sent", f.settled, f.handedOver, left, len(f.sent))
		}
	})
	return f
}

func (f *fixture) Inject(i dataplane.Injection) {
	if len(i.Tallies) > dataplane.MaxTallies {
		f.t.Errorf("an injection has %d tallies", len(i.Tallies))
	}
	i.Data, i.Tallies = slices.Clone(i.Data), append([]dataplane.Tally(nil), i.Tallies...)
	f.sent = append(f.sent, i)
}

func (f *fixture) Consume() { f.settled++ }

func (f *fixture) Drop(reason drop.Reason, p *dataplane.Punt) {
	if reason == drop.None || reason >= drop.Count || p == nil {
		f.t.Fatalf("Drop(%d, %v)", reason, p)
	}
	f.settled++
	f.drops[reason]++
}

func (f *fixture) SetNeighbor(n NeighborKey, mac config.MAC, state NeighborState) {
	text := map[NeighborState]string{Reachable: mac.String(), Failed: "failed"}[state]
	if f.adjacencies[n] == text {
		f.t.Errorf("SetNeighbor(%v, %q) changes nothing", n, text)
	}
	f.adjacencies[n] = text
}

func (f *fixture) SetMAC(_ dataplane.TableID, mac config.MAC, at Location) {
	if f.macs[mac] == at {
		f.t.Errorf("SetMAC(%v, %v) changes nothing", mac, at)
	}
	f.macs[mac] = at
}

func (f *fixture) DeleteMAC(_ dataplane.TableID, mac config.MAC) { delete(f.macs, mac) }

func (f *fixture) MACActivity(_ dataplane.TableID, mac config.MAC) uint64 {
	f.polls++
	return f.activity[mac]
}

func (f *fixture) LowerPathMTU(source, destination netip.Addr, entries []netip.Addr, mtu int) {
	f.pathMTUs = append(f.pathMTUs, fmt.Sprint(source, destination, entries, mtu))
}

func (f *fixture) EgressPort(dataplane.TableID, netip.Addr) (dataplane.PortID, bool) {
	return f.egress, f.egress != dataplane.NoPort
}

// punt hands over a copy, which it then spoils as a worker's next punt would.
func (f *fixture) punt(p dataplane.Punt) {
	f.t.Helper()
	if p.EtherType == 0 {
		p.EtherType = etherTypeOf(p.Data)
	}
	if p.Kind >= dataplane.PuntLocal && p.Kind <= dataplane.PuntTooBig {
		f.handedOver++
	}
	p.Data, p.Tallies = slices.Clip(slices.Clone(p.Data)), slices.Clone(p.Tallies)
	f.Handle(f.clock, &p)
	clear(p.Data)
	clear(p.Tallies)
	p = dataplane.Punt{}
	if f.handedOver != f.settled+f.Held() {
		f.t.Fatalf("%d packets were handed over, %d are settled and %d held", f.handedOver, f.settled, f.Held())
	}
}

func (f *fixture) receive(data []byte) {
	f.t.Helper()
	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, Data: data, InPort: west, SourceMAC: peerMAC})
}

func (f *fixture) atSID(data []byte) {
	f.t.Helper()
	f.punt(dataplane.Punt{Kind: dataplane.PuntAtSID, Data: data, InPort: west, Tallies: someTallies})
}

// forward brings a packet that is to leave by west.
func (f *fixture) forward(nextHop string, data []byte) {
	f.t.Helper()
	f.punt(dataplane.Punt{Kind: dataplane.PuntUnresolved, Data: data, InPort: east, OutPort: west, NextHop: addr(nextHop)})
}

func (f *fixture) wait(d time.Duration) {
	for end := f.clock.Add(d); f.clock.Before(end); {
		f.clock = f.clock.Add(50 * time.Millisecond)
		f.Tick(f.clock)
	}
}

func (f *fixture) reconfigure(change func(*Topology)) {
	t := topology()
	change(&t)
	f.Configure(f.clock, t)
}

// expect compares all that was injected since the last time.
func (f *fixture) expect(want ...dataplane.Injection) {
	f.t.Helper()
	got := f.sent
	f.sent = nil
	if len(got) != len(want) {
		f.t.Fatalf("%d injections, want %d: %s", len(got), len(want), describe(got[:min(len(got), 4)]...))
	}
	for i, g := range got {
		if g.Kind == dataplane.InjectPacket && g.FlowHash == 0 && etherTypeOf(g.Data) == dataplane.EtherTypeIPv4 {
			g.Data = withoutIdentification(g.Data)
		}
		if !reflect.DeepEqual(g, want[i]) {
			f.t.Fatalf("injection %d:\n got %s\nwant %s", i, describe(g), describe(want[i]))
		}
	}
}

func describe(injections ...dataplane.Injection) (text string) {
	for _, i := range injections {
		data := i.Data
		i.Data = nil
		text += fmt.Sprintf("%+v %x\n", i, data)
	}
	return text
}

// withoutIdentification zeroes that field of an IPv4 header, and keeps the sum of its words (RFC 1624).
func withoutIdentification(data []byte) []byte {
	data = bytes.Clone(data)
	sum := uint32(be.Uint16(data[10:])) + uint32(be.Uint16(data[4:]))
	be.PutUint16(data[10:], uint16(sum+sum>>16))
	be.PutUint16(data[4:], 0)
	return data
}

// expectDrops compares all the drops since the last time.
func (f *fixture) expectDrops(reason drop.Reason, count int) {
	f.t.Helper()
	want := map[drop.Reason]int{}
	if reason != drop.None {
		want[reason] = count
	}
	if !maps.Equal(f.drops, want) {
		f.t.Fatalf("drops are %v, want %v", f.drops, want)
	}
	clear(f.drops)
}

// expectNeighbor takes a MAC, "failed", or "" for unknown.
func (f *fixture) expectNeighbor(address string, want any) {
	f.t.Helper()
	if got := f.adjacencies[NeighborKey{west, addr(address)}]; got != fmt.Sprint(want) {
		f.t.Fatalf("%s is %q, want %q", address, got, want)
	}
}

func frame(to config.MAC, payload []byte, tallies ...dataplane.Tally) dataplane.Injection {
	data := slices.Concat(to[:], westMAC[:], be.AppendUint16(nil, etherTypeOf(payload)), payload)
	return dataplane.Injection{Kind: dataplane.InjectFrame, Port: west, Data: data, Tallies: tallies}
}

func routed(data []byte) dataplane.Injection {
	return dataplane.Injection{Kind: dataplane.InjectPacket, Data: data}
}

func routedInRed(data []byte) dataplane.Injection {
	return dataplane.Injection{Kind: dataplane.InjectPacket, Data: data, Table: red, Untrusted: true}
}

func tallied(tallies []dataplane.Tally) dataplane.Injection {
	return dataplane.Injection{Kind: dataplane.InjectTallies, Tallies: tallies}
}

// errorAbout is the ICMP error that quotes a packet.
func errorAbout(cause []byte, from string, kind, code uint8, parameter uint32) []byte {
	if addr(from).Is4() {
		return ip{from: from, to: netip.AddrFrom4([4]byte(cause[12:])).String(), class: 0xc0}.icmp(kind, code, parameter, cause[:min(len(cause), 548)])
	}
	return ip{from: from, to: netip.AddrFrom16([16]byte(cause[8:])).String()}.icmp(kind, code, parameter, cause[:min(len(cause), 1232)])
}
