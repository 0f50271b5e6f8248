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
//
// The top node always tests the first byte, so the first step need not wait to learn which.
#pragma once

#include "sanitize.h"
#include "tables.h"
#include "vector.h"

// A slot is a node's ref, or if negative a leaf's. It is widened once, so that no step has to.
typedef int64_t slot_t;

INLINE slot_t widen(uint32_t slot)
{
	return (int32_t)slot;
}

INLINE const struct leaf *leaf_at(const uint32_t *arena, slot_t slot)
{
	return (const struct leaf *)(arena + slot);
}

INLINE slot_t first_slot(const struct root *root, const uint8_t *key)
{
	return widen(root->first[network32(load32(key)) >> root->shift]);
}

INLINE const uint32_t *slot_below(const uint32_t *arena, slot_t node, const uint8_t *key)
{
	// Kept whole, this sum is ready before the key's byte is.
	const uint32_t *slots = keep_whole(arena + node);
	return &slots[key[node & NODE_OFFSET_MASK]];
}

// A key is read as 16 bytes whatever its length. The bytes beyond it are masked out, and buffers have room for them.
KEY_READER bool leaf_matches(const uint32_t *arena, const struct leaf *leaf, const uint8_t *key)
{
	vector mask = vector_load(arena + leaf->mask);
	return !vector_any(vector_load(key) ^ vector_load(leaf->prefix), mask);
}

INLINE const struct leaf *longest_cover(const uint32_t *arena, slot_t slot, const uint8_t *key)
{
	const struct leaf *longest = leaf_at(arena, widen(LEAF));
	for (;; slot = widen(*slot_below(arena, slot, key))) {
		const struct leaf *cover =
		        leaf_at(arena, widen(slot < 0 ? leaf_at(arena, slot)->cover : arena[slot + NODE_SLOTS]));
		if (leaf_matches(arena, cover, key))
			longest = cover;
		if (slot < 0)
			return longest;
	}
}

INLINE slot_t last_slot(const uint32_t *arena, slot_t slot, const uint8_t *key)
{
	while (slot >= 0)
		slot = widen(*slot_below(arena, slot, key));
	return slot;
}

// Finishes a walk from root that ended in slot.
INLINE const struct leaf *confirm(const uint32_t *arena, const struct root *root, slot_t slot, const uint8_t *key)
{
	const struct leaf *leaf = leaf_at(arena, slot);
	return likely(leaf_matches(arena, leaf, key)) ? leaf : longest_cover(arena, root->top, key);
}

INLINE const struct leaf *lookup(const uint32_t *arena, const struct root *root, const uint8_t *key)
{
	return confirm(arena, root, last_slot(arena, first_slot(root, key), key), key);
}
