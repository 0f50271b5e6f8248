package host

import (
	"bytes"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

var (
	hello   = []byte("hello")
	toWest6 = ip{from: peer6, to: west6}
	toWest4 = ip{from: peer4, to: west4}
	toSID   = ip{from: peer6, to: sid}
)

func TestEchoKeepsTheDSCPAndComesFromThePingedAddress(t *testing.T) {
	f := start(t, Options{})
	f.receive(ip{from: far6, to: nodeSource, class: 0xbb, hopLimit: 1}.icmp(128, 0, 0x12340001, hello))
	f.expect(routed(ip{from: nodeSource, to: far6, class: 0xb8}.icmp(129, 0, 0x12340001, hello)))

	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, InPort: north, Table: red, Untrusted: true, Data: ip{from: ce4, to: north4, class: 0x2a}.icmp(8, 0, 7, hello)})
	f.expect(routedInRed(ip{from: north4, to: ce4, class: 0x28}.icmp(0, 0, 7, hello)))

	f.receive(toWest6.carrying(0, options(43, 1), srh(60, 0, west6), options(58, 0x1e), toWest6.message(128, 0, 7)))
	f.expect(routed(ip{from: west6, to: peer6}.icmp(129, 0, 7)))
	f.expectDrops(drop.None, 0)
}

func TestEchoOfLinkScopeGoesBackOverTheLink(t *testing.T) {
	f := start(t, Options{})
	for _, c := range []struct{ from, to, answerer string }{
		{"fe80::2", westLocal, westLocal}, {"fe80::2", west6, west6}, {peer6, westLocal, westLocal},
		{"fe80::2", "ff02::1", westLocal}, {peer6, "ff02::2", west6},
	} {
		f.receive(ip{from: c.from, to: c.to}.icmp(128, 0, 7, hello))
		f.expect(frame(peerMAC, ip{from: c.answerer, to: c.from}.icmp(129, 0, 7, hello)))
	}
}

func TestASIDAnswersOnlyEcho(t *testing.T) {
	f := start(t, Options{})
	ping := toSID.carrying(43, srh(58, 0, sid), toSID.message(128, 0, 7, hello))
	f.atSID(ping)
	f.expect(routed(ip{from: sid, to: peer6}.icmp(129, 0, 7, hello)), tallied(someTallies))

	f.atSID(toSID.icmp(129, 0, 7))
	f.expect(routed(errorAbout(toSID.icmp(129, 0, 7), west6, 4, 4, 40)))
	f.atSID(toSID.icmp(1, 0, 0, transit))
	f.expect()

	f.reconfigure(func(t *Topology) { t.Node.PingSIDs = false })
	f.atSID(ping)
	f.expect(routed(errorAbout(ping, west6, 4, 4, 64)))
	f.expectDrops(drop.UpperLayer, 3)
}

func TestASIDTakesOnlyUnicast(t *testing.T) {
	f := start(t, Options{})
	f.punt(dataplane.Punt{Kind: dataplane.PuntAtSID, Data: ip{from: peer6, to: "ff02::1"}.icmp(128, 0, 7)})
	f.expectDrops(drop.BadDestination, 1)
	f.atSID(ip{from: "ff02::1", to: sid}.carrying(44, fragmentHeader(41, 0, true, 1), filler(8)))
	f.expectDrops(drop.BadSource, 1)
	f.expect()
}

func TestALocalAddressRefusesWithAnError(t *testing.T) {
	for name, c := range map[string]struct {
		data       []byte
		from       string
		kind, code uint8
		pointer    uint32
		reason     drop.Reason
	}{
		"UDP":               {ip{from: peer6, to: nodeSource}.udp(60), nodeSource, 1, 4, 0, drop.NoListener},
		"UDP over IPv4":     {toWest4.udp(60), west4, 3, 3, 0, drop.NoListener},
		"protocol":          {toWest6.carrying(60, options(89, 1), hello), west6, 4, 1, 40, drop.NoListener},
		"IPv4 protocol":     {toWest4.carrying(89, hello), west4, 3, 2, 0, drop.NoListener},
		"segments left":     {toWest6.carrying(43, srh(59, 1, sid, west6)), west6, 4, 0, 42, drop.UnknownRoutingType},
		"option":            {toWest6.carrying(60, options(59, 0x9e)), west6, 4, 2, 42, drop.NoListener},
		"second hop-by-hop": {toWest6.carrying(60, options(0, 1), options(59, 1)), west6, 4, 1, 40, drop.BadIPHeader},
		"ragged fragment":   {toWest6.carrying(44, fragmentHeader(17, 0, true, 1), hello), west6, 4, 0, 4, drop.BadFragment},
		"endless fragment":  {toWest6.carrying(44, fragmentHeader(17, 65528, false, 1), filler(8)), west6, 4, 0, 42, drop.BadFragment},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			f.receive(c.data)
			f.expect(routed(errorAbout(c.data, c.from, c.kind, c.code, c.pointer)))
			f.expectDrops(c.reason, 1)
		})
	}
}

func TestALocalAddressIsSilent(t *testing.T) {
	for name, c := range map[string]struct {
		data   []byte
		reason drop.Reason
	}{
		"MLD":                {ip{from: "::", to: "ff02::16"}.carrying(0, options(58, 5), filler(28)), drop.None},
		"RS":                 {ip{from: "fe80::2", to: "ff02::2", hopLimit: 255}.icmp(133, 0, 0), drop.None},
		"RA":                 {ip{from: "fe80::2", to: "ff02::1", hopLimit: 255}.icmp(134, 0, 0, filler(8)), drop.None},
		"mDNS":               {ip{from: peer4, to: "224.0.0.251"}.udp(60), drop.None},
		"DHCP":               {ip{from: "0.0.0.0", to: "255.255.255.255"}.udp(300), drop.None},
		"UDP to all nodes":   {ip{from: peer6, to: "ff02::1"}.udp(60), drop.None},
		"echo to a group":    {ip{from: peer6, to: "ff02::fb"}.icmp(128, 0, 0), drop.None},
		"echo reply":         {toWest4.icmp(0, 0, 7), drop.None},
		"error":              {toWest6.icmp(1, 0, 0, transit), drop.None},
		"no next header":     {toWest6.carrying(59, hello), drop.None},
		"quiet option":       {toWest6.carrying(60, options(59, 0x5e)), drop.NoListener},
		"another link-local": {ip{from: "fe80::2", to: "fe80::9"}.icmp(128, 0, 0), drop.LinkLocal},
		"multicast source":   {ip{from: "ff02::1", to: west6}.icmp(128, 0, 0), drop.BadSource},
		"no source":          {ip{from: "::", to: "ff02::1"}.icmp(128, 0, 0), drop.BadSource},
		"broadcast source":   {ip{from: "192.0.2.255", to: west4}.icmp(8, 0, 0), drop.BadSource},
		"checksum":           {toWest4.carrying(1, []byte{8, 0, 0, 0, 0, 0, 0, 0}), drop.BadChecksum},
		"short ICMP":         {toWest6.carrying(58, []byte{128, 0}), drop.BadICMP},
		"short packet":       {toWest6.udp(60)[:59], drop.Truncated},
		"short header":       {toWest6.carrying(43, srh(59, 0, sid)[:16]), drop.Truncated},
		"short option":       {toWest6.carrying(60, []byte{59, 0, 1, 9, 0, 0, 0, 0}), drop.Truncated},
		"endless headers":    {toWest6.carrying(60, bytes.Repeat(options(60, 1), 17)), drop.TooManyHeaders},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			f.receive(c.data)
			f.expect()
			f.expectDrops(c.reason, 1)
		})
	}
}

func TestOnlyTheCoreLowersAPathMTU(t *testing.T) {
	f := start(t, Options{})
	ours := ip{from: nodeSource, to: "fc00:0:2::"}.carrying(43, srh(41, 1, "fc00:0:3::", "fc00:0:2::"), filler(1400))
	tooBig := errorAbout(ours, peer6, 2, 0, 1400)
	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, Data: tooBig, InPort: west, Untrusted: true})
	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, Data: tooBig, InPort: west, Decapsulated: true})
	f.punt(dataplane.Punt{Kind: dataplane.PuntLocal, Data: tooBig, InPort: north, Table: red})
	f.receive(toWest6.icmp(2, 0, 1400, ours[:200]))
	f.receive(ip{from: peer6, to: nodeSource}.icmp(2, 0, 1400, ours[:39]))
	f.expectDrops(drop.BadICMP, 2)

	f.receive(tooBig)
	f.receive(errorAbout(ours[:70], peer6, 2, 0, 1390))
	f.atSID(errorAbout(ip{from: sid, to: "fc00:0:2::"}.carrying(4, filler(1400)), peer6, 2, 0, 1300))
	want := []string{
		nodeSource + " fc00:0:2:: [fc00:0:3:: fc00:0:2::] 1400", nodeSource + " fc00:0:2:: [fc00:0:3::] 1390", sid + " fc00:0:2:: [] 1300",
	}
	if !slices.Equal(f.pathMTUs, want) {
		t.Errorf("got %q, want %q", f.pathMTUs, want)
	}
}

func TestOAMRecordsAreRateLimited(t *testing.T) {
	f := start(t, Options{})
	marked := dataplane.Punt{Kind: dataplane.PuntOAM, InPort: west, Data: toSID.carrying(43, srh(4, 1, "fc00:0:2::", sid), filler(500))[:128]}
	for range 10 {
		f.punt(marked)
	}
	f.reconfigure(func(t *Topology) { t.Node.OAMRecordsPerSecond = 0 })
	f.punt(marked)
	if f.logs.Len() != 2 {
		t.Fatalf("%d records, want 2", f.logs.Len())
	}
	record := f.logs.All()[0].ContextMap()
	for key, want := range map[string]any{
		"received": "2001-09-09T01:46:40Z", "port": "west", "source": peer6, "destination": sid, "segments_left": uint8(1), "length": int64(580),
	} {
		if record[key] != want {
			t.Errorf("%s is %v, want %v", key, record[key], want)
		}
	}
}
