package fastpath

import "unsafe"

// Leaf is struct leaf.
type Leaf struct {
	Prefix  [16]byte
	Target  TargetID
	Cover   Ref
	Counter CounterID
	Length  uint16
	mask    uint16
}

var _ [LeafBytes]byte = [unsafe.Sizeof(Leaf{})]byte{}

// SharedBytes is how far into a key a prefix may reach and still have a shared leaf. Three bytes hold nearly all of
// the Internet's IPv4 routes.
const SharedBytes = 3

// leafResult is all that a lookup learns from a leaf once it knows that the key matches.
type leafResult struct {
	target TargetID
	length uint16
}

type sharedLeaf struct {
	slot  Ref
	users uint32
}

func (l *Leaf) result() (_ leafResult, shared bool) {
	return leafResult{l.Target, l.Length}, l.Length <= 8*SharedBytes
}

// Leaf returns the leaf that a slot names.
func (a *Arena) Leaf(slot Ref) *Leaf { return &a.leaves[int(slot&^LeafFlag)*wordBytes/LeafBytes] }

func (a *Arena) placeLeaf(leaf Leaf) (slot Ref) {
	a.inUse += LeafBytes
	slot, reused := a.leafClass.reuse()
	if !reused {
		slot = LeafFlag | Ref(a.leafClass.next/wordBytes)
		a.leafClass.next += LeafBytes
	}
	*a.Leaf(slot) = leaf
	return slot
}

// NewLeaf returns the slot that names a copy of leaf.
func (a *Arena) NewLeaf(leaf Leaf) (slot Ref) {
	if result, isShared := leaf.result(); isShared {
		shared := a.sharedLeaves[result]
		if shared.users++; shared.users == 1 {
			shared.slot = a.placeLeaf(Leaf{Target: leaf.Target, Length: leaf.Length, Cover: LeafFlag})
		}
		a.sharedLeaves[result] = shared
	}
	leaf.mask = leaf.Length * maskBytes / wordBytes
	return a.placeLeaf(leaf)
}

// SharedLeaf returns a leaf that gives the same result as the one at slot, but matches any key, or slot if there is
// none. Prefixes of one length and one target share it, so it stays in the cache however many they are. It lasts as
// long as one of them does.
func (a *Arena) SharedLeaf(slot Ref) Ref {
	if result, isShared := a.Leaf(slot).result(); isShared {
		return a.sharedLeaves[result].slot
	}
	return slot
}

// RetireLeaf is Retire for a leaf.
func (a *Arena) RetireLeaf(slot Ref) {
	a.retiredLeaves = append(a.retiredLeaves, slot)
	result, isShared := a.Leaf(slot).result()
	if !isShared {
		return
	}
	shared := a.sharedLeaves[result]
	if shared.users--; shared.users > 0 {
		a.sharedLeaves[result] = shared
		return
	}
	delete(a.sharedLeaves, result)
	a.retiredLeaves = append(a.retiredLeaves, shared.slot)
}
