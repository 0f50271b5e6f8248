// Lookups in tries that exceed the cache. All walks take one step at a time, so that the burst's cache misses are
// waited for together.
#pragma once

#include "burst.h"

// The word that a walk reads next: a node's slot, or a leaf's first. It does not branch, since it could not predict.
KEY_READER const uint32_t *next_word(const uint32_t *arena, slot_t slot, const uint8_t *key)
{
	return arena + slot + (key[slot & NODE_OFFSET_MASK] & ~(slot >> 63));
}

struct walk {
	const uint32_t *word;
	struct packet *packet;
};

// Adds the packet to the walks that go on, unless slot is a leaf.
INLINE struct walk *walk_on(const uint32_t *arena, struct walk *last, struct packet *p, uint32_t slot)
{
	const uint32_t *word = next_word(arena, widen(slot), p->key);
	rte_prefetch0(word);
	p->slot = slot;
	last->word = word;
	last->packet = p;
	return last + !(slot & LEAF);
}

OUTLINE void lookup_stage(struct worker *w)
{
	const uint32_t *arena = w->generation.arena;
	struct packet **first = w->lookups.packets, **end = w->lookups.end;
	w->lookups.end = first;
	struct walk walks[BURST], *last = walks;
	for (struct packet **p = first; p < end; p++)
		last = walk_on(arena, last, *p, (*p)->root);
	while (last > walks) {
		struct walk *stop = last;
		last = walks;
		for (struct walk *walk = walks; walk < stop; walk++)
			last = walk_on(arena, last, walk->packet, *walk->word);
	}
	for (struct packet **p = first; p < end; p++)
		pass_to_leaf(w, *p, confirm(arena, (*p)->root, widen((*p)->slot), (*p)->key));
}
