package host

import (
	"go.uber.org/zap"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// ICMP and ICMPv6 types.
const (
	icmpEchoReply        = 0
	icmpUnreachable      = 3
	icmpSourceQuench     = 4
	icmpRedirect         = 5
	icmpEchoRequest      = 8
	icmpTimeExceeded     = 11
	icmpParameterProblem = 12

	icmpv6Unreachable           = 1
	icmpv6PacketTooBig          = 2
	icmpv6TimeExceeded          = 3
	icmpv6ParameterProblem      = 4
	icmpv6EchoRequest           = 128
	icmpv6EchoReply             = 129
	icmpv6NeighborSolicitation  = 135
	icmpv6NeighborAdvertisement = 136
	icmpv6Redirect              = 137
)

const (
	maxIPv4ErrorLength = 576 // RFC 1812 section 4.3.2.3
	// internetworkControl is the precedence of IPv4 errors (RFC 1812 section 4.3.2.5).
	internetworkControl = 0xc0
)

// icmpError is an error's type and code in each family. A zero type means that the family has none.
type icmpError struct{ type4, code4, type6, code6 uint8 }

var (
	noRoute            = icmpError{icmpUnreachable, 0, icmpv6Unreachable, 0}
	addressUnreachable = icmpError{icmpUnreachable, 1, icmpv6Unreachable, 3}
	portUnreachable    = icmpError{icmpUnreachable, 3, icmpv6Unreachable, 4}
	unknownProtocol    = icmpError{icmpUnreachable, 2, icmpv6ParameterProblem, 1}
	packetTooBig       = icmpError{icmpUnreachable, 4, icmpv6PacketTooBig, 0}
	hopLimitExceeded   = icmpError{icmpTimeExceeded, 0, icmpv6TimeExceeded, 0}
	reassemblyTimedOut = icmpError{icmpTimeExceeded, 1, icmpv6TimeExceeded, 1}
	erroneousField     = icmpError{type6: icmpv6ParameterProblem, code6: 0}
	unknownOption      = icmpError{type6: icmpv6ParameterProblem, code6: 2}
	upperLayerRefused  = icmpError{type6: icmpv6ParameterProblem, code6: 4}
)

// reportDrop sends the error for a packet that a worker has dropped.
func (h *Host) reportDrop(p *dataplane.Punt) {
	ip, reason := parseQuoted(p.Data)
	if reason != drop.None || p.InnerLength != 0 {
		return
	}
	switch p.Reason {
	case drop.NoRoute:
		h.sendError(p, ip, noRoute, 0)
	case drop.HopLimitExceeded:
		h.sendError(p, ip, hopLimitExceeded, 0)
	case drop.BadSRH, drop.NotLastSegment, drop.UnknownRoutingType, drop.HMACInvalid:
		h.sendError(p, ip, erroneousField, p.Offset)
	case drop.UpperLayer:
		h.sendError(p, ip, upperLayerRefused, p.Offset)
	case drop.NoListener:
		h.sendError(p, ip, portUnreachable, 0)
	}
}

// sendError tells a packet's source what became of it, where RFC 4443 section 2.4 and RFC 1812 section
// 4.3.2.7 allow. The parameter is a pointer or an MTU.
func (h *Host) sendError(p *dataplane.Punt, cause packet, which icmpError, parameter int) {
	header := icmpHeader{which.type6, which.code6, uint32(parameter)}
	e := envelope{source: cause.destination(), destination: cause.source(), hopLimit: defaultHopLimit}
	room := minIPv6MTU - ipv6HeaderLength - icmpHeaderLength
	if cause.is4() {
		header.kind, header.code, e.trafficClass = which.type4, which.code4, internetworkControl
		room = maxIPv4ErrorLength - ipv4HeaderLength - icmpHeaderLength
	}
	if header.kind == 0 || isOwn(p) || !h.canAnswer(p, cause) || !isUnicast(cause.destination()) || !deservesError(cause) {
		return
	}
	// The address that was asked answers (RFC 4443 section 2.2), and that tells traceroute it has arrived.
	if p.Kind != dataplane.PuntLocal && which != portUnreachable {
		source := h.tableSource(p, e.destination)
		atSID := p.Kind == dataplane.PuntAtSID || header.kind == icmpv6ParameterProblem
		if source.IsValid() {
			e.source = source
		} else if !atSID {
			h.warn("cannot send an ICMP error, because the packet's table has no address of its family; give one of its ports an address",
				zap.Stringer("to", e.destination))
			return
		}
	}
	if h.allowError(which) {
		h.reply(p, cause, h.newICMP(e, header, cause[:min(len(cause), room)]))
	}
}

// allowError applies the rate limit. The last quarter of the bucket is kept for Packet Too Big, so that a
// flood of other errors does not stall path MTU discovery.
func (h *Host) allowError(which icmpError) bool {
	if h.offline {
		return true
	}
	if which != packetTooBig && h.errorRate.TokensAt(h.now) < float64(1+h.errorRate.Burst()/4) {
		return false
	}
	return h.errorRate.AllowN(h.now, 1)
}

// deservesError is false for an error, a redirect, and an IPv4 fragment other than the first.
func deservesError(ip packet) bool {
	if !ip.is4() {
		chain, _ := ip.headers()
		message := ip[chain.upper.offset:]
		return chain.upper.protocol != protocolICMPv6 ||
			len(message) > 0 && message[0] >= icmpv6EchoRequest && message[0] != icmpv6Redirect
	}
	message := ip[ip.headerLength():]
	switch {
	case ip.ipv4Fragmentation()&ipv4OffsetMask != 0:
		return false
	case ip[9] != protocolICMP:
		return true
	case len(message) == 0:
		return false
	}
	switch message[0] {
	case icmpUnreachable, icmpSourceQuench, icmpRedirect, icmpTimeExceeded, icmpParameterProblem:
		return false
	}
	return true
}
