package host

import (
	"testing"
	"time"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

func dropped(reason drop.Reason, data []byte) dataplane.Punt {
	return dataplane.Punt{Kind: dataplane.PuntError, Reason: reason, Data: data[:min(len(data), 1280)], InPort: west, Offset: 43}
}

func TestEachDropHasItsError(t *testing.T) {
	f := start(t, Options{})
	big6, big4 := toSID.udp(1500), ip{from: peer4, to: far4}.udp(1500)
	for reason, want := range map[drop.Reason][]byte{
		drop.NoRoute:            errorAbout(big6, west6, 1, 0, 0),
		drop.HopLimitExceeded:   errorAbout(big6, west6, 3, 0, 0),
		drop.BadSRH:             errorAbout(big6, west6, 4, 0, 43),
		drop.NotLastSegment:     errorAbout(big6, west6, 4, 0, 43),
		drop.UnknownRoutingType: errorAbout(big6, west6, 4, 0, 43),
		drop.HMACInvalid:        errorAbout(big6, west6, 4, 0, 43),
		drop.UpperLayer:         errorAbout(big6, west6, 4, 4, 43),
		drop.NoListener:         errorAbout(big6, sid, 1, 4, 0),
	} {
		f.punt(dropped(reason, big6))
		f.expect(routed(want))
	}
	f.punt(dropped(drop.NoRoute, big4))
	f.punt(dropped(drop.HopLimitExceeded, big4))
	f.punt(dropped(drop.BadSRH, big4))
	f.punt(dropped(drop.DropRoute, big6))
	f.expect(routed(errorAbout(big4, west4, 3, 0, 0)), routed(errorAbout(big4, west4, 11, 0, 0)))
}

func TestSomePacketsDeserveNoError(t *testing.T) {
	f := start(t, Options{})
	v4 := ip{from: peer4, to: far4}
	for _, data := range [][]byte{
		toSID.icmp(3, 0, 0, transit), toSID.icmp(137, 0, 0), toSID.carrying(43, srh(58, 1, sid), toSID.message(1, 0, 0)),
		toSID.carrying(44, fragmentHeader(58, 0, true, 1), toSID.message(1, 0, 0)),
		v4.icmp(3, 0, 0), v4.icmp(11, 0, 0), v4.icmp(5, 0, 0), v4.carrying(1), ip{from: peer4, to: far4, offset: 8}.udp(60),
		ip{from: "::", to: sid}.udp(60), ip{from: "ff02::1", to: sid}.udp(60), ip{from: peer6, to: "ff0e::1"}.udp(60),
		ip{from: "127.0.0.1", to: far4}.udp(60), ip{from: "192.0.2.255", to: far4}.udp(60), ip{from: peer4, to: "255.255.255.255"}.udp(60),
	} {
		f.punt(dropped(drop.HopLimitExceeded, data))
		f.expect()
	}
	own := dropped(drop.NoRoute, transit)
	own.Originated = true
	f.punt(own)
	f.expect()
}

func TestAnErrorComesFromThePacketsTable(t *testing.T) {
	f := start(t, Options{})
	tenant := dropped(drop.NoRoute, transit)
	tenant.Table, tenant.Untrusted, tenant.Decapsulated, f.egress = red, true, true, west
	f.punt(tenant)
	f.expect(routedInRed(errorAbout(transit, north6, 1, 0, 0)))

	unnumbered := dropped(drop.NoRoute, transit)
	unnumbered.InPort = east
	f.punt(unnumbered)
	f.egress = east
	f.punt(unnumbered)
	f.expect(routed(errorAbout(transit, west6, 1, 0, 0)), routed(errorAbout(transit, nodeSource, 1, 0, 0)))

	tenant.Table = 9
	f.punt(tenant)
	f.expect()
	if f.logs.FilterMessageSnippet("no address").Len() != 1 {
		t.Error("a table without addresses is not reported")
	}
}

func TestErrorsAreRateLimitedWithRoomForPacketTooBig(t *testing.T) {
	flood := func(f *fixture, p dataplane.Punt) int {
		f.sent = nil
		for range 500 {
			f.punt(p)
		}
		return len(f.sent)
	}
	lost := dropped(drop.NoRoute, transit)
	big := dataplane.Punt{Kind: dataplane.PuntTooBig, Data: toSID.udp(1501), MTU: 1500, InPort: west}
	f := start(t, Options{})
	if others, tooBig := flood(f, lost), flood(f, big); others != 75 || tooBig != 25 {
		t.Errorf("sent %d errors and %d Packet Too Big, want 75 and 25", others, tooBig)
	}
	f.reconfigure(func(*Topology) {})
	f.wait(500 * time.Millisecond)
	if sent := flood(f, big); sent != 50 {
		t.Errorf("sent %d after half a second, want 50", sent)
	}
	if sent := flood(start(t, Options{Offline: true}), lost); sent != 500 {
		t.Errorf("sent %d offline, want all", sent)
	}
}
