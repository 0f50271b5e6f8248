// How a packet passes from one stage to the next, and what several stages do to it.
#pragma once

#include "lookup.h"
#include "punt.h"

#ifndef TRACING
#define TRACING false
#endif

// A function of the pipeline that is not worth a copy in each of its callers.
#define OUTLINE static __attribute__((noinline, unused))

INLINE const union target *target_at(const struct worker *w, uint32_t id)
{
	return &w->generation.targets[id];
}

INLINE void trace(struct worker *w, const struct packet *p, enum event event, const void *target)
{
	if (TRACING)
		report_event(w, p, event, (const union target *)target - w->generation.targets, NULL);
}

INLINE void tally(struct worker *w, const struct packet *p, uint32_t counter, uint32_t bytes)
{
	struct tally *t = w->tally_end++;
	t->packet = p;
	t->counter = counter;
	t->bytes = bytes;
}

INLINE void join(struct lane *lane, struct packet *p)
{
	*lane->end++ = p;
}

INLINE bool is_empty(const struct lane *lane)
{
	return lane->end == lane->packets;
}

// Empties a lane and returns its end. A packet that joins it again takes a place that has been read already.
INLINE struct packet **empty(struct lane *lane)
{
	struct packet **end = lane->end;
	lane->end = lane->packets;
	return end;
}

// Leaves the packet for the stage that serves its target, or serves a target that has no stage. In follow.c.
void follow(struct worker *, struct packet *, const union target *);

// The send stage finds the packets for a next hop by itself.
INLINE void pass_to(struct worker *w, struct packet *p, const union target *target)
{
	p->target = target;
	if (target->kind != TARGET_ADJACENCY)
		follow(w, p, target);
}

INLINE void route_by(struct worker *w, struct packet *p, uint16_t table, const struct root *root, const uint8_t *key)
{
	if (TRACING)
		p->lookup_table = table;
	p->root = root;
	p->key = key;
	join(&w->lookups, p);
}

INLINE void route_ipv6(struct worker *w, struct packet *p, const struct ipv6 *ip, uint16_t table)
{
	route_by(w, p, table, &w->generation.roots[table].ipv6, ip->destination);
}

INLINE void route_ipv4(struct worker *w, struct packet *p, const struct ipv4 *ip, uint16_t table)
{
	route_by(w, p, table, &w->generation.roots[table].ipv4, ip->destination);
}

// By the destination MAC, in a table that holds MACs or only a default.
INLINE void route_frame(struct worker *w, struct packet *p, uint16_t table)
{
	route_by(w, p, table, &w->generation.roots[table].ipv6, p->data);
}

INLINE void set_frame(struct packet *p, uint8_t *frame, uint32_t length)
{
	p->data = frame;
	p->length = length;
	p->ether_type = ETHER_FRAME;
}

// These take this node's one from the hop limit. False means dropped.
INLINE bool take_hop_ipv6(struct worker *w, struct packet *p, struct ipv6 *ip)
{
	if (unlikely(ip->hop_limit <= 1)) {
		reject(w, p, DROP_HOP_LIMIT_EXCEEDED, 0);
		return false;
	}
	ip->hop_limit--;
	return true;
}

INLINE bool take_hop_ipv4(struct worker *w, struct packet *p, struct ipv4 *ip)
{
	if (unlikely(ip->ttl <= 1)) {
		reject(w, p, DROP_HOP_LIMIT_EXCEEDED, 0);
		return false;
	}
	ip->ttl--;
	// RFC 1624 for a constant difference. The carry also turns 0xffff into the zero that it equals.
	uint32_t sum = ip->checksum + RTE_BE16(0x0100);
	ip->checksum = sum + ((sum + 1) >> 16);
	return true;
}

INLINE bool take_hop(struct worker *w, struct packet *p)
{
	return p->ether_type == ETHER_IPV6 ? take_hop_ipv6(w, p, (struct ipv6 *)p->data)
	                                   : take_hop_ipv4(w, p, (struct ipv4 *)p->data);
}

// Makes sure that length bytes, and then a link header, fit before the packet. False means dropped.
INLINE bool reserve(struct worker *w, struct packet *p, uint32_t length)
{
	return likely(p->data - (uint8_t *)p->mbuf->buf_addr >= length + LINK_ROOM) ||
	       packet_make_room(w, p, length + LINK_ROOM);
}
