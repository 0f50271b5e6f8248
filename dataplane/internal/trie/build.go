package trie

import "github.com/srv6d/srv6d/cgo/fastpath"

// offsetMask picks, from a node's ref, the offset of the byte that it tests.
const offsetMask = 15

func (t *Trie) retireNode(ref fastpath.Ref) {
	if ref != none {
		t.arena.Retire(ref&^offsetMask, fastpath.NodeBytes)
	}
}

// Build writes what has changed into the arena, and returns the node at which a lookup starts.
func (t *Trie) Build() fastpath.Ref {
	if t.top.empty() {
		return t.arena.EmptyRoot
	}
	return t.build(&t.top, t.fallback, 0)
}

// build writes a child. A walk that reaches it has tested the first tested bytes of the key, and skipped none of them.
func (t *Trie) build(c *child, cover fastpath.Ref, tested int) fastpath.Ref {
	n := c.node
	// Then there is nothing left for a leaf to check. The bound keeps a change in this from rewriting much.
	exact := n != nil && n.offset == tested && n.offset < fastpath.SharedBytes
	if !c.stale && c.cover == cover && c.exact == exact {
		return c.ref
	}
	c.stale, c.cover, c.exact = false, cover, exact
	if n == nil {
		c.ref = t.withCover(c.ref, cover)
		return c.ref
	}
	t.retireNode(c.ref)
	c.ref = t.arena.Allocate(fastpath.NodeBytes) + fastpath.Ref(n.offset)
	slots := t.arena.Words(c.ref, fastpath.NodeSlots+1)
	paint(slots, cover)
	for _, p := range n.prefixes {
		paint(p.within(slots), p.leaf)
	}
	if exact {
		tested++
	}
	for i := range n.children {
		below := &n.children[i]
		above := slots[below.slot]
		if above == cover {
			above = none
		}
		t.build(below, above, tested)
	}
	if exact {
		paint(slots[:fastpath.NodeSlots], t.arena.SharedLeaf(cover))
		for _, p := range n.prefixes {
			paint(p.within(slots), p.shared)
		}
	}
	for i := range n.children {
		slots[n.children[i].slot] = n.children[i].ref
	}
	return c.ref
}

func (p prefix) within(slots []uint32) []uint32 { return slots[p.first:][:1<<(-p.length&7)] }

func paint(slots []uint32, leaf fastpath.Ref) {
	for i := range slots {
		slots[i] = leaf
	}
}
