// The first stage: from a frame on a port to a packet whose lookup has begun.
#pragma once

#include "admit.h"
#include "bridge.h"
#include "signature.h"

// RFC 8754 section 5.1. False means dropped.
OUTLINE bool passes_filter(struct worker *w, struct packet *p, enum filter filter)
{
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	if (likely(!lookup(w->generation.arena, &w->generation.roots[TABLE_DOMAIN].ipv6, ip->destination)->target))
		return true;
	if (filter == FILTER_HMAC)
		return require_signature(w, p);
	drop(w, p, DROP_EDGE_FILTER);
	return false;
}

// What is not unicast IP: a routed port takes ARP, and IPv6 to a group. Go sorts out which groups are ours.
OUTLINE void receive_other(struct worker *w, struct packet *p, bool addressed_to_us)
{
	const struct ethernet *ethernet = (const struct ethernet *)p->data;
	const struct ipv6 *ip = (const struct ipv6 *)(ethernet + 1);
	uint32_t available = p->length - sizeof *ethernet;
	bool broadcast = load32(ethernet->destination) == UINT32_MAX && load16(ethernet->destination + 4) == UINT16_MAX;
	if (ethernet->type == ETHER_ARP && (addressed_to_us || broadcast)) {
		p->data += sizeof *ethernet;
		p->length = available;
		p->ether_type = ETHER_ARP;
		punt_local(w, p);
	} else if (ethernet->type == ETHER_IPV6 && load16(ethernet->destination) == 0x3333 && available >= sizeof *ip &&
	           ip->destination[0] == 0xff) {
		admit_ipv6(w, p, p->data + sizeof *ethernet, available); // It admits no multicast to routing.
	} else {
		drop(w, p, addressed_to_us ? DROP_UNKNOWN_ETHERTYPE : DROP_WRONG_MAC);
	}
}

INLINE struct query receive_routed(struct worker *w, struct packet *p, const struct port *port)
{
	const struct ethernet *ethernet = (const struct ethernet *)p->data;
	uint8_t *payload = p->data + sizeof *ethernet;
	uint32_t available = p->length - sizeof *ethernet;
	bool addressed_to_us = !((load64(ethernet) ^ load64(port->mac)) & load64(port->mac_mask));
	if (likely(addressed_to_us && ethernet->type == ETHER_IPV6)) {
		if (admit_ipv6(w, p, payload, available) &&
		    (likely(!port->filter) || passes_filter(w, p, port->filter)))
			return by_ipv6((const struct ipv6 *)payload, roots_of(port->arrival.table));
	} else if (likely(addressed_to_us && ethernet->type == ETHER_IPV4)) {
		if (admit_ipv4(w, p, payload, available))
			return by_ipv4((const struct ipv4 *)payload, roots_of(port->arrival.table));
	} else {
		receive_other(w, p, addressed_to_us);
	}
	return NO_QUERY;
}

// Returns the VLAN port that the frame belongs to, its tag stripped, or else the parent.
INLINE const struct port *demultiplex(struct worker *w, struct packet *p, const struct port *parent)
{
	const struct vlan_tag *tag = (const struct vlan_tag *)(p->data + MAC_PAIR);
	if (tag->type != ETHER_VLAN || p->length < sizeof(struct ethernet) + sizeof *tag)
		return parent;
	uint16_t id = ((const uint16_t *)(w->generation.arena + parent->vlans))[network16(tag->control) & VLAN_ID_MASK];
	if (!id)
		return parent;
	const struct port *port = &w->generation.ports[id];
	w->counters[port->rx_counter].packets++;
	w->counters[port->rx_counter].bytes += p->length;
	if (!port->keep_tag)
		set_frame(p, memmove(p->data + sizeof *tag, p->data, MAC_PAIR), p->length - sizeof *tag);
	p->history = port->arrival;
	return port;
}

INLINE struct query receive_bridged(struct worker *w, struct packet *p, const struct port *port)
{
	const struct bridge *bridge = &target_at(w, port->bridge)->bridge;
	return learn(w, p, bridge, port->circuit, NULL) ? by_mac(p, roots_of(bridge->macs)) : NO_QUERY;
}

// Takes any frame on any port.
INLINE struct query receive_any(struct worker *w, struct packet *p, const struct port *port)
{
	if (unlikely(p->mbuf->nb_segs > 1) && !packet_unchain(w, p))
		return NO_QUERY;
	if (unlikely(p->length < sizeof(struct ethernet)))
		return dropped(w, p, DROP_TRUNCATED);
	if (port->vlans)
		port = demultiplex(w, p, port);
	switch (port->role) {
	case ROLE_ROUTED:
		return receive_routed(w, p, port);
	case ROLE_CROSS_CONNECTED:
		return by_mac(p, roots_of(port->arrival.table));
	case ROLE_BRIDGED:
		return receive_bridged(w, p, port);
	default:
		return dropped(w, p, DROP_PORT_WITHOUT_ROLE);
	}
}

// Marks a frame that is not plain IP on a routed port. Those have a loop of their own, which keeps the common one
// short.
static const union target unsorted;

OUTLINE void receive_unsorted(struct worker *w, const struct port *port, struct packet *p, struct packet *end)
{
	for (; p < end; p++)
		if (p->target == &unsorted)
			route(w, p, receive_any(w, p, port));
}

// The first 16 bytes of a frame, under a mask.
struct frame_start {
	vector bytes, mask;
};

INLINE struct frame_start frame_start(const struct port *port, rte_be16_t type, uint8_t version, uint8_t version_mask)
{
	uint8_t bytes[16] = {[sizeof(struct ethernet)] = version};
	uint8_t mask[16] = {[MAC_PAIR] = 0xff, 0xff, version_mask};
	memcpy(bytes, port->mac, sizeof port->mac);
	memcpy(mask, port->mac_mask, sizeof port->mac_mask);
	memcpy(bytes + MAC_PAIR, &type, sizeof type);
	return (struct frame_start){vector_load(bytes), vector_load(mask)};
}

INLINE bool starts_with(const uint8_t *frame, struct frame_start start)
{
	return !vector_any(vector_load(frame) ^ start.bytes, start.mask);
}

OUTLINE void receive_stage(struct worker *w, const struct port *port, struct rte_mbuf **frames, struct packet *p,
                           struct packet *end)
{
	// A NIC leaves the frames in a far cache at best. A driver that copies has just written them.
	if (w->devices[port->device].dma)
		for (struct rte_mbuf **m = frames; m < frames + (end - p); m++)
			rte_prefetch0(rte_pktmbuf_mtod(*m, void *));

	// One compare shows that a frame is for this port, and holds IP of the version that it claims.
	const struct frame_start ipv6 = frame_start(port, ETHER_IPV6, 6 << 4, 0xf0);
	const struct frame_start ipv4 = frame_start(port, ETHER_IPV4, IPV4_WITHOUT_OPTIONS, 0xff);
	const uint32_t shortest =
	        port->role == ROLE_ROUTED ? sizeof(struct ethernet) + sizeof(struct ipv6) : UINT32_MAX;
	const uint64_t arrival = load64(&port->arrival);
	const enum filter filter = port->filter;
	const uint32_t roots = roots_of(port->arrival.table);
	struct packet *first = p;
	bool any_unsorted = false;
	uint64_t bytes = 0;
	w->stats.rx[port->device].packets += end - p;
	for (; p < end; p++) {
		struct rte_mbuf *m = *frames++;
		uint8_t *frame = rte_pktmbuf_mtod(m, uint8_t *), *payload = frame + sizeof(struct ethernet);
		uint32_t length = m->pkt_len, available = length - sizeof(struct ethernet);
		bytes += length;
		p->mbuf = m;
		memcpy(&p->history, &arrival, sizeof arrival);
		if (likely(length >= shortest) && likely(m->nb_segs == 1)) {
			if (either(starts_with(frame, ipv6))) {
				if (admit_ipv6_header(w, p, payload, available) &&
				    (likely(!filter) || passes_filter(w, p, filter)))
					route(w, p, by_ipv6((struct ipv6 *)payload, roots));
				continue;
			}
			if (likely(starts_with(frame, ipv4))) {
				if (admit_ipv4_header(w, p, payload, available, true))
					route(w, p, by_ipv4((struct ipv4 *)payload, roots));
				continue;
			}
		}
		set_frame(p, frame, m->data_len);
		p->target = &unsorted;
		any_unsorted = true;
	}
	if (any_unsorted)
		receive_unsorted(w, port, first, end);
	w->stats.rx[port->device].bytes += bytes;
}
