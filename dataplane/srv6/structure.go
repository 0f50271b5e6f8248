package srv6

import (
	"fmt"
	"math/bits"
	"net/netip"
)

// shifts reports whether f takes its next CSID from the destination address.
func (f Flavors) shifts() bool { return f&(NextCSID|NextReplaceCSID) != 0 }

// replaces reports whether f takes its next CSID from a packed container.
func (f Flavors) replaces() bool { return f&(ReplaceCSID|NextReplaceCSID) != 0 }

// IndexBits is the length of DA.Arg.Index: 3 for 16-bit CSIDs, 2 for 32-bit ones, and 0 under next-csid.
func (b Block) IndexBits() int {
	if !b.Flavor.replaces() || b.CSIDBits <= 0 || b.CSIDBits > addressBits {
		return 0
	}
	return bits.Len(uint(addressBits/b.CSIDBits - 1))
}

// longestPrefix is the longest Locator-Block, in whole bytes, that leaves the room that b's flavour needs.
func (b Block) longestPrefix() int {
	room := b.CSIDBits + b.IndexBits()
	if b.Flavor == NextReplaceCSID {
		// Were DA.Arg.Next to overlap the index, a non-zero index would read as a CSID.
		room += b.CSIDBits
	}
	return (addressBits - room) / 8 * 8
}

// Validate reports the first rule on flavour, block length and CSID length that b breaks, and the remedy.
func (b Block) Validate() error {
	if err := validateLocatorBlock("block", b.Prefix); err != nil {
		return err
	}
	switch {
	case b.Flavor != NextCSID && b.Flavor != ReplaceCSID && b.Flavor != NextReplaceCSID:
		return fmt.Errorf("block %s needs exactly one CSID flavor; use next-csid, replace-csid or next-replace-csid", b.Prefix)
	case b.Flavor.replaces() && b.CSIDBits != 16 && b.CSIDBits != 32:
		return fmt.Errorf("block %s has %d-bit CSIDs, which %s does not define; use csid_bits: 16 or 32",
			b.Prefix, b.CSIDBits, b.Flavor)
	case b.CSIDBits <= 0 || b.CSIDBits >= addressBits || b.CSIDBits%8 != 0:
		return fmt.Errorf("block %s has %d-bit CSIDs; use whole bytes that fit after the block, such as csid_bits: 16 or 32",
			b.Prefix, b.CSIDBits)
	case b.Prefix.Bits() <= b.longestPrefix():
		return nil
	}
	needed := map[Flavors]string{
		NextCSID: "CSID", ReplaceCSID: "CSID and its index", NextReplaceCSID: "next CSID and its index",
	}[b.Flavor]
	remedy := fmt.Sprintf("use a /%d or shorter", b.longestPrefix())
	if narrow := (Block{CSIDBits: 16, Flavor: b.Flavor}); b.Prefix.Bits() <= narrow.longestPrefix() {
		remedy += ", or csid_bits: 16"
	}
	return fmt.Errorf("block %s leaves no room for a %d-bit %s; %s", b.Prefix, b.CSIDBits, needed, remedy)
}

// ValidateTarget checks the target block of an End.LBS or End.XLBS SID in b (RFC 9800 section 7).
// For a next-csid SID of several CSIDs, set CSIDBits to their total length first.
func (b Block) ValidateTarget(target netip.Prefix) error {
	if b.Flavor == NextReplaceCSID {
		return fmt.Errorf("block %s is next-replace-csid, which has no End.LBS or End.XLBS; "+
			"swap blocks in a next-csid or replace-csid block", b.Prefix)
	}
	if err := validateLocatorBlock("target_block", target); err != nil {
		return err
	}
	longest, needed := b.longestPrefix(), fmt.Sprintf("a %d-bit CSID and its index", b.CSIDBits)
	if b.Flavor == NextCSID {
		// N05.2 copies the whole argument to the bits after the target.
		longest = b.Prefix.Bits() + b.CSIDBits
		needed = fmt.Sprintf("the SID's %d-bit argument", addressBits-longest)
	}
	if target.Bits() > longest {
		return fmt.Errorf("target_block %s leaves no room for %s; use a /%d or shorter", target, needed, longest)
	}
	return nil
}

func validateLocatorBlock(key string, prefix netip.Prefix) error {
	switch address := prefix.Addr(); {
	case !prefix.IsValid() || !address.Is6() || address.Is4In6():
		return fmt.Errorf("%s %s is not an IPv6 prefix; write one such as fc00:0:1::/48", key, prefix)
	case prefix.Bits() == 0 || prefix.Bits()%8 != 0:
		return fmt.Errorf("%s %s is not one or more whole bytes long; use a length such as /%d", key, prefix, prefix.Bits()/8*8+8)
	case prefix != prefix.Masked():
		return fmt.Errorf("%s %s has bits set past its length; write %s", key, prefix, prefix.Masked())
	case address.IsMulticast() || address.IsLinkLocalUnicast():
		return fmt.Errorf("%s %s is multicast or link-local, so no router forwards to it; use a global or unique local prefix",
			key, prefix)
	}
	return nil
}

// SIDPrefix returns the prefix of a SID in b that is written without a length:
// the block, and as many CSIDs as its non-zero bits need, at least one. b must be valid.
func (b Block) SIDPrefix(sid netip.Addr) netip.Prefix {
	return netip.PrefixFrom(sid, b.sidBits(wordOf(sid)))
}

func (b Block) sidBits(sid word) int {
	csids := max(1, (sid.length()-b.Prefix.Bits()+b.CSIDBits-1)/b.CSIDBits)
	return min(addressBits, b.Prefix.Bits()+csids*b.CSIDBits)
}
