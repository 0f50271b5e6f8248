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
	r.learn(bridge, sourceMAC(p.bytes), location{port: p.inPort})
	r.switchFrame(p, bridge, fromPort)
}

func (n *Node) learnFromPeer(p *transit, bridge *config.Bridge, outerSource netip.Addr) {
	for _, peer := range bridge.Peers {
		if peer.Source == outerSource {
			n.learn(bridge, sourceMAC(p.bytes), location{policy: peer.Unicast})
		}
	}
}

func (n *Node) learn(bridge *config.Bridge, mac config.MAC, at location) {
	if n.learnt[bridge.Name] == nil {
		n.learnt[bridge.Name] = map[config.MAC]location{}
	}
	learnt := n.learnt[bridge.Name]
	_, known := learnt[mac]
	if !isGroup(mac) && mac != (config.MAC{}) && (known || len(learnt) < bridge.MaxMACs) {
		learnt[mac] = at
	}
}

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
	case from == fromDomain:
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
	for _, port := range r.config.Ports {
		if port.Bridge == bridge.Name && port.Name != p.inPort && (fe2 == 0 || port.FE2 != fe2) {
			r.sendFrame(replicate(), &port)
		}
	}
	for _, peer := range bridge.Peers {
		if from == fromPort && peer.Flood != "" {
			r.encapsulate(replicate(), r.policy(peer.Flood), nil)
		}
	}
	if copies == 0 {
		r.drop(drop.NoFloodPort)
	}
}
