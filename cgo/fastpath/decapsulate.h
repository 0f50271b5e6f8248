// The upper layer of a packet whose last SID is ours: End.DX*, End.DT*, USD, and RFC 8986 section 4.1.1.
#pragma once

#include "admit.h"
#include "bridge.h"

// RFC 6040 section 4.2, for an outer header that is ECT(1) or CE. False means dropped.
OUTLINE bool carry_ecn_inward(struct worker *w, struct packet *p, enum ecn outer)
{
	uint32_t shift = p->ether_type == ETHER_IPV6 ? 4 : 0;
	enum ecn inner = p->data[1] >> shift & ECN_MASK;
	if (inner == ECN_NOT_ECT && outer == ECN_CE) {
		drop(w, p, DROP_CONGESTION_WITHOUT_ECN);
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
		return has_entry ? network16(load16(&srh->segment_list[0][index * sid->csid_bytes - 2])) : 0;
	}
	if (sid->prefix_length > 128 - 16)
		return 0;
	unsigned __int128 address = (unsigned __int128)rte_be_to_cpu_64(load64(ip->destination)) << 64 |
	                            rte_be_to_cpu_64(load64(ip->destination + 8));
	return address >> (128 - 16 - sid->prefix_length);
}

OUTLINE struct query deliver_frame(struct worker *w, struct packet *p, const struct sid *sid, const struct ipv6 *outer,
                                   const struct srh *srh)
{
	if (unlikely(p->length < sizeof(struct ethernet)))
		return dropped(w, p, DROP_TRUNCATED);
	trace(w, p, EVENT_DECAPSULATE, sid);
	const union target *next =
	        sid->action == ACTION_VLANS ? match_vlans(w, p, sid->table) : target_at(w, sid->next);
	if (next->kind != TARGET_BRIDGE) {
		p->target = next;
		return NO_QUERY;
	}

	const struct bridge *bridge = &next->bridge;
	uint32_t peer = lookup(w->generation.arena, &w->generation.roots[bridge->peers].ipv6, outer->source)->target;
	if (!learn(w, p, bridge, peer, outer->source))
		return NO_QUERY;
	if (sid->action != ACTION_FLOOD)
		return by_mac(p, roots_of(bridge->macs));
	flood(w, p, bridge, read_fe2(sid, outer, srh));
	return NO_QUERY;
}

// Forgets the outer header. What this node knew of it as a headend goes with it, unless that was one of several.
INLINE void leave_tunnel(struct packet *p, const struct sid *sid, const struct ipv6 *outer, uint32_t inner_length,
                         uint16_t flags)
{
	uint16_t kept = p->history.flags & (UNTRUSTED | ORIGINATED);
	if (unlikely(p->history.inner_length)) {
		if (inner_length > p->history.inner_length) {
			p->history.flags |= flags;
			return;
		}
		p->history.inner_length = 0;
	}
	p->tunnel = (const uint8_t *)outer;
	p->history.flags = kept | flags;
	p->history.table = sid->table;
}

OUTLINE void refuse_upper_layer(struct worker *w, struct packet *p, uint8_t protocol, uint32_t offset)
{
	if (protocol == PROTOCOL_ICMPV6 || protocol == PROTOCOL_FRAGMENT)
		punt_at_sid(w, p, offset);
	else if (protocol == PROTOCOL_UDP && w->generation.traceroute_sids)
		reject(w, p, DROP_NO_LISTENER, 0); // RFC 9259 section 2.2
	else
		reject(w, p, DROP_UPPER_LAYER, offset);
}

// Returns whether the exposed packet is to be looked up. If not, it has gone its way.
INLINE bool expose(struct worker *w, struct packet *p, const struct sid *sid, const struct ipv6 *outer)
{
	if (unlikely(outer->version_class_label & RTE_BE32(ECN_ECT1 << FLOW_LABEL_BITS)) &&
	    !carry_ecn_inward(w, p, ipv6_traffic_class(outer) & ECN_MASK))
		return false;
	trace(w, p, EVENT_DECAPSULATE, sid);
	if (unlikely(sid->action != ACTION_LOOKUP)) {
		p->target = target_at(w, sid->next);
		return false;
	}
	return true;
}

// Returns false, and does nothing, if the SID takes no such payload.
INLINE bool decapsulate(struct worker *w, struct packet *p, const struct sid *sid, struct ipv6 *outer, uint32_t length,
                        const struct srh *srh, uint8_t protocol, uint32_t offset, struct query *next)
{
	uint8_t *inner = (uint8_t *)outer + offset;
	uint32_t available = length - offset;
	*next = NO_QUERY;
	if (either(protocol == PROTOCOL_IPV4) && likely(sid->payloads & PAYLOAD_IPV4)) {
		leave_tunnel(p, sid, outer, available, DECAPSULATED | HOP_DUE);
		if (admit_ipv4(w, p, inner, available) && expose(w, p, sid, outer))
			*next = by_ipv4((const struct ipv4 *)inner, sid->roots);
	} else if (either(protocol == PROTOCOL_IPV6) && likely(sid->payloads & PAYLOAD_IPV6)) {
		leave_tunnel(p, sid, outer, available, DECAPSULATED | HOP_DUE);
		if (admit_ipv6(w, p, inner, available) && expose(w, p, sid, outer))
			*next = by_ipv6((const struct ipv6 *)inner, sid->roots);
	} else if (either(protocol == PROTOCOL_ETHERNET) && likely(sid->payloads & PAYLOAD_ETHERNET)) {
		leave_tunnel(p, sid, outer, 0, DECAPSULATED);
		set_frame(p, inner, available);
		*next = deliver_frame(w, p, sid, outer, srh);
	} else {
		return false;
	}
	return true;
}
