// The lookup stage.
#pragma once

#include "burst.h"

// The ends of the lanes that most packets join, which the stage keeps in registers.
struct sorting {
	const union target *targets;
	struct packet **sids, **policies;
};

INLINE struct sorting start_sorting(const struct worker *w)
{
	return (struct sorting){w->generation.targets, w->sids.end, w->policies.end};
}

INLINE void stop_sorting(struct worker *w, const struct sorting *s)
{
	w->sids.end = s->sids;
	w->policies.end = s->policies;
}

INLINE void sort(struct worker *w, struct sorting *s, struct packet *p, const struct leaf *leaf)
{
	if (TRACING)
		report_event(w, p, EVENT_LOOKUP, leaf->target, leaf);
	const union target *target = &s->targets[leaf->target];
	uint8_t kind = target->kind;
	p->target = target;
	if (kind == TARGET_SID) {
		*s->sids++ = p;
	} else if (kind == TARGET_ENCAP) {
		*s->policies++ = p;
	} else if (unlikely(kind != TARGET_ADJACENCY)) {
		stop_sorting(w, s);
		follow(w, p, target);
		*s = start_sorting(w);
	}
}

// While the tries fit the cache, the CPU overlaps one short walk with the next by itself.
OUTLINE void look_up_cached(struct worker *w)
{
	const uint32_t *arena = w->generation.arena;
	struct sorting sorting = start_sorting(w);
	for (struct packet **end = empty(&w->lookups), **p = w->lookups.packets; p < end; p++)
		sort(w, &sorting, *p, lookup(arena, (*p)->root, (*p)->key));
	stop_sorting(w, &sorting);
}

struct walk {
	const uint32_t *word;
	struct packet *packet;
};

// Fetches what the packet's walk reads after slot: a node's word, or a leaf. It joins the walks that go on unless
// slot is a leaf. Nothing here branches, since it could not be predicted.
KEY_READER struct walk *walk_on(const uint32_t *arena, struct walk *last, struct packet *p, slot_t slot)
{
	slot_t if_leaf = slot >> 63;
	const uint32_t *word = arena + slot + (p->key[slot & NODE_OFFSET_MASK] & ~if_leaf);
	rte_prefetch0(word);
	p->slot = slot;
	last->word = word;
	last->packet = p;
	return last + 1 + if_leaf;
}

// Otherwise all walks take one step at a time, so that the burst's cache misses are waited for together.
OUTLINE void look_up_prefetching(struct worker *w)
{
	const uint32_t *arena = w->generation.arena;
	struct packet **first = w->lookups.packets, **end = empty(&w->lookups);
	struct walk walks[BURST], *last = walks;
	for (struct packet **p = first; p < end; p++)
		last = walk_on(arena, last, *p, first_slot(arena, (*p)->root, (*p)->key));
	while (last > walks) {
		struct walk *stop = last;
		last = walks;
		for (struct walk *walk = walks; walk < stop; walk++)
			last = walk_on(arena, last, walk->packet, widen(*walk->word));
	}
	struct sorting sorting = start_sorting(w);
	for (struct packet **p = first; p < end; p++)
		sort(w, &sorting, *p, confirm(arena, (*p)->root, widen((*p)->slot), (*p)->key));
	stop_sorting(w, &sorting);
}

INLINE void lookup_stage(struct worker *w)
{
	if (w->generation.exceeds_cache)
		look_up_prefetching(w);
	else
		look_up_cached(w);
}
