package host

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

var innerBytes = filler(4096)

// piece is the fragment from start to end of a packet for the SID.
func piece(id uint32, start, end int, more bool) []byte {
	return toSID.carrying(43, srh(44, 0, sid), fragmentHeader(41, start, more, id), innerBytes[start:end])
}

func reassembled(length, fragments int) dataplane.Injection {
	return dataplane.Injection{
		Kind: dataplane.InjectReassembled, Port: west,
		Data: toSID.carrying(43, srh(41, 0, sid), innerBytes[:length]), Tallies: slices.Repeat(someTallies, fragments),
	}
}

func TestASIDReassemblesAnyCutInAnyOrder(t *testing.T) {
	f, random := start(t, Options{}), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		length := 1 + random.IntN(len(innerBytes))
		var pieces [][]byte
		for start, end := 0, 0; start < length; start = end {
			end = min(start+8*(1+random.IntN(150)), length)
			pieces = append(pieces, piece(1, start, end, end < length))
		}
		for _, i := range random.Perm(len(pieces)) {
			f.atSID(pieces[i])
		}
		f.expect(reassembled(length, len(pieces)))
	}
	f.expectDrops(drop.None, 0)
}

func TestBigPingsAreAnswered(t *testing.T) {
	f := start(t, Options{})
	body := filler(2000)
	message := toWest4.message(8, 0, 7, body)
	f.receive(ip{from: peer4, to: west4, id: 5, offset: 1480}.carrying(1, message[1480:]))
	f.receive(ip{from: peer4, to: west4, id: 5, flags: layers.IPv4MoreFragments}.carrying(1, message[:1480]))
	f.expect(routed(ip{from: west4, to: peer4}.icmp(0, 0, 7, body)))

	request, reply := ip{from: "fe80::2", to: westLocal}, ip{from: westLocal, to: "fe80::2"}
	message = request.message(128, 0, 7, body)
	f.receive(request.carrying(44, fragmentHeader(58, 0, true, 5), message[:1232]))
	f.receive(request.carrying(44, fragmentHeader(58, 1232, false, 5), message[1232:]))
	message, id := reply.message(129, 0, 7, body), be.Uint32(f.sent[0].Data[14+44:])
	f.expect(frame(peerMAC, reply.carrying(44, fragmentHeader(58, 0, true, id), message[:1448])),
		frame(peerMAC, reply.carrying(44, fragmentHeader(58, 1448, false, id), message[1448:])))
	f.expectDrops(drop.None, 0)
}

func TestConflictingFragmentsSpoilTheirPacket(t *testing.T) {
	for name, c := range map[string]struct {
		first, second []byte
		reason        drop.Reason
	}{
		"overlaps the one before": {piece(1, 0, 16, true), piece(1, 8, 24, false), drop.FragmentOverlap},
		"overlaps the one after":  {piece(1, 8, 24, false), piece(1, 0, 16, true), drop.FragmentOverlap},
		"same place, other bytes": {piece(1, 0, 8, true), append(piece(1, 0, 8, true)[:79], 0xff), drop.FragmentOverlap},
		"after the last":          {piece(1, 8, 16, false), piece(1, 16, 24, true), drop.BadFragment},
		"last, but not":           {piece(1, 16, 24, true), piece(1, 8, 16, false), drop.BadFragment},
		"nested": {
			toSID.carrying(44, fragmentHeader(44, 0, true, 1), fragmentHeader(41, 0, false, 2)),
			toSID.carrying(44, fragmentHeader(44, 8, false, 1), hello), drop.BadFragment,
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := start(t, Options{})
			f.atSID(c.first)
			f.atSID(c.second)
			f.expect()
			f.expectDrops(c.reason, 2)
		})
	}
}

func TestDuplicatesAndStrangersSpoilNothing(t *testing.T) {
	f := start(t, Options{})
	f.atSID(piece(1, 0, 8, true))
	f.atSID(piece(1, 0, 8, true))
	f.expectDrops(drop.FragmentOverlap, 1)
	f.punt(dataplane.Punt{Kind: dataplane.PuntAtSID, Data: piece(1, 8, 16, false), Untrusted: true})
	f.punt(dataplane.Punt{Kind: dataplane.PuntAtSID, Data: piece(1, 8, 16, false), Table: red})
	f.atSID(piece(1, 0, 5, false))
	f.atSID(piece(1, 8, 20, false))
	f.expect(reassembled(5, 1), reassembled(20, 2))
}

func TestACongestionMarkSurvivesReassembly(t *testing.T) {
	f := start(t, Options{})
	f.atSID(ip{from: peer6, to: sid, class: 0xba}.carrying(44, fragmentHeader(41, 0, true, 1), innerBytes[:8]))
	f.atSID(ip{from: peer6, to: sid, class: 0xbb}.carrying(44, fragmentHeader(41, 8, false, 1), innerBytes[8:16]))
	want := reassembled(16, 2)
	want.Data = ip{from: peer6, to: sid, class: 0xbb}.carrying(41, innerBytes[:16])
	f.expect(want)
}

func TestIncompletePacketsTimeOut(t *testing.T) {
	f := start(t, Options{})
	f.atSID(piece(1, 0, 800, true))
	f.atSID(piece(2, 800, 900, false))
	f.wait(59 * time.Second)
	f.expectDrops(drop.None, 0)
	f.wait(time.Second)
	f.expectDrops(drop.FragmentIncomplete, 2)
	f.expect(routed(errorAbout(piece(1, 0, 800, true), west6, 3, 1, 0)))
}

func TestNoTallyIsLostOverTheLimitOfOneInjection(t *testing.T) {
	f := start(t, Options{Offline: true})
	for i := range 300 {
		f.punt(dataplane.Punt{Kind: dataplane.PuntAtSID, InPort: west, Data: piece(1, 8*i, 8*i+8, i < 299), Tallies: slices.Repeat(someTallies, 2)})
	}
	f.expect(reassembled(2400, dataplane.MaxTallies), tallied(slices.Repeat(someTallies, 600-dataplane.MaxTallies)))
}
