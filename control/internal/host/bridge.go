package host

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

// pollsPerAging is how often in each ageing time an address's activity is read.
const pollsPerAging = 4

// Bridge is what learning needs to know of a bridge.
type Bridge struct {
	ID   dataplane.TableID
	Name string
	// Aging of zero keeps addresses for ever.
	Aging time.Duration
	// MaxMACs limits the static and learnt addresses together.
	MaxMACs int
	// Static addresses are never learnt.
	Static []config.MAC
	// Peers are the outer source addresses of the remote PEs.
	Peers []netip.Addr
}

// Location is where a MAC lives: behind Peer if that is valid, and otherwise on Port.
type Location struct {
	Port dataplane.PortID
	Peer netip.Addr
}

// MAC describes a learnt address.
type MAC struct {
	Bridge dataplane.TableID
	MAC    config.MAC
	Location
	// Age is the time since it was last found to be active.
	Age time.Duration
}

// BridgeStatus describes how full a bridge is. MACs includes the static ones.
type BridgeStatus struct {
	ID          dataplane.TableID
	Name        string
	MACs, Limit int
	// Refused counts the times that an address was not learnt because of Limit.
	Refused uint64
}

type bridge struct {
	Bridge
	static  map[config.MAC]bool
	macs    map[config.MAC]*learntMAC
	timers  schedule[*learntMAC]
	refused uint64
	warned  bool
}

func (b *bridge) size() int { return len(b.static) + len(b.macs) }

type learntMAC struct {
	timer
	mac      config.MAC
	at       Location
	activity uint64
	active   time.Time
}

// MACs lists the learnt addresses, by bridge and address.
func (h *Host) MACs(now time.Time) []MAC {
	var all []MAC
	for _, b := range h.bridges {
		all = slices.Grow(all, len(b.macs))
		for _, m := range b.macs {
			all = append(all, MAC{b.ID, m.mac, m.at, now.Sub(m.active)})
		}
	}
	slices.SortFunc(all, func(a, b MAC) int { return cmp.Or(cmp.Compare(a.Bridge, b.Bridge), bytes.Compare(a.MAC[:], b.MAC[:])) })
	return all
}

// Bridges lists the bridges by name.
func (h *Host) Bridges() []BridgeStatus {
	var all []BridgeStatus
	for _, b := range h.bridges {
		all = append(all, BridgeStatus{b.ID, b.Name, b.size(), b.MaxMACs, b.refused})
	}
	slices.SortFunc(all, func(a, b BridgeStatus) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

func (h *Host) learnMAC(p *dataplane.Punt) {
	b := h.bridges[p.Bridge]
	if b == nil || len(p.Data) < 12 {
		return
	}
	mac, at := config.MAC(p.Data[6:]), Location{Port: p.InPort}
	if p.NextHop.IsValid() {
		at = Location{Peer: p.NextHop}
	}
	// The punt may be older than the last reload, or than the loss of its link.
	if !isUnicastMAC(mac) || !h.mayLearn(b, mac, at) {
		return
	}
	m := b.macs[mac]
	if m == nil {
		if b.size() >= b.MaxMACs {
			h.refuseMAC(b)
			return
		}
		m = &learntMAC{mac: mac}
		b.macs[mac] = m
		h.schedulePoll(b, m)
	}
	m.active = h.now
	if m.at != at {
		m.at = at
		h.out.SetMAC(b.ID, mac, at)
	}
}

func (h *Host) mayLearn(b *bridge, mac config.MAC, at Location) bool {
	if b.static[mac] {
		return false
	}
	if at.Peer.IsValid() {
		return slices.Contains(b.Peers, at.Peer)
	}
	port := h.ports[at.Port]
	return port != nil && !port.Routed && port.Bridge == b.ID && !h.linkDown[at.Port]
}

func (h *Host) refuseMAC(b *bridge) {
	b.refused++
	if !b.warned {
		b.warned = true
		h.log.Warn("bridge is full, so frames for new addresses are flooded; raise its max_macs, or look for a loop or a storm",
			zap.String("bridge", b.Name), zap.Int("max_macs", b.MaxMACs))
	}
}

func (h *Host) schedulePoll(b *bridge, m *learntMAC) {
	if b.Aging > 0 {
		b.timers.set(m, h.now.Add(b.Aging/pollsPerAging))
	} else {
		b.timers.cancel(m)
	}
}

func (h *Host) ageMACs(b *bridge) {
	b.timers.run(h.now, macPollsPerTick, func(m *learntMAC) {
		if activity := h.out.MACActivity(b.ID, m.mac); activity != m.activity {
			m.activity, m.active = activity, h.now
		}
		if h.now.Sub(m.active) >= b.Aging {
			h.forgetMAC(b, m)
		} else {
			h.schedulePoll(b, m)
		}
	})
}

func (h *Host) forgetMAC(b *bridge, m *learntMAC) {
	b.timers.cancel(m)
	delete(b.macs, m.mac)
	h.out.DeleteMAC(b.ID, m.mac)
	// A table that hovers at its limit is one event, and gets one line.
	b.warned = b.warned && len(b.macs) > (b.MaxMACs-len(b.static))/2
}

func (h *Host) forgetMACs(b *bridge, stale func(*learntMAC) bool) {
	for _, m := range b.macs {
		if stale(m) {
			h.forgetMAC(b, m)
		}
	}
}

// configureBridges runs once the new ports are in place. It walks a table only if its bridge changed.
func (h *Host) configureBridges(specs []Bridge, portsBefore map[dataplane.PortID]*Port) {
	departed, lostPort := map[dataplane.PortID]bool{}, map[dataplane.TableID]bool{}
	for id, before := range portsBefore {
		if port := h.ports[id]; port == nil || port.Name != before.Name || port.Bridge != before.Bridge {
			departed[id], lostPort[before.Bridge] = true, true
		}
	}
	remaining := h.bridges
	h.bridges = map[dataplane.TableID]*bridge{}
	for _, spec := range specs {
		b := remaining[spec.ID]
		if b != nil && b.Name == spec.Name {
			delete(remaining, spec.ID)
		} else {
			b = &bridge{macs: map[config.MAC]*learntMAC{}}
		}
		before := b.Bridge
		b.Bridge, b.static, h.bridges[spec.ID] = spec, map[config.MAC]bool{}, b
		for _, mac := range spec.Static {
			b.static[mac] = true
		}
		if lostPort[spec.ID] || !slices.Equal(before.Static, spec.Static) || !slices.Equal(before.Peers, spec.Peers) {
			h.forgetMACs(b, func(m *learntMAC) bool { return departed[m.at.Port] || !h.mayLearn(b, m.mac, m.at) })
		}
		if b.size() > b.MaxMACs {
			h.forgetMACs(b, func(*learntMAC) bool { return b.size() > b.MaxMACs })
		}
		b.warned = b.warned && before.MaxMACs == spec.MaxMACs
		if before.Aging != spec.Aging {
			for _, m := range b.macs {
				h.schedulePoll(b, m)
			}
		}
	}
	for _, b := range remaining {
		h.forgetMACs(b, func(*learntMAC) bool { return true })
	}
}
