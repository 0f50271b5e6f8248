package host

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

func seedPackets() [][]byte {
	return [][]byte{
		peerAsks, peerAnswers, peerARPs, arp(2, peerMAC, peer4, westMAC, west4), solicitation("::", westGroup, west6),
		toWest6.icmp(128, 0, 7, hello), toWest4.icmp(8, 0, 7, hello), ip{from: "fe80::2", to: "ff02::1"}.icmp(128, 0, 7),
		toWest6.carrying(0, options(43, 1), srh(60, 0, west6), options(17, 0x9e), hello),
		errorAbout(tunnel.carrying(43, srh(4, 0, sid), hello), peer6, 2, 0, 1400),
		piece(1, 0, 8, true), piece(1, 8, 20, false), piece(1, 0, 20, false), transit,
		ip{from: peer4, to: west4, flags: layers.IPv4MoreFragments}.udp(36), ip{from: peer4, to: west4, offset: 16}.udp(30),
		tooBigWrapped(ip{from: ce4, to: far4, options: []layers.IPv4Option{{OptionType: 0x94, OptionLength: 4, OptionData: []byte{0, 0}}}}.udp(200), 0).Data,
	}
}

// anyPunt spreads flags over the fields of a punt.
func anyPunt(kind uint8, flags uint16, mtu, overhead int, data []byte) dataplane.Punt {
	set := func(bit int) bool { return flags>>bit&1 != 0 }
	p := dataplane.Punt{
		Kind: dataplane.PuntKind(kind % 8), Data: data, SourceMAC: peerMAC, Bridge: blue, MTU: mtu, Offset: overhead, Tallies: someTallies,
		InPort: west ^ dataplane.PortID(flags&7), OutPort: west ^ dataplane.PortID(flags>>3&3), Table: dataplane.TableID(flags >> 5 & 1),
		Untrusted: set(6), Decapsulated: set(7), Originated: set(8), InnerIsFrame: set(9),
		NextHop: addr([]string{peer6, peer4, remotePE, "::"}[flags>>10&3]),
		Reason:  []drop.Reason{drop.NoRoute, drop.HopLimitExceeded, drop.BadSRH, drop.NoListener}[flags>>12&3],
	}
	if overhead != 0 {
		p.InnerLength = len(data) - overhead
	}
	// Without a right checksum, few inputs would get far into ICMP.
	if ip, reason := parsePacket(bytes.Clone(data)); reason == drop.None && !set(14) && len(ip) >= ip.headerLength()+4 {
		if message := ip[ip.headerLength():]; ip.is4() && ip[9] == protocolICMP || !ip.is4() && ip[6] == protocolICMPv6 {
			clear(message[2:4])
			be.PutUint16(message[2:], ip.icmpChecksum(message))
			p.Data = ip
		}
	}
	return p
}

// FuzzPunts relies on the fixture, which checks after every punt that each packet is held or settled once.
func FuzzPunts(f *testing.F) {
	seeds := seedPackets()
	for i, seed := range seeds {
		for kind := dataplane.PuntLocal; kind <= dataplane.PuntOAM; kind++ {
			f.Add(uint8(kind), uint16(0), int16(150), int16(64*(i%2^1)), seed, seeds[(i+1)%len(seeds)])
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, flags uint16, mtu, overhead int16, first, second []byte) {
		f := start(t, Options{Offline: flags>>15 != 0})
		f.Watch(peerKey, true, f.clock)
		f.punt(anyPunt(kind, flags, int(mtu), int(overhead), first))
		f.punt(anyPunt(kind, flags, int(mtu), int(overhead), second))
		f.receive(second)
		for range 5 {
			f.clock = f.clock.Add(20 * time.Second)
			f.Tick(f.clock)
		}
		f.checkSent()
		if !f.offline && f.Held() != 0 {
			t.Errorf("%d packets are held for ever", f.Held())
		}
	})
}

// TestSpoiltPackets is a seeded run of what FuzzPunts explores, on one Host, so that state builds up.
func TestSpoiltPackets(t *testing.T) {
	f, random, seeds := start(t, Options{}), rand.New(rand.NewPCG(5, 6)), seedPackets()
	for range 100000 {
		data := bytes.Clone(seeds[random.IntN(len(seeds))])
		for range random.IntN(4) {
			data[random.IntN(len(data))] = []byte{0, 1, 43, 44, 58, 60, 0xff, byte(random.Uint32())}[random.IntN(8)]
		}
		if random.IntN(4) == 0 {
			data = data[:random.IntN(len(data))]
			if ip, reason := parseQuoted(data); reason == drop.None {
				ip.seal()
			}
		}
		flags := uint16(random.Uint32() & random.Uint32())
		f.punt(anyPunt(uint8(random.Uint32()), flags, random.IntN(200), []int{0, 0, 64, random.IntN(300) - 20}[random.IntN(4)], data))
		f.wait(time.Duration(random.IntN(2)))
		f.checkSent()
	}
}

// checkSent takes what was injected, and checks that each packet is as long as it claims.
func (f *fixture) checkSent() {
	for _, sent := range f.sent {
		if sent.Kind != dataplane.InjectPacket && sent.Kind != dataplane.InjectReassembled {
			continue
		}
		if ip, reason := parsePacket(sent.Data); reason != drop.None || len(ip) != len(sent.Data) {
			f.t.Fatalf("injected a malformed packet: %x", sent.Data)
		}
	}
	f.sent = nil
}

// FuzzEvents interleaves packets with reloads, link changes and time.
func FuzzEvents(f *testing.F) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		script := make([]byte, 400)
		for i := range script {
			script[i] = byte(random.Uint32())
		}
		f.Add(script)
	}
	seeds := seedPackets()
	reloads := []func(*Topology){
		func(*Topology) {},
		func(t *Topology) { t.Ports = t.Ports[1:] },
		func(t *Topology) { t.Ports[0].Table = red },
		func(t *Topology) { t.Ports[0].Addresses = t.Ports[0].Addresses[2:] },
		func(t *Topology) { t.Ports[0] = Port{ID: west, Name: "west", Bridge: blue} },
		func(t *Topology) { t.Static = map[NeighborKey]config.MAC{peerKey: otherMAC} },
		func(t *Topology) { t.NeighborDiscovery.Probes, t.Bridges = 1, nil },
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		f := start(t, Options{})
		f.limits.hosts, f.limits.resolving, f.limits.heldPerNeighbor, f.limits.heldBytes = 2, 2, 2, 1100
		for ; len(script) >= 2; script = script[2:] {
			n := int(script[1])
			neighbor := []string{peer6, peer4, far6}[n%3]
			switch script[0] % 10 {
			case 0:
				f.reconfigure(reloads[max(n%14-7, 0)])
			case 1:
				f.Watch(NeighborKey{west, addr(neighbor)}, n&4 != 0, f.clock)
			case 2:
				f.SetLink(f.clock, west, n%4 != 0)
			case 3:
				f.wait(time.Duration(n) * 20 * time.Millisecond)
			case 4:
				f.see(nthMAC(n%8), []Location{onLAN1, {Port: west}, atRemotePE}[n%3])
			case 5, 6:
				f.forward(neighbor, transit)
			default:
				f.receive(seeds[n%len(seeds)])
			}
			f.checkNeighbors()
		}
		f.wait(61 * time.Second)
		if f.Held() != 0 {
			t.Errorf("%d packets are held for ever", f.Held())
		}
	})
}

// checkNeighbors compares the cache with what the tables were told, and with its own counts and timers.
func (f *fixture) checkNeighbors() {
	c := &f.neighbors
	if c.hosts.count+c.nextHops.count != len(c.entries) {
		f.t.Fatalf("%d hosts and %d next hops make %d entries", c.hosts.count, c.nextHops.count, len(c.entries))
	}
	for key, told := range f.adjacencies {
		if n := c.entries[key]; (n == nil || n.state == Unknown) != (told == "") {
			f.t.Fatalf("the tables have %v as %q, and the cache as %+v", key, told, n)
		}
	}
	for key, n := range c.entries {
		if c.watched[key] != c.isNextHop(n) || (n.position == 0) != f.linkDown[key.Port] {
			f.t.Fatalf("%v is watched: %v, its link is down: %v, and it is %+v", key, c.watched[key], f.linkDown[key.Port], n)
		}
	}
}
