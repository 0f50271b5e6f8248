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
	return t.build(&t.top, t.fallback)
}

func (t *Trie) build(c *child, cover fastpath.Ref) fastpath.Ref {
	if !c.stale && c.cover == cover {
		return c.ref
	}
	c.stale, c.cover = false, cover
	n := c.node
	if n == nil {
		c.ref = t.withCover(c.ref, cover)
		return c.ref
	}
	t.retireNode(c.ref)
	c.ref = t.arena.Allocate(fastpath.NodeBytes) + fastpath.Ref(n.offset)
	slots := t.arena.Words(c.ref, fastpath.NodeSlots+1)
	paint(slots, cover)
	for _, p := range n.prefixes {
		paint(slots[p.first:][:1<<(-p.length&7)], p.leaf)
	}
	for i := range n.children {
		below := &n.children[i]
		above := slots[below.slot]
		if above == cover {
			above = none
		}
		slots[below.slot] = t.build(below, above)
	}
	return c.ref
}

func paint(slots []uint32, leaf fastpath.Ref) {
	for i := range slots {
		slots[i] = leaf
	}
}
