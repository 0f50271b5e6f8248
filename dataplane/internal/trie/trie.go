// Package trie builds the longest-prefix tables that cgo/fastpath/lookup.h reads.
//
// Go keeps the shape of each trie. Build writes a fresh copy of every node on a changed path, and retires the old
// one, so a published trie never changes and generations share all the rest.
package trie

import (
	"cmp"
	"slices"

	"github.com/srv6d/srv6d/cgo/fastpath"
)

// Key is an address. One shorter than 16 bytes is padded with zeros.
type Key = [16]byte

const none = fastpath.LeafFlag

// Value is what a prefix leads to.
type Value struct {
	Target  fastpath.TargetID
	Counter fastpath.CounterID
}

// Trie maps prefixes to values.
type Trie struct {
	arena *fastpath.Arena
	// fallback is the leaf of length zero. It is the top's cover, so it costs no more to change than any other.
	fallback fastpath.Ref
	// top is nothing, or the node of the first byte.
	top child
}

// child is what hangs in a slot: a node, a lone leaf, or nothing.
type child struct {
	node *node
	// ref is the leaf, or the node as last built.
	ref fastpath.Ref
	// cover and exact are what the child was last built with.
	cover fastpath.Ref
	exact bool
	slot  uint8
	stale bool
}

type node struct {
	// path is any key below, of which the bytes before offset are the same for all.
	path   Key
	offset int
	// prefixes end in the node's byte. They are sorted by length, so that painting them in order lets the longest win.
	prefixes []prefix
	children []child
}

type prefix struct {
	leaf, shared  fastpath.Ref
	length, first uint8
}

// New returns an empty trie.
func New(arena *fastpath.Arena) Trie {
	return Trie{arena: arena, fallback: none, top: child{ref: none}}
}

func (c *child) empty() bool { return c.node == nil && c.ref == none }

func lastByte(length int) int { return (length - 1) / 8 }

// branchAt returns the first byte, up to limit, in which two keys differ.
func branchAt(a, b *Key, limit int) int {
	offset := 0
	for offset < limit && a[offset] == b[offset] {
		offset++
	}
	return offset
}

func (n *node) findPrefix(key *Key, length int) (int, bool) {
	return slices.BinarySearchFunc(n.prefixes, length<<8|int(key[n.offset]), func(p prefix, want int) int {
		return cmp.Compare(int(p.length)<<8|int(p.first), want)
	})
}

func (n *node) findChild(key *Key) (int, bool) {
	return slices.BinarySearchFunc(n.children, key[n.offset], func(c child, slot uint8) int { return cmp.Compare(c.slot, slot) })
}

func (t *Trie) retireLeaf(ref fastpath.Ref) {
	if ref != none {
		t.arena.RetireLeaf(ref)
	}
}

// withCover returns the leaf, or a copy of it, with that cover.
func (t *Trie) withCover(ref, cover fastpath.Ref) fastpath.Ref {
	leaf := *t.arena.Leaf(ref)
	if leaf.Cover == cover {
		return ref
	}
	leaf.Cover = cover
	copied := t.arena.NewLeaf(leaf)
	t.retireLeaf(ref)
	return copied
}

// Insert adds or replaces a prefix. The key's bits beyond length are zero.
func (t *Trie) Insert(key Key, length int, value Value) {
	if t.top.node == nil {
		t.top = child{node: &node{}, ref: none, stale: true}
	}
	leaf := t.arena.NewLeaf(fastpath.Leaf{Prefix: key, Length: uint16(length), Target: value.Target, Counter: value.Counter, Cover: none})
	if length == 0 {
		t.retireLeaf(t.fallback)
		t.fallback = leaf
		return
	}
	t.insert(&t.top, &key, length, leaf)
}

func (t *Trie) insert(c *child, key *Key, length int, leaf fastpath.Ref) {
	c.stale = true
	if c.node == nil {
		lone := c.ref
		other := t.arena.Leaf(lone)
		if lone == none || (other.Prefix == *key && int(other.Length) == length) {
			t.retireLeaf(lone)
			c.ref = leaf
			return
		}
		offset := branchAt(key, &other.Prefix, lastByte(min(length, int(other.Length))))
		c.node, c.ref = &node{path: *key, offset: offset}, none
		t.insert(c, &other.Prefix, int(other.Length), lone)
	} else if offset := branchAt(key, &c.node.path, min(lastByte(length), c.node.offset)); offset < c.node.offset {
		below := *c
		below.slot = below.node.path[offset]
		c.node, c.ref = &node{path: *key, offset: offset, children: []child{below}}, none
	}

	n := c.node
	if lastByte(length) == n.offset {
		added := prefix{shared: t.arena.SharedLeaf(leaf), leaf: t.withCover(leaf, none), length: uint8(length), first: key[n.offset]}
		if i, found := n.findPrefix(key, length); found {
			t.retireLeaf(n.prefixes[i].leaf)
			n.prefixes[i] = added
		} else {
			n.prefixes = slices.Insert(n.prefixes, i, added)
		}
		return
	}
	i, found := n.findChild(key)
	if !found {
		n.children = slices.Insert(n.children, i, child{ref: none, slot: key[n.offset]})
	}
	t.insert(&n.children[i], key, length, leaf)
}

// Delete removes a prefix, if it is there.
func (t *Trie) Delete(key Key, length int) {
	if length == 0 {
		t.retireLeaf(t.fallback)
		t.fallback = none
	} else if t.top.node != nil {
		t.delete(&t.top, &key, length)
	}
	if n := t.top.node; n != nil && t.fallback == none && len(n.prefixes)+len(n.children) == 0 {
		t.Clear()
	}
}

func (t *Trie) delete(c *child, key *Key, length int) bool {
	n := c.node
	if n == nil {
		leaf := t.arena.Leaf(c.ref)
		if leaf.Prefix != *key || int(leaf.Length) != length {
			return false
		}
		t.retireLeaf(c.ref)
		c.ref = none
		return true
	}
	if branchAt(key, &n.path, min(lastByte(length), n.offset)) < n.offset {
		return false
	}
	if lastByte(length) == n.offset {
		i, found := n.findPrefix(key, length)
		if !found {
			return false
		}
		t.retireLeaf(n.prefixes[i].leaf)
		n.prefixes = slices.Delete(n.prefixes, i, i+1)
	} else {
		i, found := n.findChild(key)
		if !found || !t.delete(&n.children[i], key, length) {
			return false
		}
		if n.children[i].empty() {
			n.children = slices.Delete(n.children, i, i+1)
		}
	}
	if c != &t.top && len(n.prefixes)+len(n.children) == 1 {
		t.collapse(c)
	}
	c.stale = true
	return true
}

// collapse replaces a node that no longer branches by the one thing in it.
func (t *Trie) collapse(c *child) {
	t.retireNode(c.ref)
	n, slot := c.node, c.slot
	if len(n.children) == 1 {
		*c = n.children[0]
	} else {
		*c = child{ref: n.prefixes[0].leaf}
	}
	c.slot = slot
}

// Clear removes every prefix.
func (t *Trie) Clear() {
	t.retireLeaf(t.fallback)
	t.retireAll(&t.top)
	*t = New(t.arena)
}

func (t *Trie) retireAll(c *child) {
	if c.node == nil {
		t.retireLeaf(c.ref)
		return
	}
	t.retireNode(c.ref)
	for _, p := range c.node.prefixes {
		t.retireLeaf(p.leaf)
	}
	for i := range c.node.children {
		t.retireAll(&c.node.children[i])
	}
}
