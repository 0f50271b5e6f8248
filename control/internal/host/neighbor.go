package host

import (
	"cmp"
	"container/list"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// NeighborKey names a neighbour.
type NeighborKey struct {
	Port    dataplane.PortID
	Address netip.Addr
}

// NeighborState is what forwarding needs to know of a neighbour.
type NeighborState uint8

const (
	// Unknown has no MAC: it is being resolved, or is forgotten.
	Unknown NeighborState = iota
	// Reachable has a MAC.
	Reachable
	// Failed is a next hop that has stopped answering, or whose link is down.
	Failed
)

func (s NeighborState) String() string { return [...]string{"unknown", "reachable", "failed"}[s] }

// Neighbor describes an entry that ARP or ND made.
type Neighbor struct {
	NeighborKey
	// MAC is zero unless State is Reachable.
	MAC     config.MAC
	State   NeighborState
	Watched bool
	// Age is the time since it was last heard from, or else since it was first asked for.
	Age time.Duration
	// Held counts the packets that wait for it.
	Held int
}

// neighborCache keeps next hops, which the configuration bounds, apart from hosts, which the network
// makes. Each has its own timers and its own room for packets, so that a scan costs next hops nothing.
type neighborCache struct {
	entries map[NeighborKey]*neighbor
	static  map[NeighborKey]config.MAC
	watched map[NeighborKey]bool

	nextHops, hosts neighborClass
	// resolving holds the hosts that have no MAC yet, and unconfirmed those that have never answered a
	// solicitation. Both are oldest first, and give way to newcomers.
	resolving, unconfirmed list.List
	heldPackets            int
}

type neighborClass struct {
	timers           schedule[*neighbor]
	count, heldBytes int
}

type neighbor struct {
	timer
	key   NeighborKey
	class *neighborClass
	state NeighborState
	// mac outlasts a failure, because a late answer to a unicast probe need not repeat it.
	mac   config.MAC
	heard time.Time
	// unanswered counts the solicitations of the current attempt.
	unanswered int
	held       []heldPacket

	queue   *list.List
	element *list.Element
}

func (n *neighbor) usableMAC() config.MAC {
	if n.state != Reachable {
		return config.MAC{}
	}
	return n.mac
}

// enqueue moves the neighbour to the back of a queue, or with nil out of any.
func (n *neighbor) enqueue(queue *list.List) {
	if n.queue != nil {
		n.queue.Remove(n.element)
	}
	if n.queue, n.element = queue, nil; queue != nil {
		n.element = queue.PushBack(n)
	}
}

// macOf returns zero for a neighbour that has to be resolved.
func (c *neighborCache) macOf(key NeighborKey) config.MAC {
	if n := c.entries[key]; n != nil {
		return n.usableMAC()
	}
	return c.static[key]
}

func (c *neighborCache) isNextHop(n *neighbor) bool { return n.class == &c.nextHops }

// Neighbors lists all but the static neighbours, by port and address.
func (h *Host) Neighbors(now time.Time) []Neighbor {
	all := make([]Neighbor, 0, len(h.neighbors.entries))
	for _, n := range h.neighbors.entries {
		all = append(all, Neighbor{n.key, n.usableMAC(), n.state, h.neighbors.isNextHop(n), now.Sub(n.heard), len(n.held)})
	}
	slices.SortFunc(all, func(a, b Neighbor) int { return cmp.Or(cmp.Compare(a.Port, b.Port), a.Address.Compare(b.Address)) })
	return all
}

func (h *Host) addNeighbor(key NeighborKey, class *neighborClass) *neighbor {
	n := &neighbor{key: key, class: class, heard: h.now}
	class.count++
	h.neighbors.entries[key] = n
	return n
}

// addHost makes an entry to resolve. It returns nil if the table is full of hosts that have answered.
func (h *Host) addHost(key NeighborKey) *neighbor {
	c := &h.neighbors
	if c.resolving.Len() >= h.limits.resolving || c.hosts.count >= h.limits.hosts {
		oldest := cmp.Or(c.resolving.Front(), c.unconfirmed.Front())
		if oldest == nil {
			return nil
		}
		h.forget(oldest.Value.(*neighbor), drop.NeighborTableFull)
	}
	n := h.addNeighbor(key, &c.hosts)
	n.enqueue(&c.resolving)
	return n
}

// forget removes a neighbour, and drops its packets for the reason given.
func (h *Host) forget(n *neighbor, reason drop.Reason) {
	h.dropHeld(n, reason)
	h.setState(n, Unknown, config.MAC{})
	n.enqueue(nil)
	n.class.timers.cancel(n)
	n.class.count--
	delete(h.neighbors.entries, n.key)
}

func (h *Host) setState(n *neighbor, state NeighborState, mac config.MAC) {
	stateBefore, macBefore := n.state, n.usableMAC()
	n.state, n.mac = state, mac
	if state == stateBefore && n.usableMAC() == macBefore {
		return
	}
	h.out.SetNeighbor(n.key, n.usableMAC(), state)
	switch port := h.ports[n.key.Port]; {
	case state == Failed:
		h.log.Warn("next hop is unreachable", zap.Stringer("address", n.key.Address), zap.String("port", port.Name))
	case state == Reachable && stateBefore == Failed:
		h.log.Info("next hop is reachable", zap.Stringer("address", n.key.Address), zap.String("port", port.Name))
	}
}

// solicitedBy learns from a neighbour that asked for one of our addresses, since an exchange will follow.
func (h *Host) solicitedBy(port *Port, address netip.Addr, mac config.MAC) {
	c, key := &h.neighbors, NeighborKey{port.ID, address}
	_, static := c.static[key]
	if c.entries[key] == nil && !static && !h.linkDown[port.ID] && c.hosts.count < h.limits.hosts &&
		port.onLink(address) && !port.has(address) && !port.isSubnetBroadcast(address) {
		h.addNeighbor(key, &c.hosts)
	}
	h.heardFrom(key, mac, false)
}

// heardFrom updates an entry, if there is one. Only an answer confirms that the link works both ways.
func (h *Host) heardFrom(key NeighborKey, mac config.MAC, confirmed bool) {
	c := &h.neighbors
	n := c.entries[key]
	if n == nil || h.linkDown[key.Port] { // The message may have waited in a queue while the link went down.
		return
	}
	n.heard = h.now
	if confirmed || n.state != Reachable {
		n.unanswered = 0
		if !c.isNextHop(n) {
			h.wake(n, h.now.Add(h.discovery.Lifetime))
			if confirmed {
				n.enqueue(nil)
			} else {
				n.enqueue(&c.unconfirmed)
			}
		}
	}
	h.setState(n, Reachable, mac)
	h.release(n, mac)
}

func (h *Host) warnOfDuplicate(port *Port, address netip.Addr, mac config.MAC) {
	if mac != port.MAC {
		h.warn("another device claims one of this node's addresses; renumber one of them",
			zap.Stringer("address", address), zap.String("port", port.Name), zap.Stringer("mac", mac))
	}
}
