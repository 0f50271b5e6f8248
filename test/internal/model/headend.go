package model

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// encapsulate is RFC 8986 section 5, and lines S15 to S19 of section 4.13.
func (r *run) encapsulate(p *transit, policy *config.Policy, appended []srv6.Segment) {
	lists := r.activeLists(policy, appended)
	if len(lists) == 0 {
		r.drop(drop.NoValidPath)
		return
	}
	if !r.takeStep(p) || p.etherType != wholeFrame && !r.takeHop(p) {
		return
	}
	entries := choose(r, lists)

	protocol := map[int]int{
		packet.TypeIPv4: packet.ProtoIPv4, packet.TypeIPv6: packet.ProtoIPv6, wholeFrame: packet.ProtoEthernet,
	}[p.etherType]
	outer := packet.IPv6{
		Src: cmp.Or(policy.Source, r.config.Node.Source).String(), Dst: entries[0].String(),
		TrafficClass: p.trafficClass(), HopLimit: int(policy.HopLimit), NextHeader: protocol,
	}
	srh := packet.SRH{SegmentsLeft: len(entries) - 1, NextHeader: protocol}
	if policy.Reduced {
		entries = entries[1:]
	}
	for _, entry := range slices.Backward(entries) {
		srh.Segments = append(srh.Segments, entry.String())
	}
	var srhBytes []byte
	if len(entries) > 0 {
		outer.NextHeader, srhBytes = packet.ProtoRouting, packet.Build(srh)
	}
	outer.PayloadLength = len(srhBytes) + len(p.bytes)

	p.push(packet.TypeIPv6, packet.Build(outer, packet.Payload(srhBytes)))
	p.flowLabels = append(p.flowLabels, 0)
	p.hopTaken = true
	if policy.MTU != 0 {
		p.excess = max(p.excess, len(p.bytes)-policy.MTU)
	}
	r.route(p, config.MainTable)
}

// activeLists returns the entries of each valid list of the most preferred valid path (RFC 9256 sections 2.9 and 5.1).
func (n *Node) activeLists(policy *config.Policy, appended []srv6.Segment) [][]netip.Addr {
	var active [][]netip.Addr
	preference := -1
	for _, list := range policy.SegmentLists {
		// Compression is no part of the C loop, and has a reference of its own.
		entries, err := policy.Entries(n.config.Blocks, &list, appended)
		if err != nil {
			panic(err) // A loaded configuration holds no such list.
		}
		// A route's own segments have no other list to fall back on, so their packets take their chance.
		if list.Preference < preference || policy.Name != "" && !n.isValid(policy, &list) {
			continue
		}
		if list.Preference > preference {
			active, preference = nil, list.Preference
		}
		active = append(active, entries)
	}
	return active
}

// isValid reports whether the first SID of a list that is not the node's own has a way out.
func (n *Node) isValid(policy *config.Policy, list *config.SegmentList) bool {
	entries, _ := policy.Entries(n.config.Blocks, list, nil)
	segments := list.Segments
	if !list.Compress {
		segments = nil
	}
	table := config.MainTable
	for _, destination := range srv6.Destinations(n.config.Blocks, segments, entries) {
		switch m := n.lookup(table, destination); {
		case m.route != nil && m.route.Policy != "":
			return len(n.activeLists(n.policy(m.route.Policy), nil)) > 0
		case m.route != nil && len(m.route.Segments) > 0:
			inline := config.InlinePolicy(m.route.Segments)
			return n.isValid(inline, &inline.SegmentLists[0])
		case m.sid == nil:
			return m.local || m.route != nil && !m.route.Drop
		case m.sid.Policy != "":
			return len(n.activeLists(n.policy(m.sid.Policy), nil)) > 0
		case m.sid.Behavior.Decapsulates() || len(m.sid.Via) > 0:
			return true
		default:
			table = cmp.Or(m.sid.Table, config.MainTable)
		}
	}
	return true
}

// encapsulateFrame is H.Encaps.L2 for a port or a peer.
func (r *run) encapsulateFrame(p *transit, policy string) {
	r.encapsulate(p, r.policy(policy), nil)
}

// pushLabels is line S15 of RFC 8986 section 4.15.
func (r *run) pushLabels(p *transit, labels []uint32) {
	var stack []packet.Layer
	for _, label := range labels {
		stack = append(stack, packet.MPLS{Label: int(label), TrafficClass: p.trafficClass() >> 5, TTL: p.hopLimit()})
	}
	p.push(packet.TypeMPLS, packet.Build(stack...))
}
