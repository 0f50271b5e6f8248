package srv6

import (
	"errors"
	"fmt"
	"net/netip"
)

const fe2Bits = 16

// hop is one SID as its endpoint will see it. A segment of several CSIDs is one hop under next-csid,
// and a hop for each CSID under the other flavours.
type hop struct {
	// segment is the hop's place in the caller's list.
	segment int
	// flavor is zero for a SID that stays whole.
	flavor Flavors
	// block is the Locator-Block, and onward the one that the endpoint writes: they differ at End.LBS.
	block, onward netip.Prefix
	// csid holds csidBits bits at its top. A whole SID has all its bits here, and no block.
	csid     word
	csidBits int
	fe2      uint16
}

func (h *hop) blockBits() int { return max(0, h.block.Bits()) }

func (h *hop) indexBits() int { return Block{CSIDBits: h.csidBits, Flavor: h.flavor}.IndexBits() }

// tail is the CSID and then Arg.FE2, as they follow the block in a fully formed SID.
func (h *hop) tail() (word, int) {
	if h.fe2 == 0 {
		return h.csid, h.csidBits
	}
	return h.csid.or(word{high: uint64(h.fe2) << (64 - fe2Bits)}.right(h.csidBits)), h.csidBits + fe2Bits
}

// standsInFull reports whether h fits a fully formed SID whose index reads as zero.
func (h *hop) standsInFull() bool {
	tail, bits := h.tail()
	return h.blockBits()+bits <= addressBits && h.blockBits()+tail.length() <= addressBits-h.indexBits()
}

// leadsTo reports whether h's endpoint can make next's address from a CSID alone.
func (h *hop) leadsTo(next *hop) bool {
	return h.flavor != 0 && next.flavor != 0 && h.onward == next.block
}

// appendHops finds the structure of each segment.
func appendHops(hops []hop, blocks Blocks, segments []Segment) ([]hop, error) {
	// A target block that is not declared is taken to be built like the block that swaps to it.
	var target Block
	for i, segment := range segments {
		block, inBlock := blocks.Find(segment.SID)
		if !inBlock && target.Prefix.Contains(segment.SID) {
			block, inBlock = target, true
		}
		var err error
		switch {
		case !segment.SID.Is6() || segment.SID.Zone() != "":
			err = errors.New("is not a plain IPv6 address; write a SID such as fc00:0:1:: without a zone")
		case segment.Arg != 0 && (i != len(segments)-1 || segment.TargetBlock.IsValid()):
			err = errors.New("has an arg, which only End.DT2M reads, and that ends a list; remove arg or what follows it")
		case inBlock && !segment.Whole:
			hops, err = appendCSIDs(hops, block, segment, i)
		case segment.TargetBlock.IsValid():
			err = errors.New("has a target_block but no CSID flavor; declare its block and drop flavor: none, or remove target_block")
		default:
			hops, err = appendWhole(hops, block, segment, i)
		}
		if err != nil {
			return nil, segmentError(segments, i, err)
		}
		if segment.TargetBlock.IsValid() {
			target = block
			target.Prefix = segment.TargetBlock
		}
	}
	return hops, nil
}

func segmentError(segments []Segment, i int, err error) error {
	return fmt.Errorf("segment %d (%s) %w", i+1, segments[i].SID, err)
}

var errNoRoomForArg = errors.New("leaves no room for the 16 bits of its arg; give End.DT2M a shorter SID")

func appendWhole(hops []hop, block Block, segment Segment, i int) ([]hop, error) {
	whole := hop{segment: i, csid: wordOf(segment.SID), csidBits: addressBits}
	if segment.Arg != 0 {
		if !block.Prefix.IsValid() {
			// Nothing tells the length of a SID outside the blocks but its last non-zero group.
			block = Block{Prefix: netip.PrefixFrom(segment.SID, 0), CSIDBits: 16}
		}
		whole.csidBits, whole.fe2 = block.sidBits(whole.csid), segment.Arg
		if !whole.standsInFull() {
			return nil, errNoRoomForArg
		}
	}
	return append(hops, whole), nil
}

func appendCSIDs(hops []hop, block Block, segment Segment, i int) ([]hop, error) {
	sid := wordOf(segment.SID)
	start, end := block.Prefix.Bits(), block.sidBits(sid)
	if block.Flavor.replaces() && (end-start)%block.CSIDBits != 0 {
		return nil, fmt.Errorf("has bits set after its last whole %d-bit CSID; clear them, or keep it whole with flavor: none",
			block.CSIDBits)
	}
	next := hop{segment: i, flavor: block.Flavor, block: block.Prefix, onward: block.Prefix, csidBits: block.CSIDBits}
	for at := start; at < end; at += block.CSIDBits {
		if next.csid = sid.field(at, block.CSIDBits); next.csid.isZero() {
			return nil, fmt.Errorf("holds the reserved CSID 0 in block %s; use another SID, or keep it whole with flavor: none",
				block.Prefix)
		}
		if block.Flavor.replaces() {
			hops = append(hops, next)
		}
	}
	if !block.Flavor.replaces() {
		next.csid, next.csidBits = sid.left(start), end-start
		hops = append(hops, next)
	}

	last := &hops[len(hops)-1]
	last.fe2 = segment.Arg
	if !block.Flavor.replaces() && !last.standsInFull() {
		return nil, errNoRoomForArg
	}
	if segment.TargetBlock.IsValid() {
		block.CSIDBits = last.csidBits
		if err := block.ValidateTarget(segment.TargetBlock); err != nil {
			return nil, fmt.Errorf("cannot swap blocks: %w", err)
		}
		last.onward = segment.TargetBlock
	}
	return hops, nil
}
