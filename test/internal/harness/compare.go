package harness

import (
	"bytes"
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/test/internal/model"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// Comparison holds the C loop against the model. One node takes each frame by itself and must do what the model
// allows. Its twin takes the same frames in bursts, in other buffers, and must do the same as the first.
type Comparison struct {
	Single, Twin *Node
	// Forwarded counts the frames that left as the model said, and Errors the ICMP errors that were checked whole.
	Forwarded, Errors int

	t      testing.TB
	model  *model.Node
	counts map[netip.Prefix]dataplane.Count
	// burst is what the twin has yet to take, and due what it must then send.
	burst, due []Frame
}

// Compare starts the two nodes. The model is given file, and they are given file with ballast, routes in a table
// that no packet reaches.
func Compare(t testing.TB, file *config.Config, ballast []config.Route, options node.Options) *Comparison {
	t.Helper()
	loaded := *file
	loaded.Routes = slices.Concat(file.Routes, ballast)
	return &Comparison{t: t, model: model.New(file), Single: StartWith(t, &loaded, options), Twin: StartWith(t, &loaded, options)}
}

// observation is what one frame caused.
type observation struct {
	sent       []Frame
	drops      Drops
	counts     map[netip.Prefix]dataplane.Count
	originated uint64
	// handedOver counts what the slow path has consumed or begun to hold.
	handedOver uint64
}

func (c *Comparison) observe(frame Frame) observation {
	before := c.Single.Totals()
	o := observation{sent: c.Single.Send(frame), drops: c.Single.NewDrops(), counts: map[netip.Prefix]dataplane.Count{}}
	after, counts := c.Single.Totals(), c.Single.SIDCounts()
	o.originated, o.handedOver = after.Originated-before.Originated, after.Consumed+after.Pending-before.Consumed-before.Pending
	for sid, now := range counts {
		if was := c.counts[sid]; now != was {
			o.counts[sid] = dataplane.Count{Packets: now.Packets - was.Packets, Bytes: now.Bytes - was.Bytes}
		}
	}
	c.counts = counts
	return o
}

// Check sends one frame. Only the twin gets it in pieces, if it has a SegmentSize.
func (c *Comparison) Check(frame Frame) {
	c.t.Helper()
	allowed := c.model.Receive(frame.Port, frame.Data).Allowed
	o := c.observe(Frame{Port: frame.Port, Data: frame.Data})
	at := slices.IndexFunc(allowed, func(r model.Result) bool { return !r.Host && c.agrees(&r, o) })
	if at < 0 {
		at = slices.IndexFunc(allowed, func(r model.Result) bool { return r.Host && (o.handedOver > 0 || len(o.drops) > 0) })
	}
	if at < 0 {
		want := allowed[0]
		var frames []Frame
		for _, f := range want.Frames {
			frames = append(frames, Frame{Port: f.Port, Data: f.Bytes})
		}
		c.t.Fatalf("given%s\nthe loop sent%s\n  dropped %v, counted %v, originated %d and handed over %d;\n"+
			"the first of the model's %d results sends%s\n  drops %v, counts %v, host %t, error %v", Describe(frame), Describe(o.sent...),
			o.drops, o.counts, o.originated, o.handedOver, len(allowed), Describe(frames...), want.Drops, want.Counts, want.Host, want.Error)
	}
	result := &allowed[at]
	c.model.Learn(result)
	if result.Host {
		c.model.Resolved = c.resolved()
	}
	c.Forwarded += min(1, len(result.Frames))

	// What a frame teaches the slow path must not reach back to the frames before it.
	if result.Host || result.Teaches() {
		c.flush()
	}
	c.burst, c.due = append(c.burst, frame), append(c.due, o.sent...)
	if result.Host || result.Teaches() || len(c.burst) == dataplane.Burst {
		c.flush()
	}
}

// resolved lists the neighbours that the frames have taught the node, as a damaged ARP packet may.
func (c *Comparison) resolved() (neighbors []config.Neighbor) {
	for _, neighbor := range c.Single.Neighbors() {
		if neighbor.MAC == (config.MAC{}) {
			continue
		}
		for _, port := range c.Single.Ports() {
			if port.ID == neighbor.Port {
				neighbors = append(neighbors, config.Neighbor{Address: neighbor.Address, Port: port.Name, MAC: neighbor.MAC})
			}
		}
	}
	return neighbors
}

func (c *Comparison) flush() {
	c.t.Helper()
	ExpectFrames(c.t, c.Twin.Send(c.burst...), c.due...)
	c.burst, c.due = c.burst[:0], c.due[:0]
}

// Finish checks that the two nodes have counted alike.
func (c *Comparison) Finish() {
	c.t.Helper()
	c.flush()
	if single, twin := c.Single.Totals(), c.Twin.Totals(); single != twin {
		c.t.Errorf("singly the totals are %+v, and in bursts %+v", single, twin)
	}
	if twin := c.Twin.SIDCounts(); !maps.Equal(c.counts, twin) {
		c.t.Errorf("singly the SIDs count %v, and in bursts %v", c.counts, twin)
	}
}

func (c *Comparison) agrees(want *model.Result, o observation) bool {
	sent, drops, counts := slices.Clone(o.sent), maps.Clone(o.drops), maps.Clone(o.counts)
	for _, frame := range want.Frames {
		at := slices.IndexFunc(sent, func(f Frame) bool { return frame.Matches(f.Port, f.Data) })
		if at < 0 {
			return false
		}
		sent = slices.Delete(sent, at, at+1)
	}
	for _, reason := range want.Drops {
		if drops[reason] == 0 {
			return false
		}
		if drops[reason]--; drops[reason] == 0 {
			delete(drops, reason)
		}
	}
	for _, count := range want.Counts {
		left := counts[count.SID]
		if left.Packets == 0 {
			return false
		}
		if counts[count.SID] = (dataplane.Count{Packets: left.Packets - 1, Bytes: left.Bytes - uint64(count.Bytes)}); counts[count.SID] == (dataplane.Count{}) {
			delete(counts, count.SID)
		}
	}
	switch {
	case want.Error == nil:
		return len(sent)+len(drops)+len(counts) == 0 && o.originated+o.handedOver == 0
	case o.originated != 1 || len(sent) != 1 || o.handedOver != 0 || len(counts) != 0:
		// The error is a packet of its own, which may be dropped, held, fragmented or taken by a SID in its turn.
		return o.originated > 0
	case len(drops) == 0 && carries(sent[0].Data, want.Error):
		c.Errors++
		return true
	}
	return false
}

// carries reports whether a frame ends with an error. Its source, and what the route to its destination puts before
// it, are taken as they are.
func carries(frame []byte, e *model.ICMPError) bool {
	const icmpBytes, internetworkControl = 8, 0xc0
	header, most := 40, 1280
	if e.Destination.Is4() {
		header, most = 20, 576
	}
	quote := e.About[:min(len(e.About), most-header-icmpBytes)]
	start := len(frame) - header - icmpBytes - len(quote)
	if start < 0 {
		return false
	}
	sent := frame[start:]
	var ip packet.Layer = packet.IPv6{Src: netip.AddrFrom16([16]byte(sent[8:])).String(), Dst: e.Destination.String()}
	if e.Destination.Is4() {
		ip = packet.IPv4{Src: netip.AddrFrom4([4]byte(sent[12:])).String(), Dst: e.Destination.String(),
			TOS: internetworkControl, ID: int(binary.BigEndian.Uint16(sent[4:]))}
	}
	return bytes.Equal(sent, packet.Build(ip, packet.ICMP{Type: e.Type, Code: e.Code, Parameter: e.Parameter}, packet.Payload(quote)))
}
