// How a packet passes from one stage to the next, and what several stages do to it.
#pragma once

#include "lookup.h"
#include "punt.h"

#ifndef TRACING
#define TRACING false
#endif

INLINE void trace(struct worker *w, const struct packet *p, enum event event, const void *target)
{
	if (TRACING)
		report_event(w, p, event, id_of(w, target));
}

INLINE void tally(struct worker *w, const struct packet *p, uint32_t counter, uint32_t bytes)
{
	struct tally *t = w->tally_end++;
	t->packet = p;
	t->counter = counter;
	t->bytes = bytes;
}

INLINE void set_data(struct packet *p, uint8_t *data, uint32_t length, rte_be16_t ether_type)
{
	p->data = data;
	// One store for both.
	rte_le32_t both = rte_cpu_to_le_32(length + ((uint32_t)ether_type << 16));
	memcpy(&p->length, &both, sizeof both);
}

INLINE void set_frame(struct packet *p, uint8_t *frame, uint32_t length)
{
	set_data(p, frame, length, ETHER_FRAME);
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
	ip->checksum = likely(sum < 0xffff) ? sum : sum - 0xffff;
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
