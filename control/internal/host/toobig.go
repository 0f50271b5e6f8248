package host

import (
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// handleTooBig fragments a packet that exceeds its path's MTU, or tells its sender what would fit.
func (h *Host) handleTooBig(p *dataplane.Punt) drop.Reason {
	encapsulated := p.InnerLength != 0
	overhead := 0
	if encapsulated {
		overhead = len(p.Data) - p.InnerLength
	}
	if p.InnerIsFrame || overhead < 0 || overhead > len(p.Data) {
		return drop.TooBig
	}
	ip, reason := parsePacket(p.Data[overhead:])
	if reason != drop.None {
		return drop.TooBig
	}
	mtu, floor, mayFragment := p.MTU-overhead, minIPv6MTU, isOwn(p)
	if ip.is4() {
		floor, mayFragment = minIPv4MTU, ip.ipv4Fragmentation()&ipv4DontFragment == 0
	}

	switch {
	case !mayFragment && len(ip) > floor:
		h.sendError(p, ip, packetTooBig, max(mtu, floor))
		return drop.TooBig
	case mayFragment && !encapsulated:
		return h.sendFragments(p, ip)
	case mayFragment && mtu >= minIPv4MTU:
		if pieces := h.fragment(ip, mtu); len(pieces) > 1 {
			h.encapsulateAgain(p, pieces)
			return consumed
		}
	}
	// The sender cannot be asked for less, so the tunnel carries the cost (RFC 2473 section 7.1).
	if outer, reason := parsePacket(p.Data); reason == drop.None && encapsulated && p.EtherType == dataplane.EtherTypeIPv6 {
		return h.sendFragments(p, outer)
	}
	return drop.TooBig
}

func (h *Host) sendFragments(p *dataplane.Punt, ip packet) drop.Reason {
	pieces := h.fragment(ip, p.MTU)
	if pieces == nil {
		return drop.TooBig
	}
	return h.sendToNextHop(p, pieces)
}

// encapsulateAgain hands the inner packet's fragments to the table that steered the whole.
func (h *Host) encapsulateAgain(p *dataplane.Punt, pieces [][]byte) {
	tallies := p.Tallies
	for _, piece := range pieces {
		h.out.Inject(dataplane.Injection{
			Kind: dataplane.InjectPacket, Data: piece, Table: p.Table,
			Untrusted: p.Untrusted, FlowHash: p.FlowHash, Tallies: tallies,
		})
		tallies = nil
	}
}

// receivePacketTooBig passes on what the core says about a packet that this node sent.
func (h *Host) receivePacketTooBig(p *dataplane.Punt, ip packet, message []byte) drop.Reason {
	quoted, reason := parseQuoted(message[icmpHeaderLength:])
	if reason != drop.None || quoted.source() != ip.destination() {
		return drop.BadICMP
	}
	if p.Table == dataplane.MainTable && !p.Untrusted && !p.Decapsulated {
		entries, _ := quoted.segmentList()
		mtu := min(be.Uint32(message[4:]), ipv6HeaderLength+maxIPLength)
		h.out.LowerPathMTU(quoted.source(), quoted.destination(), entries, int(mtu))
	}
	return consumed
}
