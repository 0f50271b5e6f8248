// The upper layer of a packet whose last SID is ours: End.DX*, End.DT*, USD, and RFC 8986 section 4.1.1.
#pragma once

#include "admit.h"
#include "bridge.h"

// RFC 6040 section 4.2, for an outer header that is ECT(1) or CE. False means dropped.
INLINE bool carry_ecn_inward(struct burst *b, struct packet *p, enum ecn outer)
{
	uint32_t shift = p->ether_type == ETHER_IPV6 ? 4 : 0;
	enum ecn inner = p->data[1] >> shift & ECN_MASK;
	if (inner == ECN_NOT_ECT && outer == ECN_CE) {
		drop(b->worker, p, DROP_CONGESTION_WITHOUT_ECN);
		return false;
	}
	if (inner != ECN_NOT_ECT && inner != ECN_CE) {
		uint16_t before = load16(p->data);
		p->data[1] ^= (inner ^ outer) << shift;
		if (p->ether_type == ETHER_IPV4)
			ipv4_amend_checksum((struct ipv4 *)p->data, before, load16(p->data));
	}
	return true;
}

// Arg.FE2 (RFC 9800 section 4.2.7). srh is NULL if the packet has none.
INLINE uint16_t read_fe2(const struct sid *sid, const struct ipv6 *ip, const struct srh *srh)
{
	uint32_t index = ip->destination[15] & sid->index_mask;
	if (index) {
		bool has_entry = srh && srh->hdr_ext_len >= 2;
		return has_entry ? rte_be_to_cpu_16(load16(&srh->segment_list[0][index * sid->csid_bytes - 2])) : 0;
	}
	if (sid->prefix_length > 128 - 16)
		return 0;
	unsigned __int128 address = (unsigned __int128)rte_be_to_cpu_64(load64(ip->destination)) << 64 |
	                            rte_be_to_cpu_64(load64(ip->destination + 8));
	return address >> (128 - 16 - sid->prefix_length);
}

INLINE const union target *deliver_frame(struct burst *b, struct packet *p, const struct sid *sid,
                                         const struct ipv6 *outer, const struct srh *srh)
{
	if (unlikely(p->length < sizeof(struct ethernet))) {
		drop(b->worker, p, DROP_TRUNCATED);
		return NULL;
	}
	trace(b, p, EVENT_DECAPSULATE, sid);
	if (sid->action == ACTION_VLANS)
		return match_vlans(b, p, sid->table);
	const union target *next = &b->targets[sid->next];
	if (next->kind != TARGET_BRIDGE)
		return next;

	const struct bridge *bridge = &next->bridge;
	uint32_t peer = lookup(b->arena, b->roots[bridge->peers].ipv6, outer->source)->target;
	if (!learn(b, p, bridge, peer, outer->source))
		return NULL;
	if (sid->action == ACTION_FLOOD) {
		trace(b, p, EVENT_FLOOD, bridge);
		flood(b->worker, p, bridge, read_fe2(sid, outer, srh));
	} else {
		switch_frame(b, p, bridge);
	}
	return NULL;
}

// Forgets the outer header. What this node knew of it as a headend goes with it, unless that was one of several.
INLINE void leave_tunnel(struct packet *p, const struct sid *sid, uint32_t inner_length, uint16_t flags)
{
	uint16_t kept = p->history.flags & (UNTRUSTED | ORIGINATED);
	if (unlikely(p->history.inner_length)) {
		if (inner_length > p->history.inner_length) {
			p->history.flags |= flags;
			return;
		}
		p->history.inner_length = 0;
	}
	p->tunnel = p->data;
	p->history.flags = kept | flags;
	p->history.table = sid->table;
}

INLINE void refuse_upper_layer(struct burst *b, struct packet *p, uint8_t protocol, uint32_t offset)
{
	if (protocol == PROTOCOL_ICMPV6 || protocol == PROTOCOL_FRAGMENT)
		punt_at_sid(b->worker, p, b->tally_end, offset);
	else if (protocol == PROTOCOL_UDP && b->worker->generation->traceroute_sids)
		reject(b->worker, p, DROP_NO_LISTENER, 0); // RFC 9259 section 2.2
	else
		reject(b->worker, p, DROP_UPPER_LAYER, offset);
}

INLINE const union target *upper_layer(struct burst *b, struct packet *p, const struct sid *sid, const struct srh *srh,
                                       uint8_t protocol, uint32_t offset)
{
	const struct ipv6 *outer = (const struct ipv6 *)p->data;
	uint8_t *inner = p->data + offset;
	uint32_t available = p->length - offset;
	uint32_t root;
	const uint8_t *destination;
	if (protocol == PROTOCOL_IPV4 && sid->payloads & PAYLOAD_IPV4) {
		leave_tunnel(p, sid, available, DECAPSULATED | HOP_DUE);
		if (!admit_ipv4(b, p, inner, available))
			return NULL;
		root = b->roots[sid->table].ipv4;
		destination = ((const struct ipv4 *)inner)->destination;
	} else if (protocol == PROTOCOL_IPV6 && sid->payloads & PAYLOAD_IPV6) {
		leave_tunnel(p, sid, available, DECAPSULATED | HOP_DUE);
		if (!admit_ipv6(b, p, inner, available))
			return NULL;
		root = b->roots[sid->table].ipv6;
		destination = ((const struct ipv6 *)inner)->destination;
	} else if (protocol == PROTOCOL_ETHERNET && sid->payloads & PAYLOAD_ETHERNET) {
		leave_tunnel(p, sid, 0, DECAPSULATED);
		p->data = inner;
		p->length = available;
		p->ether_type = ETHER_FRAME;
		return deliver_frame(b, p, sid, outer, srh);
	} else {
		refuse_upper_layer(b, p, protocol, offset);
		return NULL;
	}

	enum ecn ecn = ipv6_traffic_class(outer) & ECN_MASK;
	if (unlikely(ecn & ECN_ECT1) && !carry_ecn_inward(b, p, ecn))
		return NULL;
	trace(b, p, EVENT_DECAPSULATE, sid);
	if (sid->action != ACTION_LOOKUP)
		return &b->targets[sid->next];
	await_lookup(b, p, sid->table, root, destination);
	return NULL;
}
