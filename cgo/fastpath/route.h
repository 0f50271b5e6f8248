// From a destination to its target. Every stage that gives a packet a new destination ends here.
//
// A lookup is a chain of dependent loads, so it is split: that stage walks down to a leaf, and the next stage to take
// the packet reads the leaf. Once the tables outgrow the cache the walks are put off too, and take one step at a time
// together, so that their cache misses are waited for at once.
#pragma once

#include "burst.h"

#define NO_QUERY ((struct query){0})

INLINE struct query dropped(struct worker *w, struct packet *p, enum drop reason)
{
	drop(w, p, reason);
	return NO_QUERY;
}

INLINE struct query rejected(struct worker *w, struct packet *p, enum drop reason, uint32_t pointer)
{
	reject(w, p, reason, pointer);
	return NO_QUERY;
}

INLINE struct query by_ipv6(const struct ipv6 *ip, uint32_t roots)
{
	return (struct query){roots + offsetof(struct roots, ipv6), ip->destination};
}

INLINE struct query by_ipv4(const struct ipv4 *ip, uint32_t roots)
{
	return (struct query){roots + offsetof(struct roots, ipv4), ip->destination};
}

// By the destination MAC, in a table that holds MACs or only a default.
INLINE struct query by_mac(const struct packet *p, uint32_t roots)
{
	return (struct query){roots + offsetof(struct roots, ipv6), p->data};
}

INLINE uint32_t roots_of(uint16_t table)
{
	return table * sizeof(struct roots);
}

INLINE const struct root *root_at(const struct worker *w, size_t offset)
{
	return (const struct root *)((const char *)w->generation.roots + offset);
}

// Fetches what a walk reads after slot: a node's word, or a leaf. It joins the walks that go on unless slot is a leaf.
// Nothing here branches, since it could not be predicted.
KEY_READER struct walk *walk_on(const uint32_t *arena, struct walk *end, struct packet *p, slot_t slot,
                                const uint8_t *key)
{
	slot_t if_leaf = slot >> 63;
	const uint32_t *word = arena + slot + (key[slot & NODE_OFFSET_MASK] & ~if_leaf);
	rte_prefetch0(word);
	p->slot = slot;
	end->packet = p;
	end->word = word;
	return end + 1 + if_leaf;
}

// Starts the lookup, if there is one.
INLINE void route(struct worker *w, struct packet *p, struct query query)
{
	if (unlikely(!query.key))
		return;
	const uint32_t *arena = w->generation.arena;
	p->key = query.key;
	p->root = query.root;
	slot_t slot = first_slot(root_at(w, query.root), query.key);
	if (either(slot < 0))
		p->slot = slot;
	else if (likely(!w->generation.exceeds_cache))
		p->slot = last_slot(arena, slot, query.key);
	else
		w->walk_end = walk_on(arena, w->walk_end, p, slot, query.key);
}

// Finishes the walks that were put off. Many SIDs have as many targets, so those are fetched together too.
OUTLINE void walk_stage(struct worker *w, const struct packet *p, const struct packet *last)
{
	const uint32_t *arena = w->generation.arena;
	for (struct walk *end = w->walk_end; end > w->walks;) {
		struct walk *stop = end;
		end = w->walks;
		for (struct walk *walk = w->walks; walk < stop; walk++)
			end = walk_on(arena, end, walk->packet, widen(*walk->word), walk->packet->key);
	}
	w->walk_end = w->walks;
	for (; p < last; p++)
		if (likely(p->slot < 0))
			rte_prefetch0(target_at(w, leaf_at(arena, p->slot)->target));
}

// Finishes the packet's lookup, if it has one. The caller must give it a target or another lookup, or send it.
INLINE const union target *take_target(struct worker *w, const struct packet *p)
{
	if (unlikely(p->slot >= 0))
		return p->target;
	const uint32_t *arena = w->generation.arena;
	const struct leaf *leaf = leaf_at(arena, p->slot);
	if (unlikely(!leaf_matches(arena, leaf, p->key)))
		leaf = longest_cover(arena, root_at(w, p->root)->top, p->key);
	if (TRACING)
		report_lookup(w, p, (struct query){p->root, p->key}, leaf->target, leaf->length);
	return target_at(w, leaf->target);
}
