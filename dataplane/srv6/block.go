package srv6

import "net/netip"

// Block is a Locator-Block: the prefix that all CSIDs of a sequence share.
type Block struct {
	Prefix netip.Prefix
	// CSIDBits is LNFL, the length of one CSID.
	CSIDBits int
	// Flavor is NextCSID, ReplaceCSID or NextReplaceCSID.
	Flavor Flavors
}

// Blocks is a domain's Locator-Blocks. They do not overlap.
type Blocks []Block

// Find returns the block that holds address.
func (blocks Blocks) Find(address netip.Addr) (Block, bool) {
	for _, block := range blocks {
		if block.Prefix.Contains(address) {
			return block, true
		}
	}
	return Block{}, false
}

// Segment is one element of an uncompressed SID list.
type Segment struct {
	SID netip.Addr
	// Whole keeps a SID that lies in a block out of every container: it has no CSID flavour.
	Whole bool
	// Arg is End.DT2M's Arg.FE2, or zero.
	Arg uint16
	// TargetBlock, if valid, marks an End.LBS or End.XLBS SID: the sequence goes on in that block.
	TargetBlock netip.Prefix
}
