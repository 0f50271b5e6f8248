// Package harness runs nodes inside a test, as a rule on ports that have no device.
//
// Every node is audited when its test ends: each packet must be accounted for, and each buffer back in its pool.
package harness

import (
	"bytes"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// Frame is a frame on a port.
type Frame = node.Frame

// On builds a frame on a port.
func On(port string, layers ...packet.Layer) Frame {
	return Frame{Port: port, Data: packet.Build(layers...)}
}

// Drops counts packets by reason.
type Drops = map[drop.Reason]uint64

// Node is a node under test.
type Node struct {
	*node.Node
	// Log holds what it has logged.
	Log *observer.ObservedLogs

	t      testing.TB
	sent   []Frame
	drops  [drop.Count]uint64
	clock  time.Time
	closed bool
}

// Parse loads a configuration that must be right.
func Parse(t testing.TB, text string) *config.Config {
	t.Helper()
	file, err := config.Parse("test.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// Start starts a stepped node from the text of its file.
func Start(t testing.TB, text string) *Node {
	t.Helper()
	return StartWith(t, Parse(t, text), node.Options{})
}

// StartWith starts a stepped node. It keeps the frames that it sends, unless options has an Output.
func StartWith(t testing.TB, file *config.Config, options node.Options) *Node {
	t.Helper()
	options.Stepped = true
	return start(t, file, options)
}

func start(t testing.TB, file *config.Config, options node.Options) *Node {
	t.Helper()
	core, logs := observer.New(zap.InfoLevel)
	n := &Node{t: t, Log: logs, clock: time.Unix(0, 0)}
	if options.Devices == nil {
		options.Devices = map[string]string{}
	}
	if options.Output == nil {
		options.Output = func(port string, frame []byte) { n.sent = append(n.sent, Frame{Port: port, Data: bytes.Clone(frame)}) }
	}
	var err error
	if n.Node, err = node.Start(file, options, zap.New(core)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(n.Close)
	return n
}

// Close stops the node, audits it and frees it.
func (n *Node) Close() {
	if n.closed {
		return
	}
	n.closed = true
	defer n.Node.Close()
	n.Stop()
	n.Audit()
	if pending := n.Totals().Pending; pending != 0 {
		n.t.Errorf("%d packets are still pending after the node has stopped", pending)
	}
}

// Audit checks the balance and the buffers of a node that is at rest.
func (n *Node) Audit() {
	n.t.Helper()
	if t := n.Totals(); t.Received+t.Originated+t.Replicated != t.Sent+t.Dropped+t.Consumed+t.Pending {
		n.t.Errorf("packets are unaccounted for: %+v", t)
	}
	if inUse := n.Buffers().InUse; inUse != 0 {
		n.t.Errorf("%d buffers are not back in their pool", inUse)
	}
}

// Send gives a stepped node frames, in bursts, and returns those that it sends.
func (n *Node) Send(frames ...Frame) []Frame {
	if _, err := n.Receive(frames...); err != nil {
		n.t.Fatal(err)
	}
	return n.take()
}

// Wait moves a stepped node's clock on, and returns the frames that it sends.
func (n *Node) Wait(duration time.Duration) []Frame {
	n.clock = n.clock.Add(duration)
	n.Advance(n.clock)
	return n.take()
}

func (n *Node) take() (sent []Frame) {
	sent, n.sent = n.sent, nil
	return sent
}

// Reload applies a file that must be accepted.
func (n *Node) Reload(text string) node.Summary {
	n.t.Helper()
	summary, err := n.Apply(Parse(n.t, text), node.ChangeOptions{})
	if err != nil {
		n.t.Fatal(err)
	}
	return summary
}

// NewDrops returns the drops since it, or ExpectDrops, was last called.
func (n *Node) NewDrops() Drops {
	now, drops := n.Totals().Drops, Drops{}
	for reason, count := range now {
		if count != n.drops[reason] {
			drops[drop.Reason(reason)] = count - n.drops[reason]
		}
	}
	n.drops = now
	return drops
}

// ExpectDrops checks NewDrops.
func (n *Node) ExpectDrops(want Drops) {
	n.t.Helper()
	if got := n.NewDrops(); !maps.Equal(got, want) {
		n.t.Errorf("dropped %v, want %v", got, want)
	}
}

// Expect sends one frame, and checks that it causes exactly these frames and no drop.
func (n *Node) Expect(in Frame, want ...Frame) {
	n.t.Helper()
	ExpectFrames(n.t, n.Send(in), want...)
	n.ExpectDrops(nil)
}

// ExpectDrop sends one frame, and checks that it is dropped, and causes exactly these frames.
func (n *Node) ExpectDrop(in Frame, reason drop.Reason, want ...Frame) {
	n.t.Helper()
	ExpectFrames(n.t, n.Send(in), want...)
	n.ExpectDrops(Drops{reason: 1})
}

// SIDCounts returns the counters of the SIDs that have counted anything.
func (n *Node) SIDCounts() map[netip.Prefix]dataplane.Count {
	counts := map[netip.Prefix]dataplane.Count{}
	for _, sid := range n.SIDs() {
		if sid.Count.Packets != 0 {
			counts[sid.Prefix] = sid.Count
		}
	}
	return counts
}

// ExpectCount checks the counter of a SID, named by its prefix, or of a policy.
func (n *Node) ExpectCount(name string, packets, bytes int) {
	n.t.Helper()
	counts := map[string]dataplane.Count{}
	for _, sid := range n.SIDs() {
		counts[sid.Prefix.String()] = sid.Count
	}
	for _, policy := range n.Policies() {
		counts[policy.Name] = policy.Count
	}
	want := dataplane.Count{Packets: uint64(packets), Bytes: uint64(bytes)}
	if got, exists := counts[name]; !exists || got != want {
		n.t.Errorf("%s has counted %+v, want %+v", name, got, want)
	}
}

// Describe prints frames, one a line.
func Describe(frames ...Frame) string {
	var text strings.Builder
	for _, frame := range frames {
		fmt.Fprintf(&text, "\n  %s %d: %x", frame.Port, len(frame.Data), frame.Data[:min(len(frame.Data), 300)])
	}
	return text.String()
}

func compareFrames(a, b Frame) int {
	if a.Port != b.Port {
		return strings.Compare(a.Port, b.Port)
	}
	return bytes.Compare(a.Data, b.Data)
}

// ExpectFrames compares whole frames, in any order, and ends the test if they differ.
func ExpectFrames(t testing.TB, got []Frame, want ...Frame) {
	t.Helper()
	got, want = slices.SortedFunc(slices.Values(got), compareFrames), slices.SortedFunc(slices.Values(want), compareFrames)
	var extra, missing []Frame
	for len(got) > 0 || len(want) > 0 {
		switch {
		case len(want) == 0 || len(got) > 0 && compareFrames(got[0], want[0]) < 0:
			extra, got = append(extra, got[0]), got[1:]
		case len(got) == 0 || compareFrames(got[0], want[0]) > 0:
			missing, want = append(missing, want[0]), want[1:]
		default:
			got, want = got[1:], want[1:]
		}
	}
	if extra != nil || missing != nil {
		t.Fatalf("sent, and should not have:%s\ndid not send:%s", Describe(extra...), Describe(missing...))
	}
}
