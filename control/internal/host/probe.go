package host

import (
	"slices"
	"time"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// Watch says that a neighbour is, or no longer is, a configured next hop. A next hop is probed for ever.
func (h *Host) Watch(key NeighborKey, watched bool, now time.Time) {
	h.now = now
	c := &h.neighbors
	if watched {
		c.watched[key] = true
		h.startWatching(key)
		return
	}
	delete(c.watched, key)
	switch n := c.entries[key]; {
	case n == nil || !c.isNextHop(n):
	case n.state == Reachable:
		n.moveTo(&c.hosts)
		n.unanswered = 0
		h.wake(n, now.Add(h.discovery.Lifetime))
	case len(n.held) > 0:
		n.moveTo(&c.hosts)
		n.enqueue(&c.resolving)
		h.setState(n, Unknown, n.mac)
		h.wake(n, n.due)
	default:
		h.forget(n, drop.NeighborUnreachable)
	}
}

func (h *Host) startWatching(key NeighborKey) {
	c := &h.neighbors
	n := c.entries[key]
	if _, static := c.static[key]; static || h.routedPort(key.Port) == nil || n != nil && c.isNextHop(n) {
		return
	}
	if n == nil {
		n = h.addNeighbor(key, &c.nextHops)
	}
	n.moveTo(&c.nextHops)
	switch {
	case h.linkDown[key.Port]:
		h.setState(n, Failed, n.mac)
	case !h.offline:
		h.beginAttempt(n)
	}
}

// moveTo changes a neighbour's class, and stops its timer.
func (n *neighbor) moveTo(class *neighborClass) {
	n.enqueue(nil)
	n.class.timers.cancel(n)
	n.class.count--
	class.count++
	for _, held := range n.held {
		n.class.heldBytes -= held.cost()
		class.heldBytes += held.cost()
	}
	n.class = class
}

// wake sets a neighbour's timer. Offline there are none, so that the output does not depend on the clock.
func (h *Host) wake(n *neighbor, due time.Time) {
	if !h.offline {
		n.class.timers.set(n, due)
	}
}

func (h *Host) beginAttempt(n *neighbor) {
	n.unanswered = 0
	h.solicit(n)
	h.wake(n, h.now.Add(h.discovery.ProbeInterval))
}

// doubt has a host asked again soon. A next hop will be anyway.
func (h *Host) doubt(n *neighbor) {
	if soon := h.now.Add(h.discovery.ProbeInterval); n.due.After(soon) {
		h.wake(n, soon)
	}
}

func (h *Host) solicit(n *neighbor) {
	n.unanswered++
	if port := h.ports[n.key.Port]; n.key.Address.Is4() {
		h.requestARP(port, n.key.Address, n.usableMAC())
	} else {
		h.solicitND(port, n.key.Address, n.usableMAC())
	}
}

func (h *Host) probeNeighbors() {
	h.neighbors.nextHops.timers.run(h.now, probesPerTick, h.probe)
	h.neighbors.hosts.timers.run(h.now, probesPerTick, h.probe)
}

// probe asks a neighbour whose timer has run out, unless it has had all its chances.
func (h *Host) probe(n *neighbor) {
	if n.unanswered >= h.discovery.Probes {
		h.bounceHeld(n)
		if !h.neighbors.isNextHop(n) {
			h.forget(n, drop.NeighborUnreachable)
			return
		}
		h.setState(n, Failed, n.mac)
		n.unanswered = 0
	}
	h.solicit(n)
	// Keep the beat if this Tick is only a little late. After a stall, leave time for the answer.
	from := n.due
	if h.now.Sub(from) > h.discovery.ProbeInterval/2 {
		from = h.now
	}
	h.wake(n, from.Add(h.discovery.ProbeInterval))
}

// suspendNeighbors forgets the hosts of a link that went down, and fails its next hops.
func (h *Host) suspendNeighbors(port dataplane.PortID) {
	for key, n := range h.neighbors.entries {
		switch {
		case key.Port != port:
		case h.neighbors.isNextHop(n):
			h.dropHeld(n, drop.LinkDown)
			h.setState(n, Failed, n.mac)
			n.class.timers.cancel(n)
		default:
			h.forget(n, drop.LinkDown)
		}
	}
}

func (h *Host) resumeNeighbors(port dataplane.PortID) {
	for key := range h.neighbors.watched {
		if n := h.neighbors.entries[key]; n != nil && key.Port == port && !h.offline {
			h.beginAttempt(n)
		}
	}
}

// configureNeighbors runs once the new ports are in place.
func (h *Host) configureNeighbors(t Topology, portsBefore map[dataplane.PortID]*Port) {
	c := &h.neighbors
	retimed := h.discovery != t.NeighborDiscovery
	h.discovery, c.static = t.NeighborDiscovery, t.Static

	changed := retimed
	for id, before := range portsBefore {
		changed = changed || before.Routed && (!h.isSameLink(before) || !slices.Equal(before.Addresses, h.ports[id].Addresses))
	}
	if changed {
		for key, n := range c.entries {
			before, port := portsBefore[key.Port], h.ports[key.Port]
			leftSubnet := h.isSameLink(before) && before.onLink(key.Address) && !port.onLink(key.Address)
			if !h.isSameLink(before) || leftSubnet && !c.isNextHop(n) {
				h.forget(n, drop.NeighborUnreachable)
			} else if retimed && n.position != 0 {
				h.retime(n)
			}
		}
	}
	for key, mac := range c.static {
		if n := c.entries[key]; n != nil {
			h.release(n, mac)
			h.forget(n, drop.NeighborUnreachable)
		}
	}
	for key := range c.watched {
		h.startWatching(key)
	}
}

// retime keeps a neighbour from waiting longer than the settings now allow.
func (h *Host) retime(n *neighbor) {
	if h.neighbors.isNextHop(n) || n.unanswered > 0 {
		h.doubt(n)
	} else if latest := h.now.Add(h.discovery.Lifetime); n.due.After(latest) {
		h.wake(n, latest)
	}
}

// isSameLink reports whether a routed port of the previous topology is still there.
func (h *Host) isSameLink(before *Port) bool {
	port := h.routedPort(before.ID)
	return port != nil && port.Name == before.Name && port.Table == before.Table
}
