package forwarding_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// The figures here are those of docs/limits.md.

func TestASIDReadsEightExtensionHeaders(t *testing.T) {
	n := harness.Start(t, router+"sids: [{sid: \"fd00::1\", behavior: End}]\nroutes: ["+toDomain+"]")
	with := func(count int, link packet.Ethernet, ip ipv6, routing srh) harness.Frame {
		options := slices.Repeat([]packet.Layer{packet.DestinationOptions{}}, count-1)
		return carrying(append(options, routing), "core", link, ip)
	}
	arriving, passing := ipv6{Src: remote, Dst: "fd00::1"}, ipv6{Src: remote, Dst: "fd01::46", HopLimit: 63}
	n.Expect(with(8, fromCore, arriving, lastEntry), with(8, toCore(2), passing, srh{Segments: lastEntry.Segments}))
	n.ExpectDrop(with(9, fromCore, arriving, lastEntry), drop.TooManyHeaders)
	n.Expect(with(100, fromCore, ipv6{Src: remote, Dst: passing.Dst}, lastEntry), with(100, toCore(2), passing, lastEntry))
}

// RFC 4443 section 2.4 (e.1). The long SRH puts the ICMP header past what an error would quote.
func TestNoErrorAnswersAnErrorBehindAnyHeaders(t *testing.T) {
	n := harness.Start(t, router+"routes: ["+toDomain+"]")
	expiring := ipv6{Src: "2001:db8:a::2", Dst: "fd01::46", HopLimit: 1}
	for name, headers := range map[string][]packet.Layer{
		"17 headers":            slices.Repeat([]packet.Layer{packet.DestinationOptions{}}, 17),
		"1240 bytes of headers": {srh{Segments: slices.Repeat([]string{"fd01::46"}, 77)}},
		"1288 bytes of headers": {srh{Segments: slices.Repeat([]string{"fd01::46"}, 80)}},
	} {
		for icmpType, want := range map[int]int{1: 0, 128: 1} {
			sent := n.Send(carrying(slices.Concat(headers, []packet.Layer{packet.ICMP{Type: icmpType}}), "core", fromCore, expiring))
			n.ExpectDrops(harness.Drops{drop.HopLimitExceeded: 1})
			if len(sent) != want {
				t.Errorf("ICMPv6 type %d behind %s got %d errors, want %d", icmpType, name, len(sent), want)
			}
		}
	}
}

func TestAnOAMRecordHasTheLongestSegmentList(t *testing.T) {
	n := harness.Start(t, router+"sids: [{sid: \"fd00::1\", behavior: End}]\nroutes: ["+toDomain+"]")
	longest := srh{Flags: 0x20, SegmentsLeft: 1, Segments: slices.Repeat([]string{"fd01::46"}, 127)}
	n.Send(on("core", fromCore, ipv6{Src: remote, Dst: "fd00::1"}, longest))
	records := n.Log.FilterMessage("OAM packet").All()
	if len(records) != 1 {
		t.Fatalf("got %d records, want one", len(records))
	}
	if listed, _ := records[0].ContextMap()["segment_list"].([]any); len(listed) != len(longest.Segments) {
		t.Errorf("the record lists %d segments of %d", len(listed), len(longest.Segments))
	}
}

func TestAPacketMeets64SIDs(t *testing.T) {
	n := harness.Start(t, router+"sids: [{sid: \"fd00::1\", behavior: End}]\nroutes: ["+toDomain+"]")
	list := append([]string{"fd01::46"}, slices.Repeat([]string{"fd00::1"}, 64)...)
	through := func(sids int) harness.Frame {
		return on("core", fromCore, ipv6{Src: remote, Dst: "fd00::1", HopLimit: 100}, srh{SegmentsLeft: sids, Segments: list})
	}
	n.Expect(through(64), on("core", toCore(2), ipv6{Src: remote, Dst: "fd01::46", HopLimit: 36}, srh{Segments: list}))
	n.ExpectDrop(through(65), drop.TooManySteps)
	n.ExpectCount("fd00::1/128", 64, 64*(48+65*16))
}

func TestPoliciesNest64Deep(t *testing.T) {
	nested := func(depth int) *harness.Node {
		policies, routes := "policies:\n", "routes:\n  - {prefix: 10.0.0.0/8, table: red, policy: p1}\n  - "+toDomain+"\n"
		for i := 1; i <= depth; i++ {
			policies += fmt.Sprintf("  - {name: p%d, segment_lists: [{segments: [\"fd01::%[1]d\"]}]}\n", i)
			if i < depth {
				routes += fmt.Sprintf("  - {prefix: \"fd01::%d/128\", policy: p%d}\n", i, i+1)
			}
		}
		return harness.Start(t, strings.Replace(router, "{name: core,", "{name: core, mtu: 9000,", 1)+policies+routes)
	}
	sent := nested(64).Send(fromTenant(0))
	if len(sent) != 1 || len(sent[0].Data) != len(fromTenant(0).Data)+64*40 {
		t.Fatalf("64 policies sent%s", harness.Describe(sent...))
	}
	headers := []packet.Layer{toCore(2)}
	for i := range 64 {
		headers = append(headers, outer([]harness.Frame{{Data: sent[0].Data[40*i:]}}, fmt.Sprint("fd01::", 64-i)))
	}
	harness.ExpectFrames(t, sent, carrying(flow(0, 63), "core", headers...))
	n := nested(65)
	harness.ExpectFrames(t, n.Send(fromTenant(0)))
	if drops := n.NewDrops(); drops[drop.TooManySteps]+drops[drop.NoValidPath] != 1 {
		t.Errorf("65 policies dropped %v", drops)
	}
}

const longestFrame = 65407

func TestTheLongestFrame(t *testing.T) {
	n := harness.Start(t, headend)
	for _, segmentSize := range []int{0, 2000} {
		in := carrying(sized(longestFrame-14, 64), "ce", fromCE)
		in.SegmentSize = segmentSize
		n.ExpectDrop(in, drop.TooBig, tooBigForTenant(longestFrame-14, 1436))
		in.Data = append(in.Data, 0)
		n.ExpectDrop(in, drop.FrameTooLong)
	}
}

func tooBigForTenant(length, mtu int) harness.Frame {
	return icmpv6("ce", toCE, "2001:db8:b::1", host6, packet.ICMP{Type: 2, Parameter: mtu}, packet.Build(sized(length, 63)...))
}

func TestUnknownVectorIsRefused(t *testing.T) {
	_, err := node.Start(harness.Parse(t, router), node.Options{Stepped: true, Devices: map[string]string{}, Vector: "mmx"}, zap.NewNop())
	if err == nil || !strings.Contains(err.Error(), "mmx") {
		t.Errorf("got %v", err)
	}
}
