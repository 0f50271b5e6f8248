package fastpath

// #include "tables.h"
import "C"

const (
	keyBits = 32
	// shortcutSlots is the number of values of a key's first two bytes.
	shortcutSlots = NodeSlots * NodeSlots
)

// SetRoots names the top node of each of a table's two tries.
func (s *Store) SetRoots(id TableID, ipv6, ipv4 Ref) {
	root := func(top Ref) C.struct_root {
		return C.struct_root{first: (*C.uint32_t)(s.Arena.pointer(top)), shift: keyBits - 8, top: C.ref_t(top)}
	}
	s.roots.set(uint32(id), C.struct_roots{ipv6: root(ipv6), ipv4: root(ipv4)})
	if id == MainTable {
		s.shortcut.follow(s.Arena, 0, ipv6)
		s.shortcut.follow(s.Arena, 1, ipv4)
	}
}

// shortcut holds, for each trie of the main table, the slot that a key's first two bytes lead to. It saves most
// lookups a step. Other tables do without, since a thousand of these would outweigh all their routes.
type shortcut struct {
	slots mirror[Ref]
	// followed is each top node as slots knows it. What is below a slot never changes unless the slot does.
	followed [2][NodeSlots]Ref
}

func (c *shortcut) follow(arena *Arena, family int, top Ref) {
	for first, slot := range arena.Words(top, NodeSlots) {
		if c.followed[family][first] == slot {
			continue
		}
		c.followed[family][first] = slot
		testsSecondByte := slot&LeafFlag == 0 && slot&C.NODE_OFFSET_MASK == 1
		for second := range NodeSlots {
			next := slot
			if testsSecondByte {
				next = arena.Words(slot, NodeSlots)[second]
			}
			c.slots.set(uint32(family*shortcutSlots+first*NodeSlots+second), next)
		}
	}
}

// write points the main table's roots, which are the first of a generation's, at that side's copy.
func (c *shortcut) write(arena *Arena, side int, main *C.struct_roots) {
	c.slots.write(arena, side)
	for family, root := range []*C.struct_root{&main.ipv6, &main.ipv4} {
		root.first = (*C.uint32_t)(arena.pointer(c.slots.copies[side].ref + Ref(family*shortcutSlots)))
		root.shift = keyBits - 16
	}
}

func (c *shortcut) bytes() int { return c.slots.copies[0].size + c.slots.copies[1].size }
