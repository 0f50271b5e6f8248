package forwarding_test

import (
	"bytes"
	"fmt"
	"slices"
	"sort"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// The headers are 368 bytes and the labels 64, so each needs more than the room before a packet.
func TestPacketThatOutgrowsItsBufferMovesOrIsDropped(t *testing.T) {
	const headers, labels, ordinaryBuffer = 40 + 8 + 20*16, 16 * 4, 9216
	n := harness.Start(t, router+`
sids: [{sid: "fd00::1", behavior: End.BM, labels: [`+strings.Repeat("99, ", 16)+`], via: [{address: "2001:db8:a::2"}]}]
routes: [{prefix: "2001:db8:e::/48", table: red, segments: ["fd00::1", `+strings.Repeat(`"fd01::1", `, 20)+`]}, `+toDomain+"]")
	for length := ordinaryBuffer - 500; length < ordinaryBuffer+50; length++ {
		n.ExpectDrop(carrying(sized(length, 64), "ce", fromCE), drop.TooBig, tooBigForTenant(length, 1280))
	}
	// Steps shorter than the headers pass the buffer's end wherever it lies.
	for length := 2000; length < longestFrame-500; length += 100 {
		n.ExpectDrop(carrying(sized(length, 64), "ce", fromCE), drop.TooBig, tooBigForTenant(length, 1280))
	}
	refused := 0
	for length := longestFrame - 500; length <= longestFrame-14; length++ {
		in := carrying(sized(length, 64), "ce", fromCE)
		if sent := n.Send(in); len(sent) == 0 && length+headers+labels > longestFrame {
			n.ExpectDrops(harness.Drops{drop.FrameTooLong: 1})
			refused++
		} else {
			harness.ExpectFrames(t, sent, tooBigForTenant(length, 1280))
			n.ExpectDrops(harness.Drops{drop.TooBig: 1})
		}
	}
	if refused == 0 {
		t.Error("no packet outgrew the largest buffer")
	}
}

// A chain of one-byte buffers at the end of a burst keeps the pool empty while the frames before it are forwarded.
func TestFloodWithoutBuffersCountsEachCopy(t *testing.T) {
	const station = "02:00:00:00:99:02"
	n := harness.Start(t, strings.ReplaceAll(router, "{name: lan", "{bridge: blue, mtu: 9000, name: lan")+
		"bridges: [{name: blue, macs: [{mac: \""+station+"\", port: lan1}]}]")
	broadcast, unicast := packet.Ethernet{Dst: "ff:ff:ff:ff:ff:ff", Src: "02:00:00:00:99:01"}, packet.Ethernet{Dst: station, Src: "02:00:00:00:99:01"}
	burst := append([]harness.Frame{on("lan0", broadcast, data)}, slices.Repeat([]harness.Frame{on("lan0", unicast, data)}, dataplane.Burst-1)...)
	flooded, fewest := burst[0].Data, 2
	// The search ends among the longest chains that the pool holds.
	sort.Search(n.Buffers().Total, func(length int) bool {
		chain := on("lan0", unicast, make(packet.Payload, length-14))
		burst[len(burst)-1] = harness.Frame{Port: "lan0", Data: chain.Data, SegmentSize: 1}
		sent, copies := n.Send(burst...), 0
		for _, frame := range sent {
			if bytes.Equal(frame.Data, flooded) {
				copies++
			} else if frame.Port != "lan1" || !bytes.Equal(frame.Data, burst[1].Data) && !bytes.Equal(frame.Data, chain.Data) {
				t.Fatalf("sent%s", harness.Describe(frame))
			}
		}
		if drops := n.NewDrops(); len(sent)+int(drops[drop.NoBuffer]) != len(burst)+1 {
			t.Fatalf("beside a chain of %d, %d frames were sent, and the drops are %v", length, len(sent), drops)
		}
		fewest = min(fewest, copies)
		return !slices.ContainsFunc(sent, func(frame harness.Frame) bool { return len(frame.Data) == length })
	})
	if fewest != 0 {
		t.Errorf("%d of the two copies always found a buffer", fewest)
	}
}

func TestFloodOfMoreCopiesThanABurst(t *testing.T) {
	const copies = 3
	ports, peers, policies := "{name: lan0, bridge: blue}", "", "policies:\n"
	for i := 1; i <= copies; i++ {
		ports += fmt.Sprintf("\n  - {name: v%d, parent: lan1, vlan: %[1]d, bridge: blue}", i)
		peers += fmt.Sprintf("{source: \"2001:db8:f::1%d\", unicast: p%[1]d, flood: p%[1]d}, ", i)
		policies += fmt.Sprintf("  - {name: p%d, segment_lists: [{segments: [\"fd01::%[1]d\"]}]}\n", i)
	}
	n := harness.Start(t, strings.Replace(router, "{name: lan0}", ports, 1)+policies+"bridges: [{name: blue, peers: ["+peers+"]}]\nroutes: ["+toDomain+"]")
	link := packet.Ethernet{Dst: "ff:ff:ff:ff:ff:ff", Src: "02:00:00:00:99:01"}
	tunnelled := slices.DeleteFunc(n.Send(on("lan0", link, data)), func(f harness.Frame) bool { return f.Port != "core" })
	var burst, want []harness.Frame
	for number := range dataplane.Burst {
		payload := packet.Payload(fmt.Sprint("frame ", number))
		burst = append(burst, on("lan0", link, payload))
		for i := 1; i <= copies; i++ {
			want = append(want, on("lan1", link, packet.VLAN{ID: i}, payload), on("core", toCore(2), outer(tunnelled, fmt.Sprint("fd01::", i)), link, payload))
		}
	}
	harness.ExpectFrames(t, n.Send(burst...), want...)
	n.ExpectDrops(nil)
}
