package host

import (
	"net/netip"
	"testing"
	"time"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const westGroup, peerGroup = "ff02::1:ff00:1", "ff02::1:ff00:2"

var (
	peerAsks    = solicitation(peer6, westGroup, west6, macOption(1, peerMAC))
	westAnswers = frame(peerMAC, advertisement(west6, peer6, "RSO", macOption(2, westMAC)))
	westAsks    = frame(peerGroupMAC, solicitation(west6, peerGroup, peer6, macOption(1, westMAC)))
	westProbes  = frame(peerMAC, solicitation(west6, peer6, peer6, macOption(1, westMAC)))
	peerAnswers = advertisement(peer6, west6, "SO", macOption(2, peerMAC))
	peerARPs    = arp(1, peerMAC, peer4, noMAC, west4)
)

func TestAnswersSolicitationsAndLearnsFromThem(t *testing.T) {
	f := start(t, Options{})
	f.receive(solicitation(peer6, west6, west6))
	f.expect(frame(peerMAC, advertisement(west6, peer6, "RS")))
	f.expectNeighbor(peer6, "")

	f.receive(peerAsks)
	f.expect(westAnswers)
	f.expectNeighbor(peer6, peerMAC)

	f.receive(append(peerARPs, make([]byte, 18)...))
	f.expect(frame(peerMAC, arp(2, westMAC, west4, peerMAC, peer4)))
	f.expectNeighbor(peer4, peerMAC)

	f.receive(arp(1, peerMAC, far4, noMAC, west4))
	f.expect(frame(peerMAC, arp(2, westMAC, west4, peerMAC, far4)))
	f.expectNeighbor(far4, "")
	f.expectDrops(drop.None, 0)
}

func TestAnswersForTheNodeSourceOnlyInItsSubnet(t *testing.T) {
	f := start(t, Options{})
	f.receive(solicitation(peer6, westGroup, nodeSource, macOption(1, peerMAC)))
	f.expect()
	f.reconfigure(func(t *Topology) { t.Node.Source = addr("2001:db8:a::77") })
	f.receive(solicitation(peer6, "ff02::1:ff00:77", "2001:db8:a::77", macOption(1, peerMAC)))
	f.expect(frame(peerMAC, advertisement("2001:db8:a::77", peer6, "RSO", macOption(2, westMAC))))
}

func TestDefendsItsAddresses(t *testing.T) {
	f := start(t, Options{})
	f.receive(solicitation("::", westGroup, west6))
	f.expect(frame(allNodesMAC, advertisement(west6, "ff02::1", "RO", macOption(2, westMAC))))
	f.receive(arp(1, peerMAC, "0.0.0.0", noMAC, west4))
	f.expect(frame(peerMAC, arp(2, westMAC, west4, peerMAC, "0.0.0.0")))

	for range 50 {
		f.receive(arp(1, peerMAC, west4, noMAC, west4))
		f.receive(advertisement(west6, "ff02::1", "O", macOption(2, peerMAC)))
	}
	f.expect()
	if warnings := f.logs.FilterMessageSnippet("claims").Len(); warnings != 5 || len(f.Neighbors(f.clock)) != 0 {
		t.Errorf("%d warnings, and neighbours %v", warnings, f.Neighbors(f.clock))
	}
}

func TestAnnouncesWhatIsNew(t *testing.T) {
	f := start(t, Options{})
	f.reconfigure(func(*Topology) {})
	f.expect()
	f.SetLink(f.clock, west, false)
	f.SetLink(f.clock, west, true)
	f.SetLink(f.clock, west, true)
	f.expect(
		frame(allNodesMAC, advertisement(west6, "ff02::1", "RO", macOption(2, westMAC))),
		frame(broadcastMAC, arp(1, westMAC, west4, noMAC, west4)),
		frame(allNodesMAC, advertisement(westLocal, "ff02::1", "RO", macOption(2, westMAC))))
	f.reconfigure(func(t *Topology) {
		t.Ports[0].Addresses = append(t.Ports[0].Addresses, netip.MustParsePrefix("10.0.0.1/31"))
	})
	f.expect(frame(broadcastMAC, arp(1, westMAC, "10.0.0.1", noMAC, "10.0.0.1")))
}

func TestInvalidDiscoveryIsACountedDrop(t *testing.T) {
	target, source := addr(west6).AsSlice(), macOption(1, peerMAC)
	for name, c := range map[string]struct {
		data   []byte
		reason drop.Reason
	}{
		"option of length 0":        {solicitation(peer6, westGroup, west6, []byte{1, 0, 0, 0, 0, 0, 0, 0}), drop.BadND},
		"later option of length 0":  {solicitation(peer6, westGroup, west6, source, []byte{14, 0, 0, 0, 0, 0, 0, 0}), drop.BadND},
		"advertised option of 0":    {advertisement(peer6, west6, "S", []byte{2, 0, 0, 0, 0, 0, 0, 0}), drop.BadND},
		"option past the end":       {solicitation(peer6, westGroup, west6, []byte{1, 2, 2, 0, 0, 0, 0, 1}), drop.BadND},
		"half an option":            {solicitation(peer6, westGroup, west6, []byte{1}), drop.BadND},
		"group MAC":                 {solicitation(peer6, westGroup, west6, macOption(1, allNodesMAC)), drop.BadND},
		"hop limit":                 {ip{from: peer6, to: westGroup}.icmp(135, 0, 0, target, source), drop.BadND},
		"code":                      {ip{from: peer6, to: westGroup, hopLimit: 255}.icmp(135, 1, 0, target, source), drop.BadND},
		"short":                     {ip{from: peer6, to: westGroup, hopLimit: 255}.icmp(135, 0, 0, target[:8]), drop.BadND},
		"multicast target":          {solicitation(peer6, westGroup, "ff02::1", source), drop.BadND},
		"DAD with a MAC":            {solicitation("::", westGroup, west6, source), drop.BadND},
		"DAD to all nodes":          {solicitation("::", "ff02::1", west6), drop.BadND},
		"solicited but multicast":   {advertisement(peer6, "ff02::1", "S", macOption(2, peerMAC)), drop.BadND},
		"fragmented":                {ip{from: peer6, to: westGroup, hopLimit: 255}.carrying(44, fragmentHeader(58, 0, false, 1), peerAsks[40:]), drop.BadND},
		"checksum":                  {ip{from: far6, to: westGroup, hopLimit: 255}.carrying(58, peerAsks[40:]), drop.BadChecksum},
		"short ARP":                 {peerARPs[:27], drop.BadARP},
		"ARP of other hardware":     {append([]byte{0, 6}, peerARPs[2:]...), drop.BadARP},
		"ARP of another operation":  {arp(3, peerMAC, peer4, noMAC, west4), drop.BadARP},
		"ARP from a group MAC":      {arp(1, broadcastMAC, peer4, noMAC, west4), drop.BadARP},
		"ARP from a group":          {arp(1, peerMAC, "224.0.0.1", noMAC, west4), drop.BadARP},
		"ARP for another host":      {arp(1, peerMAC, peer4, noMAC, "192.0.2.9"), drop.None},
		"ARP for another table":     {arp(1, peerMAC, peer4, noMAC, north4), drop.None},
		"ARP reply that none asked": {arp(2, peerMAC, peer4, westMAC, west4), drop.None},
		"NS for another host":       {solicitation(peer6, "ff02::1:ff00:9", "2001:db8:a::9", source), drop.None},
		"NA that none asked":        {peerAnswers, drop.None},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			f.receive(c.data)
			f.expect()
			f.expectDrops(c.reason, 1)
			if len(f.adjacencies) != 0 {
				t.Errorf("learnt %v", f.adjacencies)
			}
			f.receive(peerAsks)
			f.expect(westAnswers)
		})
	}
}

func TestDiscoveryOutOfATunnelIsInvalid(t *testing.T) {
	f := start(t, Options{})
	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, InPort: west, Decapsulated: true, Data: solicitation(peer6, west6, west6, macOption(1, peerMAC))})
	f.expectDrops(drop.BadND, 1)
	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, InPort: west, Decapsulated: true, Data: peerARPs})
	f.expectDrops(drop.BadARP, 1)
	f.expect()
}

func TestOnlyAnOverrideChangesAMAC(t *testing.T) {
	f := start(t, Options{})
	f.receive(peerAsks)
	f.receive(peerARPs)
	f.sent = nil

	f.receive(advertisement(peer6, west6, "S", macOption(2, otherMAC)))
	f.expectNeighbor(peer6, peerMAC)
	f.wait(time.Second)
	f.expect(westProbes)

	f.receive(advertisement(peer6, "ff02::1", "O", macOption(2, otherMAC)))
	f.expectNeighbor(peer6, otherMAC)
	f.receive(arp(1, otherMAC, peer4, noMAC, peer4))
	f.expectNeighbor(peer4, otherMAC)
}

func TestStaticNeighborsAreNeverOverwritten(t *testing.T) {
	f := start(t, Options{})
	key, data := NeighborKey{west, addr(peer6)}, ip{from: far6, to: peer6}.udp(60)
	f.Watch(key, true, f.clock)
	f.forward(peer6, data)
	f.reconfigure(func(t *Topology) { t.Static = map[NeighborKey]config.MAC{key: otherMAC} })
	f.expect(westAsks, frame(otherMAC, data))

	f.receive(peerAsks)
	f.receive(peerAnswers)
	f.forward(peer6, data)
	f.wait(time.Minute)
	f.expect(westAnswers, frame(otherMAC, data))
	f.expectNeighbor(peer6, "")

	f.reconfigure(func(*Topology) {})
	f.expect(westAsks)
}
