// Longest-prefix match, for IPv6, IPv4, MAC and VLAN keys alike.
//
// A table is a trie of 256-slot nodes, each of which tests one byte of the key. A byte that all prefixes below
// agree on has no node, so a SID behind a long block costs as many steps as there are branches, and one compare
// at the leaf checks every skipped byte at once. A node starts where the low bits of its ref equal the offset of
// its byte, so a step reads one word of the table.
//
// A prefix is not copied into the levels below it, so changing one never rewrites more than a node and its
// children. Each child names its parent's prefix above it, its cover, and holds that in its own empty slots.
// A key that misses at the leaf walks again and tries the covers.
#pragma once

#include <rte_branch_prediction.h>

#include "tables.h"
#include "vector.h"

// A key is read as 16 bytes whatever its length. The bytes beyond it are masked out, and buffers have room for them.
extern const uint8_t prefix_masks[129][16];

INLINE const struct leaf *leaf_at(const uint32_t *arena, uint32_t slot)
{
	return (const struct leaf *)(arena + ((size_t)slot - LEAF));
}

INLINE const uint32_t *slot_for(const uint32_t *arena, uint32_t node, const uint8_t *key)
{
	return &arena[node + key[node & NODE_OFFSET_MASK]];
}

INLINE bool leaf_matches(const struct leaf *leaf, const uint8_t *key)
{
	return !vector_any(vector_load(key) ^ vector_load(leaf->prefix), vector_load(prefix_masks[leaf->length]));
}

static __attribute__((noinline, unused)) const struct leaf *longest_cover(const uint32_t *arena, uint32_t slot,
                                                                          const uint8_t *key)
{
	const struct leaf *longest = leaf_at(arena, LEAF);
	for (;; slot = *slot_for(arena, slot, key)) {
		uint32_t cover = slot & LEAF ? leaf_at(arena, slot)->cover : arena[slot + NODE_SLOTS];
		if (cover != LEAF && leaf_matches(leaf_at(arena, cover), key))
			longest = leaf_at(arena, cover);
		if (slot & LEAF)
			return longest;
	}
}

// Finishes a walk from root that ended in slot.
INLINE const struct leaf *confirm(const uint32_t *arena, uint32_t root, uint32_t slot, const uint8_t *key)
{
	const struct leaf *leaf = leaf_at(arena, slot);
	return likely(slot != LEAF && leaf_matches(leaf, key)) ? leaf : longest_cover(arena, root, key);
}

INLINE const struct leaf *lookup(const uint32_t *arena, uint32_t root, const uint8_t *key)
{
	uint32_t slot = root;
	while (!(slot & LEAF))
		slot = *slot_for(arena, slot, key);
	return confirm(arena, root, slot, key);
}
