package srv6

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
)

// MaxEntries is the most that an SRH's 8-bit Hdr Ext Len can describe.
const MaxEntries = 127

const (
	ipv6HeaderBytes = 40
	srhFixedBytes   = 8
	entryBytes      = 16

	// shortList is how many hops are planned without an allocation.
	shortList = 12
	// impossible is the cost of a layout that the rules forbid. Adding to it does not overflow.
	impossible = math.MaxInt / 2
)

// HeaderBytes is the size of the outer IPv6 header and SRH for so many entries.
// A reduced SRH leaves out the first entry, and is itself left out if that was the only one.
func HeaderBytes(entries int, reduced bool) int {
	if reduced {
		entries--
	}
	if entries <= 0 {
		return ipv6HeaderBytes
	}
	return ipv6HeaderBytes + srhFixedBytes + entries*entryBytes
}

// Compress returns the fewest SRH entries that visit exactly segments, in travel order. Among lists of that length
// it fills the earliest containers fullest, as the method of RFC 9800 section 6.2 does. The blocks must be valid.
func Compress(blocks Blocks, segments []Segment) ([]netip.Addr, error) {
	if len(segments) == 0 {
		return nil, errors.New("the segment list is empty; give at least one SID")
	}
	if most := MaxEntries * entryBytes; len(segments) > most {
		return nil, fmt.Errorf("%d segments cannot fit the %d entries of an SRH; shorten the path, or use a binding SID",
			len(segments), MaxEntries)
	}
	hops, err := appendHops(make([]hop, 0, shortList), blocks, segments)
	if err != nil {
		return nil, err
	}
	p := plan{hops: hops, best: append(make([]choices, 0, shortList+1), make([]choices, len(hops)+1)...)}
	for i := len(hops) - 1; i >= 0; i-- {
		p.best[i] = choices{full: p.bestFull(i), packed: p.bestPacked(i)}
	}
	switch entries := p.best[0].full.entries; {
	case entries >= impossible:
		return nil, p.explain(segments)
	case entries > MaxEntries:
		return nil, fmt.Errorf("the list needs %d entries and an SRH holds %d; shorten the path, or use a binding SID",
			entries, MaxEntries)
	}
	return p.write(), nil
}

// plan finds the shortest list by dynamic programming, from the last hop back.
//
// An entry is either fully formed (a block, then CSIDs to shift through) or packed (CSIDs alone). What may follow an
// entry depends only on its last hop and that hop's position, so the best list from any hop on is the best first
// entry plus a best list that is already known. Filling each container greedily is not enough: it can end a
// REPLACE-CSID sequence where RFC 9800 section 6.4 forbids it.
type plan struct {
	hops []hop
	// best has one more element than hops, for the empty list, which costs nothing.
	best []choices
}

// choices holds the best list from one hop on, for each form of its first entry.
type choices struct{ full, packed choice }

type choice struct {
	// entries is the length of the whole list.
	entries int
	// end is the hop after the first entry, and thenPacked the form of the entry that it starts.
	end        int
	thenPacked bool
}

// consider takes an entry that stops before hop end, unless best is shorter. A tie goes to the fuller entry.
func (p *plan) consider(best *choice, end int, thenPacked bool) {
	if entries := 1 + p.best[end].of(thenPacked).entries; entries <= best.entries {
		*best = choice{entries, end, thenPacked}
	}
}

func (c *choices) of(packed bool) choice {
	if packed {
		return c.packed
	}
	return c.full
}

// bestFull tries each fully formed entry that starts at hop first.
func (p *plan) bestFull(first int) choice {
	best := choice{entries: impossible}
	used := p.hops[first].blockBits()
	for i := first; i < len(p.hops); i++ {
		h := &p.hops[i]
		_, bits := h.tail()
		if used += bits; used > addressBits || h.fe2 != 0 && !h.standsInFull() {
			break
		}
		// With a zero index, a SID that replaces reads the next entry as packed (section 6.4, rule 3).
		p.consider(&best, i+1, h.flavor.replaces())
		if !h.flavor.shifts() || i+1 == len(p.hops) || !h.leadsTo(&p.hops[i+1]) {
			break
		}
	}
	return best
}

// bestPacked tries each packed container that starts at hop first.
func (p *plan) bestPacked(first int) choice {
	best := choice{entries: impossible}
	if first == 0 || !p.hops[first-1].flavor.replaces() {
		return best
	}
	csidBits := p.hops[first-1].csidBits
	for i, position := first, addressBits/csidBits-1; i < len(p.hops) && position >= 0; i, position = i+1, position-1 {
		h := &p.hops[i]
		if !p.hops[i-1].leadsTo(h) || h.csidBits != csidBits {
			break
		}
		if h.fe2 != 0 && position == 0 {
			break // Arg.FE2 takes the next position (section 4.2.7).
		}
		if !h.flavor.replaces() && position != 0 {
			break // After a block swap, a NEXT-CSID SID would shift a non-zero index.
		}
		// A zero CSID ends the sequence, and position 0 leaves no room for one (section 6.4, rule 2).
		p.consider(&best, i+1, position == 0 && h.flavor.replaces())
	}
	return best
}

// explain names the hop that no entry can start with.
func (p *plan) explain(segments []Segment) error {
	i := len(p.hops) - 1
	for !p.hops[i].flavor.replaces() || min(p.best[i].full.entries, p.best[i].packed.entries) < impossible {
		i--
	}
	h := &p.hops[i]
	if !h.standsInFull() {
		return segmentError(segments, h.segment, errNoRoomForArg)
	}
	return segmentError(segments, h.segment, fmt.Errorf(
		"is a lone %s SID, so its node would read the next segment as a packed container; "+
			"put another SID of block %s beside it, or use a SID without a CSID flavor and mark it flavor: none",
		h.flavor, h.block))
}

func (p *plan) write() []netip.Addr {
	entries := make([]netip.Addr, 0, p.best[0].full.entries)
	for first, packed := 0, false; first < len(p.hops); {
		chosen := p.best[first].of(packed)
		if packed {
			entries = append(entries, packedContainer(p.hops[first:chosen.end]).address())
		} else {
			entries = append(entries, fullContainer(p.hops[first:chosen.end]).address())
		}
		first, packed = chosen.end, chosen.thenPacked
	}
	return entries
}

// fullContainer writes the first hop's block, and then the CSIDs from left to right.
func fullContainer(hops []hop) word {
	container, used := wordOf(hops[0].block.Addr()), hops[0].blockBits()
	for i := range hops {
		tail, bits := hops[i].tail()
		container = container.or(tail.right(used))
		used += bits
	}
	return container
}

// packedContainer writes the CSIDs from right to left.
func packedContainer(hops []hop) word {
	var container word
	for i := range hops {
		h := &hops[i]
		used := (i + 1) * h.csidBits
		container = container.or(h.csid.right(addressBits - used)).or(word{low: uint64(h.fe2)}.left(used))
	}
	return container
}
