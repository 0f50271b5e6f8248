// Layer 2: circuits, End.DX2V's table, learning and flooding.
#pragma once

#include "forward.h"

// flood.c. Sends copies to the bridge's ports now, and leaves the frame in floods if its peers are to have it too.
void flood(struct worker *, struct packet *, const struct bridge *, uint16_t fe2);

// Whether the frame would return to the circuit that it came from.
INLINE bool turns_back(const struct packet *p, const struct port *port)
{
	return port->arrival.port == p->history.port && port->role != ROLE_ROUTED;
}

// Up to two tags ride free of the MTU, as on a switch.
INLINE bool frame_fits(const struct packet *p, const struct port *port)
{
	uint32_t most = port->mtu + sizeof(struct ethernet);
	if (likely(p->length <= most))
		return true;
	for (uint32_t offset = MAC_PAIR; offset < MAC_PAIR + 8 && is_vlan(load16(p->data + offset)); offset += 4)
		most += sizeof(struct vlan_tag);
	return p->length <= most;
}

// Queues the frame as it is, but for a VLAN port's tag. Returns its length, or zero if it was dropped.
INLINE uint32_t send_frame(struct worker *w, struct packet *p, const struct port *port)
{
	if (unlikely(!port->up || !frame_fits(p, port))) {
		drop(w, p, port->up ? DROP_TOO_BIG : DROP_LINK_DOWN);
		return 0;
	}
	uint8_t *frame = port->vlan && !port->keep_tag ? push_tag(p->data, port->vlan) : p->data;
	uint32_t length = p->data + p->length - frame;
	queue_frame(w, p->mbuf, port->device, frame, length);
	return length;
}

INLINE void send_on_circuit(struct worker *w, struct packet *p, uint16_t port_id)
{
	const struct port *port = &w->generation.ports[port_id];
	if (unlikely(turns_back(p, port)))
		return drop(w, p, DROP_SPLIT_HORIZON);
	uint32_t length = send_frame(w, p, port);
	if (port->vlan)
		tally(w, p, port->tx_counter, length);
}

// End.DX2V. The key is the outer VLAN ID and then the inner, so a match on both is the longer prefix.
INLINE const union target *match_vlans(struct worker *w, const struct packet *p, uint16_t table)
{
	rte_be16_t key[8] = {0};
	for (uint32_t i = 0, offset = MAC_PAIR; i < 2 && offset + 6 <= p->length; i++, offset += 4) {
		const struct vlan_tag *tag = (const struct vlan_tag *)(p->data + offset);
		if (!is_vlan(tag->type))
			break;
		key[i] = tag->control & RTE_BE16(VLAN_ID_MASK);
	}
	return target_at(w,
	                 lookup(w->generation.arena, &w->generation.roots[table].ipv6, (const uint8_t *)key)->target);
}

enum { MAC_BITS = 48 };

// Checks the source against the MAC table, which Go owns. origin is the target that leads back to it, or zero if
// the frame is from no known peer. False means dropped.
INLINE bool learn(struct worker *w, struct packet *p, const struct bridge *bridge, uint32_t origin, const uint8_t *peer)
{
	const struct ethernet *ethernet = (const struct ethernet *)p->data;
	if (unlikely(ethernet->source[0] & 1 || !(load32(ethernet->source) | load16(ethernet->source + 4)))) {
		drop(w, p, DROP_BAD_SOURCE);
		return false;
	}
	const struct leaf *known =
	        lookup(w->generation.arena, &w->generation.roots[bridge->macs].ipv6, ethernet->source);
	if (likely(known->target == origin))
		w->counters[known->counter].packets++;
	else if (origin && (known->counter || known->length != MAC_BITS))
		report_source_mac(w, p, bridge, peer);
	return true;
}
