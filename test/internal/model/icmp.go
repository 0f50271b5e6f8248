package model

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// message is an error's type and code in each family. The errors of SIDs have no IPv4 form.
type message struct{ v6, v4 [2]int }

var (
	portUnreachable = message{v6: [2]int{1, 4}}
	packetTooBig    = message{v6: [2]int{2, 0}, v4: [2]int{3, 4}}

	messages = map[drop.Reason]message{
		drop.NoRoute:            {v6: [2]int{1, 0}, v4: [2]int{3, 0}},
		drop.HopLimitExceeded:   {v6: [2]int{3, 0}, v4: [2]int{11, 0}},
		drop.BadSRH:             {v6: [2]int{4, 0}},
		drop.NotLastSegment:     {v6: [2]int{4, 0}},
		drop.UnknownRoutingType: {v6: [2]int{4, 0}},
		drop.UpperLayer:         {v6: [2]int{4, 4}},
	}
)

// reject drops a packet and tells its source why, unless that is the node itself.
func (r *run) reject(p *transit, reason drop.Reason, pointer int) {
	r.drop(reason)
	if p.wrapped == nil {
		r.sendError(p, &p.datagram, messages[reason], pointer)
	}
}

// tooBig deals with a packet that is excess bytes too long. Its sender knows nothing of what the node pushed.
func (r *run) tooBig(p *transit, excess int) {
	const leastIPv6MTU, leastIPv4MTU = 1280, 68
	original := &p.datagram
	if p.wrapped != nil {
		original = p.wrapped
	}
	mtu, floor := len(original.bytes)-excess, leastIPv6MTU
	if original.isIPv4() {
		floor = leastIPv4MTU
	}
	switch {
	case original.etherType == wholeFrame:
		r.drop(drop.TooBig)
	case original.isIPv4() && bit(original.bytes, ipv4DontFragmentBit) == 0:
		r.toHost(p)
	case len(original.bytes) <= floor:
		r.toHost(p) // RFC 2473 section 7.1
	default:
		r.drop(drop.TooBig)
		r.sendError(p, original, packetTooBig, max(mtu, floor))
	}
}

func (r *run) sendError(p *transit, about *datagram, m message, parameter int) {
	// Only on its own link is a source known to be a subnet's broadcast address.
	in := r.port(p.inPort)
	isBroadcast := func(subnet netip.Prefix) bool { return isLastOf(subnet, about.source()) }
	if about.forbidsError() || about.source().Is4In6() || about.destination().Is4In6() ||
		!p.decapsulated && slices.ContainsFunc(in.Addresses, isBroadcast) {
		return
	}
	kind := m.v6
	if about.isIPv4() {
		kind = m.v4
	}
	r.result.Error = &ICMPError{Type: kind[0], Code: kind[1], Parameter: parameter, Destination: about.source(), Table: p.errorTable, About: about.bytes}
}

// forbidsError is RFC 4443 section 2.4 (e) and its IPv4 counterpart. Bad addresses never get this far.
func (d *datagram) forbidsError() bool {
	if d.isIPv4() {
		payload, fragmentOffset := d.bytes[d.ipv4HeaderBytes():], number(d.bytes, 51, 13)
		return fragmentOffset != 0 ||
			d.bytes[ipv4Protocol] == packet.ProtoICMP && (len(payload) == 0 || slices.Contains([]byte{3, 4, 5, 11, 12}, payload[0]))
	}
	const firstInformational, redirect, fragmentBytes = 128, 137, 8
	for next, offset := int(d.bytes[ipv6NextHeader]), ipv6Bytes; ; {
		rest, length := d.bytes[offset:], 0
		switch {
		case next == packet.ProtoICMPv6:
			return len(rest) == 0 || rest[0] < firstInformational || rest[0] == redirect
		case next == packet.ProtoFragment && len(rest) >= fragmentBytes && number(rest, 16, 13) == 0:
			length = fragmentBytes
		case isSkippable(next):
			length = len(extensionHeader(rest, 0))
		}
		if length == 0 {
			return false
		}
		next, offset = int(rest[0]), offset+length
	}
}
