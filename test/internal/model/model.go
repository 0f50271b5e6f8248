// Package model is a slow, obvious node, against which the C loop is tested.
//
// It follows the pseudocode of RFC 8986, RFC 9800 and the NEXT&REPLACE-CSID draft line by line, moves one bit at a
// time and searches every table from end to end. A frame passes link.go, route.go, endpoint.go, decapsulate.go,
// headend.go and bridge.go in about that order.
//
// It has no clock, so nothing ages and no rate is limited. Every link is up, only static neighbours are known, and
// HMAC and the O-flag are left out.
package model

import (
	"slices"

	"github.com/srv6d/srv6d/control/config"
)

// The limits that srv6d states: the SIDs and policies for one packet, and the extension headers that one SID reads.
const (
	maxSteps   = 64
	maxHeaders = 8
)

// Node is one router. Its only state is the MACs that its bridges have learnt.
type Node struct {
	// AnyUnicastMAC takes every unicast frame as addressed to its port, as srv6d replay does.
	AnyUnicastMAC bool
	// Resolved are the neighbours that ARP and ND have found. The model leaves finding them to the host part.
	Resolved []config.Neighbor

	config *config.Config
	learnt map[string]map[config.MAC]location
}

// New returns a node with a loaded configuration, which must give the MAC of each routed port.
func New(c *config.Config) *Node {
	return &Node{config: c, learnt: map[string]map[config.MAC]location{}}
}

// Receive returns what may become of a frame that arrives on a port, which is not a VLAN port.
// It changes nothing: see Learn.
func (n *Node) Receive(port string, frame []byte) Outcome {
	var outcome Outcome
	// The frame is run once for each way through the choices that it meets, counted like an odometer.
	for choices := []choice{}; ; {
		r := &run{Node: n, choices: choices}
		r.receive(n.port(port), slices.Clone(frame))
		outcome.Allowed = append(outcome.Allowed, r.result)

		choices = r.choices
		for len(choices) > 0 && choices[len(choices)-1].isLast() {
			choices = choices[:len(choices)-1]
		}
		if len(choices) == 0 {
			return outcome
		}
		choices[len(choices)-1].taken++
	}
}

// run is one way that a frame may go.
type run struct {
	*Node
	result  Result
	choices []choice
	made    int
	counted []*Count
}

// choice stands for a hash, which may pick any of several next hops or segment lists.
type choice struct{ taken, of int }

func (c choice) isLast() bool { return c.taken == c.of-1 }

func choose[T any](r *run, options []T) T {
	if r.made == len(r.choices) {
		r.choices = append(r.choices, choice{of: len(options)})
	}
	r.made++
	return options[r.choices[r.made-1].taken]
}

func (n *Node) port(name string) *config.Port {
	return named(n.config.Ports, name, func(p *config.Port) string { return p.Name })
}

func (n *Node) policy(name string) *config.Policy {
	return named(n.config.Policies, name, func(p *config.Policy) string { return p.Name })
}

func (n *Node) bridge(name string) *config.Bridge {
	return named(n.config.Bridges, name, func(b *config.Bridge) string { return b.Name })
}

func named[T any](items []T, name string, nameOf func(*T) string) *T {
	for i := range items {
		if nameOf(&items[i]) == name {
			return &items[i]
		}
	}
	panic("the configuration has nothing named " + name)
}
