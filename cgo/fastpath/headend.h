// Pushing headers: H.Encaps and its variants (RFC 8986 section 5), End.B6.Encaps, and End.BM's labels.
#pragma once

#include "forward.h"

// Remembers the packet that the sender knows, for a Packet Too Big.
INLINE void note_inner(const struct worker *w, struct packet *p, uint32_t flow_hash)
{
	if (likely(!p->history.inner_length)) {
		p->history.inner_length = p->length;
		p->flow_hash = flow_hash;
		p->inner_tallies = w->tally_end;
	}
}

// The packet goes on to its port, whose MTU may be smaller still.
INLINE void note_excess(struct packet *p, uint32_t excess)
{
	p->excess = p->history.flags & OVER_MTU ? RTE_MAX((uint32_t)p->excess, excess) : excess;
	p->history.flags |= OVER_MTU;
}

// Sampling at random needs no state for each policy, and cannot fall into step with the traffic.
INLINE bool sampled(struct worker *w, uint32_t one_in)
{
	return (uint64_t)fold(mix(++w->random, w->index)) * one_in >> 32 == 0;
}

INLINE void encapsulate(struct worker *w, struct packet *p, const struct encap *encap)
{
	if (!take_hop(w, p))
		return;
	uint32_t traffic_class, protocol, hash;
	if (p->ether_type == ETHER_IPV4) {
		traffic_class = ((const struct ipv4 *)p->data)->traffic_class;
		protocol = PROTOCOL_IPV4;
		hash = hash_ipv4(p->data, p->length);
	} else if (p->ether_type == ETHER_IPV6) {
		traffic_class = ipv6_traffic_class((const struct ipv6 *)p->data);
		protocol = PROTOCOL_IPV6;
		hash = hash_ipv6(p->data, p->length);
	} else {
		if (unlikely(p->history.flags & DECAPSULATED))
			return drop(w, p, DROP_SPLIT_HORIZON);
		p->history.flags |= CARRIES_FRAME;
		traffic_class = 0;
		protocol = PROTOCOL_ETHERNET;
		hash = hash_frame(p->data, p->length);
	}
	if (unlikely(p->history.flags & HASHED))
		hash = p->flow_hash;
	p->history.flags &= ~(HOP_DUE | HASHED);

	uint32_t header_length = encap->length;
	if (!reserve(w, p, header_length))
		return;
	note_inner(w, p, hash);
	bool oam = unlikely(encap->oam_sample) && sampled(w, encap->oam_sample);
	const uint8_t *header = (const uint8_t *)(w->generation.arena + (oam ? encap->oam_header : encap->header));
	uint8_t *inner = p->data, *outer = inner - header_length;
	for (uint8_t *to = inner - RTE_ALIGN_CEIL(header_length, HEADER_CHUNK); to < inner; to += HEADER_CHUNK) {
		vector_copy_pair(to, header);
		header += HEADER_CHUNK;
	}

	uint32_t length = p->length + header_length;
	uint32_t label = hash >> (32 - FLOW_LABEL_BITS);
	struct ipv6 *ip = (struct ipv6 *)outer;
	ip->version_class_label = network32(6 << 28 | traffic_class << FLOW_LABEL_BITS | (label ? label : 1));
	ip->payload_length = network16(length - sizeof *ip);
	outer[encap->next_header_offset] = protocol;
	p->data = outer;
	p->length = length;
	p->ether_type = ETHER_IPV6;
	if (unlikely(length > encap->mtu))
		note_excess(p, length - encap->mtu);
	tally(w, p, encap->counter, length);
	trace(w, p, EVENT_ENCAPSULATE, encap);
	route_ipv6(w, p, ip, TABLE_MAIN);
}

// End.BM. The next hop is chosen while the IPv6 header is still on top.
OUTLINE void push_labels(struct worker *w, struct packet *p, const struct sid *sid)
{
	const union target *next = target_at(w, sid->next);
	if (next->kind == TARGET_GROUP)
		next = choose(w, p, &next->group);
	uint32_t size = sid->label_count * sizeof(rte_be32_t);
	if (!reserve(w, p, size))
		return;
	note_inner(w, p, 0);
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	rte_be32_t class_and_ttl = network32(ipv6_traffic_class(ip) >> 5 << 9 | ip->hop_limit); // RFC 3032
	p->data -= size;
	p->length += size;
	p->ether_type = ETHER_MPLS;
	for (uint32_t i = 0; i < sid->label_count; i++) {
		rte_be32_t entry = w->generation.arena[sid->labels + i] | class_and_ttl;
		memcpy(p->data + i * sizeof entry, &entry, sizeof entry);
	}
	trace(w, p, EVENT_PUSH_LABELS, sid);
	pass_to(w, p, next);
}
