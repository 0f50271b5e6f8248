package host

import (
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// heldPacket waits for its next hop's MAC.
type heldPacket struct {
	punt *dataplane.Punt
	// pieces are the punt's data, or its fragments.
	pieces [][]byte
}

func (p heldPacket) cost() int {
	if len(p.pieces) > 1 {
		return 2*len(p.punt.Data) + len(p.pieces)*bookkeepingBytes
	}
	return len(p.punt.Data) + bookkeepingBytes
}

// sendToNextHop sends a punt's data, or the fragments made of it, as soon as the next hop's MAC is known.
func (h *Host) sendToNextHop(p *dataplane.Punt, pieces [][]byte) drop.Reason {
	key, port := NeighborKey{p.OutPort, p.NextHop}, h.routedPort(p.OutPort)
	if port == nil || !isUnicast(p.NextHop) {
		return drop.NeighborUnreachable
	}
	if mac := h.neighbors.macOf(key); mac != (config.MAC{}) {
		h.sendFrames(port, mac, p.EtherType, p.Tallies, pieces...)
		return consumed
	}
	if h.linkDown[port.ID] {
		return drop.LinkDown
	}
	if port.isSubnetBroadcast(p.NextHop) {
		return drop.BadDestination // RFC 2644
	}

	n := h.neighbors.entries[key]
	if n == nil {
		if n = h.addHost(key); n == nil {
			return drop.NeighborTableFull
		}
	}
	fate := h.hold(n, heldPacket{p, pieces})
	// The first packet for a failed next hop gets a whole attempt, however the last one ended.
	if n.unanswered == 0 || n.state == Failed && fate == kept && len(n.held) == 1 {
		h.beginAttempt(n)
	}
	return fate
}

func (h *Host) hold(n *neighbor, held heldPacket) drop.Reason {
	if len(n.held) >= h.limits.heldPerNeighbor {
		h.out.Drop(drop.NeighborQueueFull, h.takeHeld(n).punt) // The oldest gives way (RFC 4861 section 7.2.2).
	}
	if n.class.heldBytes+held.cost() > h.limits.heldBytes {
		return drop.NeighborQueueFull
	}
	held.punt = clonePunt(held.punt)
	if len(held.pieces) == 1 {
		held.pieces = [][]byte{held.punt.Data}
	}
	n.held = append(n.held, held)
	n.class.heldBytes += held.cost()
	h.neighbors.heldPackets++
	return kept
}

// takeHeld removes the oldest packet.
func (h *Host) takeHeld(n *neighbor) heldPacket {
	held := n.held[0]
	clear(n.held[:1])
	if n.held = n.held[1:]; len(n.held) == 0 {
		n.held = nil
	}
	n.class.heldBytes -= held.cost()
	h.neighbors.heldPackets--
	return held
}

func (h *Host) release(n *neighbor, mac config.MAC) {
	for len(n.held) > 0 {
		held := h.takeHeld(n)
		h.sendFrames(h.ports[n.key.Port], mac, held.punt.EtherType, held.punt.Tallies, held.pieces...)
		h.out.Consume()
	}
}

// bounceHeld drops the packets of a neighbour that did not answer, and tells their senders. The sender of
// a packet that we encapsulated knows nothing of that next hop.
func (h *Host) bounceHeld(n *neighbor) {
	for _, held := range n.held {
		if ip, reason := parseQuoted(held.punt.Data); reason == drop.None && held.punt.InnerLength == 0 && ip.etherType() == held.punt.EtherType {
			h.sendError(held.punt, ip, addressUnreachable, 0)
		}
	}
	h.dropHeld(n, drop.NeighborUnreachable)
}

func (h *Host) dropHeld(n *neighbor, reason drop.Reason) {
	for len(n.held) > 0 {
		h.out.Drop(reason, h.takeHeld(n).punt)
	}
}
