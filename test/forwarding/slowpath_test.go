package forwarding_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// The figures here are those of docs/limits.md.

// workerCounts returns how many packets the first worker has seen, and how many messages its queues have refused.
func workerCounts(n *harness.Node) (packets, refused int) {
	worker := n.Workers()[0]
	for _, count := range worker.Refused {
		refused += int(count)
	}
	for _, device := range worker.Rx {
		packets += int(device.Packets)
	}
	return packets, refused
}

// A slow machine only makes the allowance greater.
func TestTheSlowPathTakesEachKindAtItsRate(t *testing.T) {
	file := strings.NewReplacer(
		"oam_records_per_second: 100", "oam_records_per_second: 1000, icmp_errors_per_second: 2000",
		"{name: lan0}", "{name: lan0, bridge: blue}",
		"{name: lan1}", "{name: lan1, addresses: [198.51.100.1/24], table: red, mtu: 68}",
	).Replace(router) + `bridges: [{name: blue, max_macs: 1, macs: [{mac: "02:00:00:00:99:02", port: lan0}]}]
sids: [{sid: "fd00::1", behavior: End}]
routes: [` + toDomain + "]"
	advertisement := []packet.Layer{packet.ICMP{Type: 136}, packet.Payload(netip.MustParseAddr(remote).AsSlice())}
	for name, c := range map[string]struct {
		rate int
		// isCopy says that the packet itself goes its way, whether or not the slow path hears of it.
		isCopy bool
		frame  harness.Frame
	}{
		"ND":         {20_000, false, carrying(advertisement, "core", fromCore, ipv6{Src: remote, Dst: "2001:db8:a::1", HopLimit: 255})},
		"unresolved": {20_000, false, on("core", fromCore, ipv6{Src: remote, Dst: "2001:db8:a::99"}, packet.UDP{})},
		"local":      {50_000, false, on("core", fromCore, ipv6{Src: remote, Dst: source}, packet.ICMP{Type: 129})},
		"too big":    {100_000, false, on("ce", fromCE, ipv4{Src: host4, Dst: "198.51.100.2", DontFragment: true}, packet.Payload(make([]byte, 49)))},
		"new MACs":   {50_000, true, on("lan0", packet.Ethernet{Src: "02:00:00:00:99:01", Dst: "02:00:00:00:99:02"}, data)},
		"errors":     {4 * 2000, true, on("core", fromCore, ipv6{Src: remote, Dst: "2001:db8:dead::1"}, packet.UDP{})},
		"O-flag":     {1000, true, on("core", fromCore, ipv6{Src: remote, Dst: "fd00::1"}, srh{Flags: 0x20, SegmentsLeft: 1, Segments: lastEntry.Segments})},
	} {
		t.Run(name, func(t *testing.T) {
			n := harness.StartLive(t, harness.Parse(t, file), func(string, []byte) {})
			frames := slices.Repeat([]harness.Frame{c.frame}, c.rate/5)
			start, offered := time.Now(), 0
			for offered < max(c.rate/2, 1000) {
				count, err := n.Receive(frames...)
				if err != nil {
					t.Fatal(err)
				}
				offered += count
			}
			harness.Await(t, "every packet", func() bool { packets, _ := workerCounts(n); return packets == offered })
			n.Stop()
			_, refused := workerCounts(n)
			const surelyQueued = 4000 // So many small packets fit even if none is read.
			burst := max(c.rate/10, 256)
			// The worker may have read its clock for the first packets before start.
			least, most := min(burst, surelyQueued), burst+dataplane.Burst+1+int(float64(c.rate)*time.Since(start).Seconds())
			if taken := offered - refused; taken < least || taken > most {
				t.Errorf("the slow path took %d of %d packets, want %d to %d", taken, offered, least, most)
			}
			if dropped := int(n.NewDrops()[drop.SlowPathFull]); !c.isCopy && dropped < refused {
				t.Errorf("%d were refused, and %d counted", refused, dropped)
			}
		})
	}
}

func TestAFullQueueToTheSlowPathLeavesTheOthersRoom(t *testing.T) {
	const queueBytes, flood, segments = 1 << 20, 1900, 80
	var list []string
	for i := range segments {
		list = append(list, fmt.Sprintf("fd01::%x", i+1))
	}
	// Small packets grow to fill the queue of those for a neighbour without a MAC, well within its rate.
	file := router + `routes: [{prefix: "fd01::/16", via: [{address: "2001:db8:a::99"}]}, {prefix: 10.0.0.0/8, table: red, segments: [` + strings.Join(list, ", ") + "]}]"
	forwarded, ping := on("ce", fromCE, ipv4{Src: host4, Dst: host4}, data), on("core", fromCore, ipv6{Src: remote, Dst: source}, packet.Echo{})
	resume, answered := make(chan struct{}), make(chan struct{}, 1)
	n := harness.StartLive(t, harness.Parse(t, file), func(port string, frame []byte) {
		const icmpTypeAt, echoReply = 54, 129
		if unicast := frame[0]&1 == 0; port == "ce" && unicast {
			<-resume // The slow path reads nothing meanwhile.
		} else if unicast && frame[icmpTypeAt] == echoReply {
			answered <- struct{}{}
		}
	})
	frames := slices.Concat([]harness.Frame{forwarded}, slices.Repeat([]harness.Frame{fromTenant(0)}, flood), []harness.Frame{ping})
	taken, err := n.Receive(frames...)
	harness.Await(t, "every packet", func() bool { packets, _ := workerCounts(n); return packets == taken })
	_, refused := workerCounts(n)
	close(resume)

	const packetBytes, bookkeeping, readEarly = 40 + 8 + (segments-1)*16 + 37, 128, 2 * dataplane.Burst
	if queued := flood - refused; err != nil || queued < queueBytes/(packetBytes+bookkeeping) || queued > queueBytes/packetBytes+readEarly {
		t.Errorf("%d packets of %d bytes were queued: %v", queued, packetBytes, err)
	}
	harness.Await(t, "the answer to the ping behind the flood", func() bool { return len(answered) == 1 })
}
