package hmac

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/test/internal/packet"
)

func signedByUs(k key, destination string, srh packet.SRH) []byte {
	return leaving(63, packet.IPv6{Src: ourSource, Dst: destination}, k.signed(ourSource, srh))
}

func TestPoliciesSign(t *testing.T) {
	var longest []string
	for i := range config.MaxSignedEntries {
		longest = append(longest, fmt.Sprintf("fd00:9::%x", i+1))
	}
	longestOnTheWire := slices.Clone(longest)
	slices.Reverse(longestOnTheWire)

	r := start(t, baseFile)
	for _, c := range []struct {
		name        string
		reduced     bool
		segments    []string
		destination string
		srh         packet.SRH
	}{
		{"full", false, []string{next, last}, next, packet.SRH{SegmentsLeft: 1, Segments: []string{last, next}}},
		{"reduced", true, []string{next, last}, next, packet.SRH{SegmentsLeft: 1, Segments: []string{last}}},
		{"one segment is never reduced", true, []string{last}, last, packet.SRH{Segments: []string{last}}},
		{"nor is one container", true, []string{"fc00:0:2::", "fc00:0:3::"}, "fc00:0:2:3::", packet.SRH{Segments: []string{"fc00:0:2:3::"}}},
		{"the longest list", false, longest, longest[0], packet.SRH{SegmentsLeft: len(longest) - 1, Segments: longestOnTheWire}},
	} {
		for _, k := range []key{rfcKey, linuxKey} {
			r.reload(signingFile(fmt.Sprintf("hmac_key: %d, reduced: %t", k.id, c.reduced), c.segments...))
			expectFrame(t, fmt.Sprintf("%s, key %d", c.name, k.id), r.encapsulated(), signedByUs(k, c.destination, c.srh))
		}
	}
}

// The digest covers the flags, so a sampled packet needs one of its own (RFC 9259 section 5).
func TestSampledPacketsAreSignedWithTheirFlag(t *testing.T) {
	for _, k := range []key{rfcKey, linuxKey} {
		r := start(t, signingFile(fmt.Sprintf("hmac_key: %d, oam_sample: 4", k.id), next, strictSID))
		srh := packet.SRH{SegmentsLeft: 1, Segments: []string{strictSID}}
		plain := signedByUs(k, next, srh)
		srh.Flags = oFlag
		flagged, sampled := signedByUs(k, next, srh), 0
		for range 400 {
			if frame := r.encapsulated(); bytes.Equal(frame, flagged) {
				sampled++
			} else {
				expectFrame(t, "a packet that is not sampled", frame, plain)
			}
		}
		if sampled < 50 || sampled > 150 { // Packets are picked at random.
			t.Errorf("key %d: %d of 400 packets have the O-flag, want about 100", k.id, sampled)
		}
		srh.Segments = []string{last, strictSID}
		r.forwards("the O-flag, signed", "core", toward(strictSID, k.signed(sender, srh)))
	}
}

func TestBindingSIDSigns(t *testing.T) {
	const binding = "fd00:1::b6"
	file := bytes.Replace([]byte(signingFile("hmac_key: 1", next, last)), []byte("sids:\n"),
		[]byte("sids:\n  - {sid: '"+binding+"', behavior: End.B6.Encaps, policy: p}\n"), 1)
	frame := start(t, string(file)).forwards("a packet for the SID", "core", toward(binding, packet.SRH{SegmentsLeft: 1, Segments: []string{"fd00:4::e"}}))
	clear(frame[flowLabelAt:][:3])
	expectFrame(t, "the outer header", frame, leaving(64,
		packet.IPv6{Src: ourSource, Dst: next}, rfcKey.signed(ourSource, packet.SRH{SegmentsLeft: 1, Segments: []string{last, next}}),
		packet.IPv6{Src: sender, Dst: "fd00:4::e", HopLimit: 63}, packet.SRH{Segments: []string{"fd00:4::e"}}))
}
