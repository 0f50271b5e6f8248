package hmac

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

func through(sid string) packet.SRH {
	return packet.SRH{SegmentsLeft: 1, Segments: []string{last, sid}}
}

// guards are the two ways to require a signature.
var guards = []struct{ port, sid string }{{"guarded", openSID}, {"core", strictSID}}

func TestPortsAndSIDsRequireASignature(t *testing.T) {
	r := start(t, baseFile)
	for _, g := range guards {
		for _, k := range []key{rfcKey, linuxKey} {
			for _, srh := range []packet.SRH{through(g.sid), {SegmentsLeft: 1, Segments: []string{last}}} {
				srh = k.signed(sender, srh)
				got := r.forwards("signed", g.port, toward(g.sid, srh))
				srh.SegmentsLeft = 0
				expectFrame(t, "the TLV is carried on", got, leaving(64, packet.IPv6{Src: sender, Dst: last, HopLimit: 63}, srh))
			}
		}
		for what, frame := range map[string][]byte{
			"no SRH": toward(g.sid), "no TLV": toward(g.sid, through(g.sid)),
			"another routing type": toward(g.sid, packet.Routing{Type: 3}, rfcKey.signed(sender, through(g.sid))),
		} {
			if sent := r.refuses(what, g.port, frame, drop.HMACMissing); sent != nil {
				t.Errorf("%s: %x was sent", what, sent)
			}
		}
	}
	r.refuses("another node's SID in a block", "guarded", toward("fc00:0:9::"), drop.HMACMissing)
	r.forwards("an address outside the domain", "guarded", toward("2001:db8:9::1"))
	r.forwards("nothing asks for a signature", "core", toward(openSID, key{id: 9}.signed(sender, through(openSID))))
	r.refuses("decapsulation", "core", toward("fd00:1::5d"), drop.HMACMissing)
	r.refuses("a SID reached through another", "core",
		toward(openSID, packet.SRH{SegmentsLeft: 2, Segments: []string{last, strictSID, openSID}}), drop.HMACMissing)
}

func TestFailureIsAParameterProblemAtTheTLV(t *testing.T) {
	frame := toward(strictSID, key{id: 1, secret: "wrong"}.signed(sender, through(strictSID)))
	sent := start(t, baseFile).refuses("a wrong secret", "core", frame, drop.HMACInvalid)
	if len(sent) != 1 {
		t.Fatalf("%d frames were sent", len(sent))
	}
	expectFrame(t, "the error", sent[0], packet.Build(packet.Ethernet{Dst: peerMAC, Src: ourMAC}, packet.IPv6{Src: "2001:db8:a::1", Dst: sender},
		packet.ICMP{Type: 4, Parameter: 40 + 8 + 2*16}, packet.Payload(frame[14:])))
}

func TestEveryCoveredBitMatters(t *testing.T) {
	const sourceAt, tlvAt = 14 + 8, srhAt + 8 + 2*16
	r := start(t, baseFile)
	for _, k := range []key{rfcKey, linuxKey} {
		for _, field := range []struct {
			name       string
			at, length int
			covered    bool
		}{
			{"source", sourceAt + 1, 15, true}, {"Segments Left", srhAt + 3, 1, true}, {"Last Entry", srhAt + 4, 1, true},
			{"Flags", srhAt + 5, 1, true}, {"Tag", srhAt + 6, 2, false}, {"Segment List", srhAt + 8, 32, true},
			{"type and length", tlvAt, 2, true}, {"D and reserved", tlvAt + 2, 2, !k.linux}, {"Key ID", tlvAt + 4, 4, true}, {"HMAC", tlvAt + 8, 32, true},
		} {
			for bit := range 8 * field.length {
				frame := toward(strictSID, k.signed(sender, through(strictSID)))
				frame[field.at+bit/8] ^= 1 << (bit % 8)
				if _, drops := r.receive("core", frame); (drops != nil) != field.covered {
					t.Errorf("key %d, bit %d of %s: drops for %v", k.id, bit, field.name, drops)
				}
			}
		}
	}
}

func TestWhatDoesNotVerify(t *testing.T) {
	r := start(t, baseFile)
	for _, g := range guards {
		reduced, short := packet.SRH{SegmentsLeft: 1, Segments: []string{last}}, rfcKey.signed(sender, through(g.sid))
		short.TLVs = slices.Concat([]byte{5, 30}, short.TLVs[2:32])
		for what, headers := range map[string][]packet.Layer{
			"an unknown key":                    {key{id: 3, secret: rfcKey.secret}.signed(sender, through(g.sid))},
			"key 0 with no secret":              {key{}.signed(sender, through(g.sid))},
			"Linux's text under the RFC's key":  {key{id: rfcKey.id, secret: rfcKey.secret, linux: true}.signed(sender, through(g.sid))},
			"the RFC's text under Linux's key":  {key{id: linuxKey.id, secret: linuxKey.secret}.signed(sender, through(g.sid))},
			"another destination":               {rfcKey.signed(sender, through(next))},
			"reduced without the D bit":         {rfcKey.signedWith([]byte{0, 0}, sender, reduced)},
			"the D bit on a list that is whole": {rfcKey.signedWith([]byte{0x80, 0}, sender, through(next))},
			"a shortened digest":                {short},
			"a second routing header":           {rfcKey.signed(sender, through(g.sid)), through(next)},
			"one behind options":                {rfcKey.signed(sender, through(g.sid)), packet.DestinationOptions{}, through(next)},
			"one behind a fragment header":      {rfcKey.signed(sender, through(g.sid)), packet.Fragment{ID: 1}, through(next)},
			"one behind too many options": slices.Concat([]packet.Layer{rfcKey.signed(sender, through(g.sid))},
				slices.Repeat([]packet.Layer{packet.DestinationOptions{}}, 20), []packet.Layer{through(next)}),
		} {
			r.refuses(what+" on "+g.port, g.port, toward(g.sid, headers...), drop.HMACInvalid)
		}
	}
}

func TestSignedFragmentsPass(t *testing.T) {
	r, srh := start(t, baseFile), rfcKey.signed(sender, through(openSID))
	r.forwards("the first", "guarded", toward(openSID, srh, packet.Fragment{ID: 1, More: true}))
	r.forwards("a later one, whose bytes are no headers", "guarded", toward(openSID, srh, packet.Fragment{ID: 1, Offset: 8}, through(next)))
	r.refuses("a first one that ends among its headers", "guarded", packet.Build(packet.Ethernet{Dst: ourMAC, Src: peerMAC},
		packet.IPv6{Src: sender, Dst: openSID}, srh, packet.Fragment{ID: 1, More: true, NextHeader: packet.ProtoDestinationOptions}), drop.HMACInvalid)
}

func TestTheTLVIsFoundAmongOthers(t *testing.T) {
	r := start(t, baseFile)
	for _, before := range [][]byte{bytes.Repeat([]byte{0}, 8), {4, 6, 0, 0, 0, 0, 0, 0}, {0, 4, 5, 0, 0, 0, 0, 0}, {124, 6, 5, 38, 5, 38, 5, 38}, {0}} {
		srh := through(strictSID)
		srh.TLVs = before
		srh = rfcKey.signed(sender, srh)
		r.forwards(fmt.Sprintf("after %x", before), "core", toward(strictSID, srh))
		srh.TLVs = append(srh.TLVs, 124, 1, 0)
		r.forwards("and before another, behind options", "core", toward(strictSID, packet.HopByHop{}, srh, packet.DestinationOptions{}))
	}
	cut := rfcKey.signed(sender, through(strictSID))
	cut.HdrExtLen = 2*2 + 4
	r.refuses("a TLV that runs past its SRH", "core", toward(strictSID, cut), drop.HMACMissing)
}

// RFC 8754 compares the destination with a whole entry, and RFC 9800 makes no exception for containers.
func TestCompressedListsVerifyWhileTheDestinationIsAnEntry(t *testing.T) {
	r := start(t, baseFile)
	sign := func(segmentsLeft int, segments ...string) packet.SRH {
		return rfcKey.signed(sender, packet.SRH{SegmentsLeft: segmentsLeft, Segments: segments})
	}
	shifted := r.forwards("the first CSID of a container", "core", toward("fc00:0:1:2::", sign(0, "fc00:0:1:2::")))
	expectFrame(t, "the shift", shifted, leaving(64, packet.IPv6{Src: sender, Dst: "fc00:0:2::", HopLimit: 63}, sign(0, "fc00:0:1:2::")))
	r.refuses("a later CSID", "core", toward("fc00:0:1:2::", sign(0, "fc00:0:9:1:2::")), drop.HMACInvalid)
	r.forwards("a later CSID of the container that a reduced SRH leaves out", "core", toward("fc00:0:1:2::", sign(1, last)))
	r.forwards("the first SID of a REPLACE-CSID sequence", "core", toward("fc01:0:0:1::", sign(1, "::2", "fc01:0:0:1::")))
	r.refuses("a packed CSID", "core", toward("fc01:0:0:1::3", sign(0, "::2:0:1", "fc01:0:0:9::")), drop.HMACInvalid)
}
