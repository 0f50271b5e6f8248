package node

import (
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// Inspect calls read with the state, which it may only read. Failover waits meanwhile, so it must be brief.
func (n *Node) Inspect(read func(*state.State)) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	read(n.state)
}

func inspect[T any](n *Node, read func(*state.State) T) (result T) {
	n.Inspect(func(s *state.State) { result = read(s) })
	return result
}

// File returns the configuration in force, which the caller must not change.
func (n *Node) File() *config.Config { return inspect(n, (*state.State).File) }

// Sizes counts what the node holds.
func (n *Node) Sizes() state.Sizes { return inspect(n, (*state.State).Sizes) }

// SIDs lists them by prefix. It sorts outside the lock, so that a scrape delays a failover less.
func (n *Node) SIDs() []state.SIDStatus {
	sids := inspect(n, (*state.State).SIDs)
	slices.SortFunc(sids, func(a, b state.SIDStatus) int { return a.Prefix.Compare(b.Prefix) })
	return sids
}

// Policies lists them by name.
func (n *Node) Policies() []state.PolicyStatus { return inspect(n, (*state.State).Policies) }

// Ports lists them in the file's order.
func (n *Node) Ports() []state.PortStatus {
	return inspect(n, func(s *state.State) []state.PortStatus { return s.Ports(n.engine.Stats()) })
}

// Device describes the device of a port, by its DeviceIndex.
func (n *Node) Device(index int) dataplane.DeviceStatus { return n.engine.Device(index) }

// Neighbors lists those that ARP and ND know of.
func (n *Node) Neighbors() []host.Neighbor {
	n.slow.mutex.Lock()
	defer n.slow.mutex.Unlock()
	return n.slow.host.Neighbors(n.now())
}

// MACs lists the learnt addresses.
func (n *Node) MACs() []host.MAC {
	n.slow.mutex.Lock()
	defer n.slow.mutex.Unlock()
	return n.slow.host.MACs(n.now())
}

// Bridges describes each bridge's table of MACs.
func (n *Node) Bridges() []host.BridgeStatus {
	n.slow.mutex.Lock()
	defer n.slow.mutex.Unlock()
	return n.slow.host.Bridges()
}

// Buffers counts the packet buffers.
func (n *Node) Buffers() dataplane.Buffers { return n.engine.Buffers() }

// Vector names the compilation of the loop in use.
func (n *Node) Vector() string { return n.engine.Vector() }

// WorkerCPUs returns each worker's CPU.
func (n *Node) WorkerCPUs() []int { return n.workers }

// Workers reads each worker's counters.
func (n *Node) Workers() []dataplane.WorkerStats { return n.engine.Stats() }

// Totals account for every packet. While no worker is in a burst,
// Received + Originated + Replicated = Sent + Dropped + Consumed + Pending.
type Totals struct {
	Received, Originated, Replicated uint64
	Sent, Dropped, Consumed          uint64
	// Pending are on their way to the slow path, or held there.
	Pending uint64
	Drops   [drop.Count]uint64
}

// Totals adds up the workers and the slow path.
func (n *Node) Totals() Totals {
	s := n.slow
	s.mutex.Lock()
	defer s.mutex.Unlock()
	totals := Totals{Originated: s.lost, Consumed: s.consumed, Drops: s.drops}
	settled, handedOver := s.consumed-s.lost, uint64(0)
	for _, count := range s.drops {
		settled += count
	}
	for _, worker := range n.engine.Stats() {
		totals.Originated += worker.Originated
		totals.Replicated += worker.Replicated
		handedOver += worker.HandedOver
		for device := range worker.Rx {
			totals.Received += worker.Rx[device].Packets
			totals.Sent += worker.Tx[device].Packets
		}
		for reason, count := range worker.Drops {
			totals.Drops[reason] += count
		}
	}
	for _, count := range totals.Drops {
		totals.Dropped += count
	}
	totals.Pending = max(handedOver, settled) - settled // A worker counts a packet just after it hands it over.
	return totals
}

// SetCapture chooses what handle is given, until the next call. handle runs on the slow path: it must not wait, or
// call the node.
func (n *Node) SetCapture(capture dataplane.Capture, handle func(*dataplane.Event)) {
	n.slow.mutex.Lock()
	defer n.slow.mutex.Unlock()
	n.slow.capture, n.slow.captureDrops = handle, capture.Drops && handle != nil
	n.engine.SetCapture(capture)
}

// CaptureMissed counts the packets that a capture lost because a worker's ring was full.
func (n *Node) CaptureMissed() uint64 { return n.engine.EventsMissed() }
