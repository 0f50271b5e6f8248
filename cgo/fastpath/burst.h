// What the stages share while they work on a burst.
#pragma once

#include "lookup.h"
#include "punt.h"

// Only inline functions see this, so the compiler keeps it in registers, where no store to a packet can alias it.
struct burst {
	struct worker *worker;
	const uint32_t *arena;
	const union target *targets;
	const struct roots *roots;
	struct packet **queue_end; // Packets before it wait for a lookup.
	struct tally *tally_end;
};

INLINE struct burst burst_begin(struct worker *w)
{
	const struct generation *g = w->generation;
	return (struct burst){w, g->arena, g->targets, g->roots, w->queue, w->tallies};
}

#ifndef TRACING
#define TRACING false
#endif

INLINE void trace(struct burst *b, const struct packet *p, enum event event, const void *target)
{
	if (TRACING)
		report_event(b->worker, p, event, (const union target *)target - b->targets, NULL);
}

INLINE void tally(struct burst *b, const struct packet *p, uint32_t counter, uint32_t bytes)
{
	*b->tally_end++ = (struct tally){p, counter, bytes};
}

INLINE void await_lookup(struct burst *b, struct packet *p, uint16_t table, uint32_t root, const uint8_t *key)
{
	p->root = root;
	p->key = key;
	if (TRACING)
		p->traced_table = table;
	*b->queue_end++ = p;
}

INLINE void route_ipv6(struct burst *b, struct packet *p, const struct ipv6 *ip, uint16_t table)
{
	await_lookup(b, p, table, b->roots[table].ipv6, ip->destination);
}

INLINE void route_ipv4(struct burst *b, struct packet *p, const struct ipv4 *ip, uint16_t table)
{
	await_lookup(b, p, table, b->roots[table].ipv4, ip->destination);
}

// Takes this node's one from the hop limit, unless a SID or a policy already has. False means dropped.
INLINE bool take_hop(struct burst *b, struct packet *p)
{
	if (!(p->history.flags & HOP_DUE))
		return true;
	if (p->ether_type == ETHER_IPV6) {
		struct ipv6 *ip = (struct ipv6 *)p->data;
		if (likely(ip->hop_limit > 1)) {
			ip->hop_limit--;
			return true;
		}
	} else {
		struct ipv4 *ip = (struct ipv4 *)p->data;
		if (likely(ip->ttl > 1)) {
			ip->ttl--;
			// RFC 1624 for a constant difference. The carry also turns 0xffff into the zero that it equals.
			uint32_t sum = ip->checksum + RTE_BE16(0x0100);
			ip->checksum = sum + (sum >= 0xffff);
			return true;
		}
	}
	reject(b->worker, p, DROP_HOP_LIMIT_EXCEEDED, 0);
	return false;
}

// Makes sure that length bytes, and then a link header, fit before the packet. False means dropped.
INLINE bool reserve(struct burst *b, struct packet *p, uint32_t length)
{
	return likely(p->data - (uint8_t *)p->mbuf->buf_addr >= length + LINK_ROOM) ||
	       packet_make_room(b->worker, p, length + LINK_ROOM);
}
