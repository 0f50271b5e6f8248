package model

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// location is where a MAC is: behind a port, or at the end of a policy.
type location struct{ port, policy string }

type origin int

const (
	fromPort origin = iota
	fromDomain
)

func (r *run) bridgeFromPort(p *transit, bridge *config.Bridge) {
	if r.learn(p, bridge, location{port: p.inPort}) {
		r.switchFrame(p, bridge, fromPort)
	}
}

// locationOfPeer returns nowhere for a stranger.
func locationOfPeer(bridge *config.Bridge, outerSource netip.Addr) location {
	for _, peer := range bridge.Peers {
		if peer.Source == outerSource {
			return location{policy: peer.Unicast}
		}
	}
	return location{}
}

// learn records where the frame's source is. It reports false if it has dropped the frame.
func (r *run) learn(p *transit, bridge *config.Bridge, at location) bool {
	mac := sourceMAC(p.bytes)
	if isGroup(mac) || mac == (config.MAC{}) {
		r.drop(drop.BadSource)
		return false
	}
	before, known := r.learnt[bridge.Name][mac]
	static := slices.ContainsFunc(bridge.MACs, func(s config.StaticMAC) bool { return s.MAC == mac })
	if at != (location{}) && at != before && !static && (known || len(r.learnt[bridge.Name])+len(bridge.MACs) < bridge.MaxMACs) {
		r.result.lessons = append(r.result.lessons, lesson{bridge.Name, mac, at})
	}
	return true
}

// lesson is a MAC to be learnt. That takes effect after the frame that teaches it.
type lesson struct {
	bridge string
	mac    config.MAC
	at     location
}

// Learn has the bridges learn what they did in the result that came about.
func (n *Node) Learn(result *Result) {
	for _, l := range result.lessons {
		if n.learnt[l.bridge] == nil {
			n.learnt[l.bridge] = map[config.MAC]location{}
		}
		n.learnt[l.bridge][l.mac] = l.at
	}
}

// Teaches reports whether later frames may go elsewhere after this result.
func (result *Result) Teaches() bool { return len(result.lessons) > 0 }

func (n *Node) locate(bridge *config.Bridge, mac config.MAC) location {
	for _, static := range bridge.MACs {
		if static.MAC == mac {
			return location{static.Port, static.Policy}
		}
	}
	return n.learnt[bridge.Name][mac]
}

func (r *run) switchFrame(p *transit, bridge *config.Bridge, from origin) {
	switch at := r.locate(bridge, destinationMAC(p.bytes)); {
	case at.port != "":
		r.sendFrame(p, r.port(at.port))
	case at.policy == "":
		r.flood(p, bridge, from, 0)
	case from == fromDomain && len(r.activeLists(r.policy(at.policy), nil)) > 0:
		r.drop(drop.SplitHorizon)
	default:
		r.encapsulate(p, r.policy(at.policy), nil)
	}
}

func (r *run) flood(p *transit, bridge *config.Bridge, from origin, fe2 uint16) {
	copies := 0
	replicate := func() *transit {
		copies++
		replica := *p
		replica.bytes, replica.counts = slices.Clone(p.bytes), slices.Clone(p.counts)
		return &replica
	}
	for i := range r.config.Ports {
		port := &r.config.Ports[i]
		if port.Bridge == bridge.Name && port.Name != p.inPort && (fe2 == 0 || port.FE2 != fe2) {
			r.sendFrame(replicate(), port)
		}
	}
	for _, peer := range bridge.Peers {
		if from == fromPort && peer.Flood != "" {
			replica := replicate()
			replica.steps = 0
			r.encapsulateFrame(replica, peer.Flood)
		}
	}
	if copies == 0 {
		r.drop(drop.NoFloodPort)
	} else {
		r.count(p) // The SID has done its work, whatever becomes of the copies.
	}
}
