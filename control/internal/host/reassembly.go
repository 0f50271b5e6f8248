package host

import (
	"bytes"
	"container/list"
	"net/netip"
	"slices"
	"time"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// reassembly holds the fragments of packets for local addresses and SIDs.
type reassembly struct {
	packets map[fragmentKey]*partialPacket
	// byAge holds the same packets, oldest first.
	byAge            list.List
	fragments, bytes int
}

// fragmentKey includes where a fragment came from, so that nobody can add to a packet of another table,
// link or side of the domain's edge.
type fragmentKey struct {
	source, destination netip.Addr
	identification      uint32
	protocol            uint8

	kind                    dataplane.PuntKind
	table                   dataplane.TableID
	link                    dataplane.PortID
	untrusted, decapsulated bool
}

type partialPacket struct {
	key      fragmentKey
	element  *list.Element
	deadline time.Time
	// fragments are in order and do not overlap. Their payloads add up to received.
	fragments []fragment
	received  int
}

type fragment struct {
	punt *dataplane.Punt
	// The payload starts at payloadAt in the punt's data, and fills start to end of the whole payload.
	payloadAt, start, end int
	more                  bool
	// header is the Fragment header of IPv6.
	header header
}

func (f fragment) payload() []byte { return f.punt.Data[f.payloadAt:][:f.end-f.start] }

func (r *reassembly) oldest() *partialPacket {
	if r.byAge.Len() == 0 {
		return nil
	}
	return r.byAge.Front().Value.(*partialPacket)
}

func (h *Host) receiveIPv4Fragment(p *dataplane.Punt, ip packet) drop.Reason {
	field := ip.ipv4Fragmentation()
	f := fragment{punt: p, payloadAt: ip.headerLength(), start: int(field&ipv4OffsetMask) * 8, more: field&ipv4MoreFragments != 0}
	f.end = f.start + len(ip) - f.payloadAt
	if f.more && f.end%8 != 0 || f.payloadAt+f.end > maxIPLength {
		return drop.BadFragment
	}
	return h.reassemble(ip, fragmentKey{identification: uint32(be.Uint16(ip[4:])), protocol: ip[9]}, f)
}

// receiveIPv6Fragment follows RFC 8200 section 4.5.
func (h *Host) receiveIPv6Fragment(p *dataplane.Punt, ip packet, at header) drop.Reason {
	const payloadLengthAt = 4
	field := be.Uint16(ip[at.offset+2:])
	f := fragment{punt: p, header: at, payloadAt: at.end, start: int(field &^ 7), more: field&1 != 0}
	f.end = f.start + len(ip) - f.payloadAt
	switch {
	case f.more && f.end%8 != 0:
		h.sendError(p, ip, erroneousField, payloadLengthAt)
		return drop.BadFragment
	case at.offset-ipv6HeaderLength+f.end > maxIPLength:
		h.sendError(p, ip, erroneousField, at.offset+2)
		return drop.BadFragment
	case f.start == 0 && !f.more: // An atomic fragment has nothing to do with any other (RFC 6946).
		return h.deliverReassembled([]fragment{f})
	}
	return h.reassemble(ip, fragmentKey{identification: be.Uint32(ip[at.offset+4:])}, f)
}

func (h *Host) reassemble(ip packet, key fragmentKey, f fragment) drop.Reason {
	if f.start == f.end {
		return drop.BadFragment
	}
	r, p := &h.reassembly, f.punt
	key.source, key.destination = ip.source(), ip.destination()
	key.kind, key.table, key.untrusted, key.decapsulated = p.Kind, p.Table, p.Untrusted, p.Decapsulated
	if !key.source.IsGlobalUnicast() || !key.destination.IsGlobalUnicast() {
		key.link = p.InPort
	}

	// The oldest packets give way: they are the ones that have lost a fragment.
	cost := len(p.Data) + bookkeepingBytes
	for r.bytes+cost > h.limits.fragmentBytes && r.oldest() != nil || r.packets[key] == nil && len(r.packets) >= h.limits.partialPackets {
		h.abandon(r.oldest(), drop.FragmentLimit)
	}
	partial := r.packets[key]
	if partial == nil {
		partial = &partialPacket{key: key, deadline: h.now.Add(reassemblyTimeout)}
		partial.element, r.packets[key] = r.byAge.PushBack(partial), partial
	}

	i, found := slices.BinarySearchFunc(partial.fragments, f.start, func(g fragment, start int) int { return g.start - start })
	if found && partial.fragments[i].more == f.more && bytes.Equal(partial.fragments[i].payload(), f.payload()) {
		return drop.FragmentOverlap // The network may duplicate a fragment, and that spoils nothing.
	}
	reason := partial.conflict(i, f)
	if reason == drop.None && len(partial.fragments) >= h.limits.fragmentsPerPacket {
		reason = drop.FragmentLimit
	}
	if reason != drop.None {
		h.abandon(partial, reason)
		return reason
	}

	f.punt = clonePunt(p)
	partial.fragments = slices.Insert(partial.fragments, i, f)
	partial.received += f.end - f.start
	r.fragments++
	r.bytes += cost
	if last := partial.fragments[len(partial.fragments)-1]; last.more || partial.received < last.end {
		return kept
	}
	r.remove(partial)
	return h.deliverReassembled(partial.fragments)
}

// conflict says why a fragment cannot go in at index i.
func (partial *partialPacket) conflict(i int, f fragment) drop.Reason {
	before, after := partial.fragments[:i], partial.fragments[i:]
	switch {
	case i > 0 && before[i-1].end > f.start, len(after) > 0 && after[0].start < f.end:
		return drop.FragmentOverlap // RFC 5722
	case i > 0 && !before[i-1].more, len(after) > 0 && !f.more:
		return drop.BadFragment
	}
	return drop.None
}

// deliverReassembled passes the whole packet on, and settles every fragment with its fate.
func (h *Host) deliverReassembled(fragments []fragment) drop.Reason {
	first := fragments[0].punt
	whole, fate := join(fragments)
	switch {
	case fate != drop.None:
	case first.Kind == dataplane.PuntLocal:
		fate = h.deliver(first, whole, true)
	default:
		var tallies []dataplane.Tally
		for _, f := range fragments {
			tallies = append(tallies, f.punt.Tallies...)
		}
		carried := min(len(tallies), dataplane.MaxTallies)
		h.out.Inject(dataplane.Injection{
			Kind: dataplane.InjectReassembled, Data: whole, Port: first.InPort, Table: first.Table,
			Untrusted: first.Untrusted, Tallies: tallies[:carried],
		})
		h.countTallies(tallies[carried:])
	}
	for _, f := range fragments[1:] {
		h.settle(f.punt, fate)
	}
	h.settle(first, fate)
	return kept
}

// join puts the payloads behind the first fragment's headers.
func join(fragments []fragment) (packet, drop.Reason) {
	first := fragments[0]
	whole := make(packet, 0, first.payloadAt+fragments[len(fragments)-1].end)
	whole = append(whole, first.punt.Data[:first.payloadAt]...)
	limit := maxIPLength
	if whole.is4() {
		be.PutUint16(whole[6:], 0)
	} else {
		whole[first.header.namedAt] = whole[first.header.offset]
		whole, limit = whole[:first.header.offset], ipv6HeaderLength+maxIPLength
	}
	for _, f := range fragments {
		whole = append(whole, f.payload()...)
		// A congestion mark on any fragment must survive (RFC 3168 section 5.3).
		if packet(f.punt.Data).trafficClass()&ecnMask == ecnMask && whole.trafficClass()&ecnMask != 0 {
			whole.setTrafficClass(whole.trafficClass() | ecnMask)
		}
	}
	if len(whole) > limit {
		return nil, drop.BadFragment
	}
	if !whole.is4() {
		chain, _ := whole.headers()
		if _, nested := chain.find(protocolFragment); nested {
			return nil, drop.BadFragment
		}
	}
	return whole.seal(), drop.None
}

func (h *Host) expireFragments() {
	for partial := h.reassembly.oldest(); partial != nil && !partial.deadline.After(h.now); partial = h.reassembly.oldest() {
		if first := partial.fragments[0]; first.start == 0 && !h.offline {
			h.sendError(first.punt, first.punt.Data, reassemblyTimedOut, 0)
		}
		h.abandon(partial, drop.FragmentIncomplete)
	}
}

func (h *Host) abandon(partial *partialPacket, reason drop.Reason) {
	h.reassembly.remove(partial)
	for _, f := range partial.fragments {
		h.out.Drop(reason, f.punt)
	}
}

func (r *reassembly) remove(partial *partialPacket) {
	delete(r.packets, partial.key)
	r.byAge.Remove(partial.element)
	for _, f := range partial.fragments {
		r.fragments--
		r.bytes -= len(f.punt.Data) + bookkeepingBytes
	}
}
