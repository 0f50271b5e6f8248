package host

import (
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

func (h *Host) answerEcho(p *dataplane.Punt, request packet, message []byte) drop.Reason {
	e := envelope{
		source: request.destination(), destination: request.source(),
		trafficClass: request.trafficClass() &^ ecnMask, hopLimit: defaultHopLimit,
	}
	if e.source.IsMulticast() {
		e.source = h.ports[p.InPort].linkSource(e.destination)
	}
	if !e.source.IsValid() || !h.canAnswer(p, request) {
		return drop.BadSource
	}
	header := icmpHeader{kind: icmpv6EchoReply, parameter: be.Uint32(message[4:])}
	if request.is4() {
		header.kind = icmpEchoReply
	}
	return h.reply(p, request, h.newICMP(e, header, message[icmpHeaderLength:]))
}

// canAnswer reports whether a packet's source names a single node.
func (h *Host) canAnswer(p *dataplane.Punt, ip packet) bool {
	port := h.routedPort(p.InPort)
	return isUnicast(ip.source()) && (port == nil || p.Decapsulated || !port.isSubnetBroadcast(ip.source()))
}

// reply sends an answer to the source of a packet: through its table, or straight back over its link if an
// address means nothing elsewhere.
func (h *Host) reply(p *dataplane.Punt, cause, answer packet) drop.Reason {
	if !cause.destination().IsMulticast() && !answer.source().IsLinkLocalUnicast() && !answer.destination().IsLinkLocalUnicast() {
		h.out.Inject(dataplane.Injection{Kind: dataplane.InjectPacket, Data: answer, Table: p.Table, Untrusted: p.Untrusted})
		return consumed
	}
	port := h.routedPort(p.InPort)
	mac := config.MAC(p.SourceMAC)
	if !isUnicastMAC(mac) {
		mac = h.neighbors.macOf(NeighborKey{p.InPort, answer.destination()})
	}
	if port == nil || p.Decapsulated || !isUnicastMAC(mac) {
		return drop.LinkLocal
	}
	pieces := h.fragment(answer, port.MTU)
	if pieces == nil {
		return drop.TooBig
	}
	h.sendFrames(port, mac, answer.etherType(), nil, pieces...)
	return consumed
}

// sendFrames sends each payload in a frame of its own. The tallies go with the first.
func (h *Host) sendFrames(port *Port, to config.MAC, etherType uint16, tallies []dataplane.Tally, payloads ...[]byte) {
	for _, payload := range payloads {
		frame := slices.Concat(to[:], port.MAC[:], be.AppendUint16(nil, etherType), payload)
		h.out.Inject(dataplane.Injection{Kind: dataplane.InjectFrame, Data: frame, Port: port.ID, Tallies: tallies})
		tallies = nil
	}
}
