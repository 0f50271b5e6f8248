// Pushing headers: H.Encaps and its variants (RFC 8986 section 5), End.B6.Encaps, and End.BM's labels.
#pragma once

#include "forward.h"

// Remembers the packet that the sender knows, for a Packet Too Big.
INLINE void note_inner(const struct worker *w, struct packet *p, uint32_t length, uint32_t flow_hash)
{
	if (likely(!p->history.inner_length)) {
		p->history.inner_length = length;
		p->flow_hash = flow_hash;
		p->inner_tallies = w->tally_end;
	}
}

// The packet goes on to its port, whose MTU may be smaller still.
OUTLINE void note_excess(struct packet *p, uint32_t excess)
{
	p->excess = p->history.flags & OVER_MTU ? RTE_MAX((uint32_t)p->excess, excess) : excess;
	p->history.flags |= OVER_MTU;
}

// Sampling at random needs no state for each policy, and cannot fall into step with the traffic.
OUTLINE bool sampled(struct worker *w, uint32_t one_in)
{
	return (uint64_t)fold(mix(++w->random, w->index)) * one_in >> 32 == 0;
}

// The header is stored so that it ends at header_end. The shortest takes two chunks.
INLINE void copy_header(uint8_t *end, const uint8_t *header_end, ptrdiff_t length)
{
	vector_copy_pair(end - HEADER_CHUNK, header_end - HEADER_CHUNK);
	vector_copy_pair(end - 2 * HEADER_CHUNK, header_end - 2 * HEADER_CHUNK);
	for (ptrdiff_t copied = 2 * HEADER_CHUNK; copied < length; copied += HEADER_CHUNK)
		vector_copy_pair(end - HEADER_CHUNK - copied, header_end - HEADER_CHUNK - copied);
}

// What the outer header takes from the inner packet.
struct inner {
	uint8_t *data;
	uint32_t length, protocol, traffic_class, flow_hash;
};

INLINE void push_header(struct worker *w, struct packet *p, const struct encap *encap, uint32_t flags,
                        struct inner inner)
{
	if (unlikely(flags & HASHED))
		inner.flow_hash = p->flow_hash;
	p->history.flags = flags & ~(HOP_DUE | HASHED);
	note_inner(w, p, inner.length, inner.flow_hash);
	size_t header_length = encap->length, length = inner.length + header_length;
	ref_t stored = unlikely(encap->oam_sample) && sampled(w, encap->oam_sample) ? encap->oam_header : encap->header;
	copy_header(inner.data, (const uint8_t *)(w->generation.arena + stored), header_length);

	uint32_t label = inner.flow_hash >> (32 - FLOW_LABEL_BITS);
	uint8_t *outer = inner.data - header_length;
	struct ipv6 *ip = (struct ipv6 *)outer;
	ip->version_class_label = network32((6 << 28) + (inner.traffic_class << FLOW_LABEL_BITS) + (label ? label : 1));
	ip->payload_length = network16(length - sizeof *ip);
	outer[encap->next_header_offset] = inner.protocol;
	set_data(p, outer, length, ETHER_IPV6);
	if (unlikely(length > encap->mtu))
		note_excess(p, length - encap->mtu);
	tally(w, p, encap->counter, length);
	trace(w, p, EVENT_ENCAPSULATE, encap);
	if (TRACING)
		report_lookup(w, p, by_ipv6(ip, roots_of(TABLE_MAIN)), encap->next, encap->prefix_length);
	p->target = target_at(w, encap->next);
}

INLINE void encapsulate(struct worker *w, struct packet *p, const struct encap *encap)
{
	if (!reserve(w, p, encap->length))
		return;
	uint8_t *data = p->data;
	uint32_t flags = p->history.flags, length = p->length;
	if (either(p->ether_type == ETHER_IPV4)) {
		struct ipv4 *ip = (struct ipv4 *)data;
		if (unlikely(!(flags & HOP_DUE)) || take_hop_ipv4(w, p, ip))
			push_header(w, p, encap, flags,
			            (struct inner){data, length, PROTOCOL_IPV4, ip->traffic_class,
			                           hash_ipv4(data, length)});
	} else if (either(p->ether_type == ETHER_IPV6)) {
		struct ipv6 *ip = (struct ipv6 *)data;
		if (!(flags & HOP_DUE) || take_hop_ipv6(w, p, ip))
			push_header(w, p, encap, flags,
			            (struct inner){data, length, PROTOCOL_IPV6, ipv6_traffic_class(ip),
			                           hash_ipv6(data, length)});
	} else if (likely(!(flags & DECAPSULATED))) {
		push_header(w, p, encap, flags | CARRIES_FRAME,
		            (struct inner){data, length, PROTOCOL_ETHERNET, 0, hash_frame(data, length)});
	} else {
		drop(w, p, DROP_SPLIT_HORIZON);
	}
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
	note_inner(w, p, p->length, 0);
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
	p->target = next;
}
