package trie

import "github.com/srv6d/srv6d/cgo/fastpath"

// Match returns the longest prefix of key, of at most limit bits, changes since the last Build included.
func (t *Trie) Match(key Key, limit int) (length int, value Value, found bool) {
	best := t.fallback
	try := func(ref fastpath.Ref) {
		if leaf := t.arena.Leaf(ref); ref != none && int(leaf.Length) <= limit && holds(leaf, &key) {
			best = ref
		}
	}
	c := &t.top
	for c.node != nil {
		n := c.node
		for _, p := range n.prefixes {
			if (p.first^key[n.offset])>>(-p.length&7) == 0 {
				try(p.leaf)
			}
		}
		i, below := n.findChild(&key)
		if !below {
			break
		}
		c = &n.children[i]
	}
	if c.node == nil {
		try(c.ref)
	}
	leaf := t.arena.Leaf(best)
	return int(leaf.Length), Value{leaf.Target, leaf.Counter}, best != none
}

func holds(leaf *fastpath.Leaf, key *Key) bool {
	last := lastByte(int(leaf.Length))
	return branchAt(&leaf.Prefix, key, last) == last && (leaf.Prefix[last]^key[last])>>(-leaf.Length&7) == 0
}
