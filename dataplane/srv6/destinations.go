package srv6

import "net/netip"

// Destinations returns the packet's destination address on its way to each SID in turn (RFC 9800 section 9.4).
// entries is what Compress made of segments. There is one address for each segment, except that under
// replace-csid and next-replace-csid each CSID of a segment has its own.
//
// With nil segments, entries are ready-made. Every address in a block is then taken to be a one-CSID SID of the
// block's flavour that neither swaps blocks nor decapsulates.
func Destinations(blocks Blocks, segments []Segment, entries []netip.Addr) []netip.Addr {
	if len(entries) == 0 {
		return nil
	}
	// Segments that do not compress tell nothing about the entries, and give no hops.
	hops, _ := appendHops(make([]hop, 0, shortList), blocks, segments)
	packet := traveller{destination: wordOf(entries[0]), entries: entries}
	destinations := make([]netip.Addr, 0, max(len(hops), len(entries)))
	for {
		address := packet.destination.address()
		destinations = append(destinations, address)
		var active hop
		if len(destinations) == len(hops) {
			return destinations
		} else if len(hops) > 0 {
			active = hops[len(destinations)-1]
		} else if block, ok := blocks.Find(address); ok {
			active = hop{flavor: block.Flavor, block: block.Prefix, onward: block.Prefix, csidBits: block.CSIDBits}
		}
		if !packet.step(&active) {
			return destinations
		}
	}
}

// traveller is the part of a packet that its endpoints change.
type traveller struct {
	destination word
	// entries starts at Segment List[Segments Left], and is in travel order.
	entries []netip.Addr
}

// step does what h's endpoint does, and reports whether there was a next SID.
func (t *traveller) step(h *hop) bool {
	argument := t.destination.left(h.blockBits() + h.csidBits)
	switch {
	case h.flavor == NextCSID && !argument.isZero(),
		h.flavor == NextReplaceCSID && !argument.field(0, h.csidBits).isZero():
		t.destination = wordOf(h.onward.Addr()).or(argument.right(h.onward.Bits()))
		return true
	case h.flavor.replaces():
		return t.replace(h, argument)
	}
	return t.nextEntry()
}

func (t *traveller) nextEntry() bool {
	if len(t.entries) == 1 {
		return false
	}
	t.entries = t.entries[1:]
	t.destination = wordOf(t.entries[0])
	return true
}

// replace is RFC 9800 lines R01 to R20, and R20.1 to R20.4 for a block swap.
func (t *traveller) replace(h *hop, argument word) bool {
	positions := uint64(addressBits / h.csidBits)
	index := t.destination.low % positions
	if index == 0 && !t.nextEntry() {
		return false
	}
	next := (index + positions - 1) % positions
	csid := wordOf(t.entries[0]).field(int(next)*h.csidBits, h.csidBits)
	if index != 0 && csid.isZero() {
		return t.nextEntry()
	}
	t.destination = wordOf(h.onward.Addr()).or(csid.right(h.onward.Bits()))
	if h.onward == h.block {
		t.destination = t.destination.or(argument.right(h.blockBits() + h.csidBits))
	}
	t.destination.low = t.destination.low&^(positions-1) | next
	return true
}
