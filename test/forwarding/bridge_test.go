package forwarding_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
)

func TestBridgeLearnsMovesAgesAndFills(t *testing.T) {
	file := strings.ReplaceAll(router, "{name: lan", "{bridge: blue, name: lan") + "bridges: [{name: blue, aging: 40s, max_macs: 3}]\n"
	n := harness.Start(t, file)
	send := func(from, to int, in string, out ...string) {
		t.Helper()
		link := packet.Ethernet{Src: fmt.Sprintf("02:00:00:00:99:%02x", from), Dst: fmt.Sprintf("02:00:00:00:99:%02x", to)}
		var want []harness.Frame
		for _, port := range out {
			want = append(want, on(port, link, data))
		}
		n.Expect(on(in, link, data), want...)
	}
	send(1, 2, "lan0", "lan1", "lan2")
	send(2, 1, "lan1", "lan0")
	send(1, 2, "lan0", "lan1")
	send(2, 1, "lan2", "lan0") // It has moved.
	n.Reload(strings.Replace(file, "mtu: 9000", "mtu: 8000", 1))
	send(1, 2, "lan0", "lan2")

	send(3, 1, "lan1", "lan0")
	send(4, 1, "lan1", "lan0")
	send(5, 1, "lan1", "lan0")
	send(1, 4, "lan0", "lan1", "lan2")
	if status, lines := n.Bridges()[0], n.Log.FilterMessageSnippet("bridge is full").Len(); status.MACs != 3 || status.Refused != 2 || lines != 1 {
		t.Errorf("a full bridge has %+v and %d lines in the log", status, lines)
	}

	for range 6 {
		n.Wait(10 * time.Second)
		send(1, 9, "lan0", "lan1", "lan2")
	}
	send(1, 2, "lan0", "lan1", "lan2")
	send(4, 1, "lan1", "lan0")
	send(1, 4, "lan0", "lan1")
}
