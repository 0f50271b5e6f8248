package network

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// checkPaths checks every segment, and sends a packet along each list whose segments all have an owner.
func (c *checker) checkPaths(links []string) error {
	probes, derived := make([][]*probe, len(c.files)), make([]*config.Config, len(c.files))
	flows, total := 1, 0
	for i, file := range c.files {
		probes[i] = c.planProbes(file)
		derived[i], total = withProbes(file, probes[i]), total+len(probes[i])
		if hasChoices(file) {
			flows = probeFlows
		}
	}
	if total == 0 {
		return nil
	}
	n, err := Start(derived, links)
	if problems, ok := errors.AsType[config.Problems](err); ok {
		for _, problem := range problems {
			problem.Message += " (the network check needs it to try the policies, and --each leaves that check out)"
			c.problems = append(c.problems, problem)
		}
		return nil
	} else if err != nil {
		return err
	}
	defer n.Close()
	for i, r := range n.routers {
		for number, p := range probes[i] {
			for flow := 0; flow < flows && c.try(n, r, p, number, flow); {
				flow++
			}
		}
	}
	return nil
}

// probeFlows is how many flows try each list where next hops are chosen by hash.
const probeFlows = 32

func hasChoices(file *config.Config) bool {
	return slices.ContainsFunc(file.Routes, func(r config.Route) bool { return len(r.Via) > 1 }) ||
		slices.ContainsFunc(file.SIDs, func(s config.SID) bool { return len(s.Via) > 1 })
}

// try sends one flow, and returns whether it found nothing wrong. The packet has arrived once its outer header is off.
func (c *checker) try(n *Network, r *router, p *probe, number, flow int) bool {
	mac, address := p.destination(number)
	in := r.port(frameProbes)
	if p.payload != payloadEthernet {
		in = r.port(packetProbes)
		mac = in.ActiveMAC
	}
	ip := wire.IP{Source: exampleSubnet(address).Addr().Next(), Destination: address, HopLimit: config.DefaultHopLimit}
	packet := ip.Carry(wire.Transport{Protocol: "udp", SourcePort: uint16(1 + flow), DestinationPort: 9}, address)
	w := n.follow(in, wire.Retag(wire.Frame(mac, hostMAC(ip.Source), ip.EtherType(), packet), 0, in.VLAN), true)
	if w.tail != nil {
		if flow == 0 {
			c.checkTail(n, r.file, p, *w.tail)
		}
		return true
	}
	for _, ending := range w.trace.Endings {
		if !ending.certain || ending.Answer != "" || p.payload == payloadUnknown && ending.Drop == drop.UpperLayer.String() {
			continue
		}
		place := ""
		if ending.Line != 0 && (ending.File != r.file.Path || ending.Line != p.line) {
			place = fmt.Sprintf(" (%s:%d)", ending.File, ending.Line)
		}
		c.report(r.file, p.line, "%s on %s does not arrive: it %s%s; %s", p.payload, p.subject, ending.Message, place, ending.Remedy)
		return false
	}
	return true
}

// checkTail reports the routes for which the table at the end of the path has no route at all. One for a part of
// the prefix will do, since a headend's route may be a summary.
func (c *checker) checkTail(n *Network, file *config.Config, p *probe, tail ownedSID) {
	if tail.Table == "" {
		return
	}
	r := n.routers[slices.Index(n.files, tail.file)]
	for _, route := range p.routes {
		if _, covered := r.explain(tail.Table, route.Prefix.Addr()); !covered && !hasWithin(tail.file, tail.Table, route.Prefix) {
			c.report(file, route.Line, "a packet for %s does not arrive: SID %s of %s (%s:%d) looks it up in table %s, which has no route for it; "+
				"add one there, or end the path at another SID", route.Prefix, tail.Prefix, r.name, tail.file.Path, tail.Line, tail.Table)
		}
	}
}

// hasWithin reports whether anything in a table lies within a prefix.
func hasWithin(file *config.Config, table string, prefix netip.Prefix) bool {
	return slices.ContainsFunc(file.Ports, func(p config.Port) bool { return p.Table == table && slices.ContainsFunc(p.Addresses, prefix.Overlaps) }) ||
		slices.ContainsFunc(file.Routes, func(r config.Route) bool { return r.Table == table && prefix.Overlaps(r.Prefix) }) ||
		table == config.MainTable && (prefix.Contains(file.Node.Source) ||
			slices.ContainsFunc(file.SIDs, func(s config.SID) bool { return prefix.Overlaps(s.Prefix) }))
}
