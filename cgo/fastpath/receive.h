// The first stage: from a frame on a port to a packet that waits for its lookup.
#pragma once

#include "admit.h"
#include "bridge.h"
#include "signature.h"

// RFC 8754 section 5.1. False means dropped.
INLINE bool passes_filter(struct burst *b, struct packet *p, enum filter filter)
{
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	if (likely(!lookup(b->arena, b->roots[TABLE_DOMAIN].ipv6, ip->destination)->target))
		return true;
	if (filter == FILTER_HMAC)
		return require_signature(b->worker, p);
	drop(b->worker, p, DROP_EDGE_FILTER);
	return false;
}

INLINE void set_frame(struct packet *p, uint8_t *frame, uint32_t length)
{
	p->data = frame;
	p->length = length;
	p->ether_type = ETHER_FRAME;
}

// What is not unicast IP: a routed port takes ARP, and IPv6 to a group. Go sorts out which groups are ours.
static COLD __attribute__((unused)) void receive_other(struct worker *w, struct packet *p, bool addressed_to_us)
{
	const struct ethernet *ethernet = (const struct ethernet *)p->data;
	const struct ipv6 *ip = (const struct ipv6 *)(ethernet + 1);
	uint32_t available = p->length - sizeof *ethernet;
	bool broadcast = load32(ethernet->destination) == UINT32_MAX && load16(ethernet->destination + 4) == UINT16_MAX;
	if (ethernet->type == ETHER_ARP && (addressed_to_us || broadcast)) {
		p->data += sizeof *ethernet;
		p->length = available;
		p->ether_type = ETHER_ARP;
		punt_local(w, p, w->tallies);
	} else if (ethernet->type == ETHER_IPV6 && load16(ethernet->destination) == 0x3333 && available >= sizeof *ip &&
	           ip->destination[0] == 0xff) {
		struct burst b = burst_begin(w);
		admit_ipv6(&b, p, p->data + sizeof *ethernet, available); // It admits no multicast to routing.
	} else {
		drop(w, p, addressed_to_us ? DROP_UNKNOWN_ETHERTYPE : DROP_WRONG_MAC);
	}
}

INLINE void receive_routed(struct burst *b, struct packet *p, const struct port *port, uint8_t *frame, uint32_t length)
{
	const struct ethernet *ethernet = (const struct ethernet *)frame;
	uint8_t *payload = frame + sizeof *ethernet;
	bool addressed_to_us = !((load64(frame) ^ load64(port->mac)) & load64(port->mac_mask));
	if (likely(addressed_to_us && ethernet->type == ETHER_IPV6)) {
		if (admit_ipv6(b, p, payload, length - sizeof *ethernet) &&
		    (!port->filter || passes_filter(b, p, port->filter)))
			route_ipv6(b, p, (const struct ipv6 *)payload, port->table);
	} else if (likely(addressed_to_us && ethernet->type == ETHER_IPV4)) {
		if (admit_ipv4(b, p, payload, length - sizeof *ethernet))
			route_ipv4(b, p, (const struct ipv4 *)payload, port->table);
	} else {
		set_frame(p, frame, length);
		receive_other(b->worker, p, addressed_to_us);
	}
}

INLINE struct history history_on(const struct port *port)
{
	uint16_t flags = (port->role == ROLE_ROUTED ? HOP_DUE : 0) | (port->filter ? UNTRUSTED : 0);
	return (struct history){.flags = flags, .port = port->id, .table = port->table};
}

// Returns the VLAN port that the frame belongs to, its tag stripped, or else the parent.
INLINE const struct port *demultiplex(struct burst *b, struct packet *p, const struct port *parent)
{
	const struct vlan_tag *tag = (const struct vlan_tag *)(p->data + MAC_PAIR);
	if (tag->type != ETHER_VLAN || p->length < sizeof(struct ethernet) + sizeof *tag)
		return parent;
	uint16_t id = ((const uint16_t *)(b->arena + parent->vlans))[rte_be_to_cpu_16(tag->control) & VLAN_ID_MASK];
	if (!id)
		return parent;
	const struct port *port = &b->worker->generation->ports[id];
	b->worker->counters[port->rx_counter].packets++;
	b->worker->counters[port->rx_counter].bytes += p->length;
	if (!port->keep_tag)
		set_frame(p, memmove(p->data + sizeof *tag, p->data, MAC_PAIR), p->length - sizeof *tag);
	p->history = history_on(port);
	return port;
}

// Everything but an untagged frame, in one piece, on a routed port.
INLINE void receive_any(struct burst *b, struct packet *p, const struct port *port)
{
	if (unlikely(p->mbuf->nb_segs > 1) && !packet_unchain(b->worker, p))
		return;
	if (unlikely(p->length < sizeof(struct ethernet)))
		return drop(b->worker, p, DROP_TRUNCATED);
	if (port->vlans)
		port = demultiplex(b, p, port);
	switch (port->role) {
	case ROLE_ROUTED:
		return receive_routed(b, p, port, p->data, p->length);
	case ROLE_CROSS_CONNECTED:
		return await_lookup(b, p, port->table, b->roots[port->table].ipv6, p->data);
	case ROLE_BRIDGED:
		if (learn(b, p, &b->targets[port->bridge].bridge, port->circuit, NULL))
			switch_frame(b, p, &b->targets[port->bridge].bridge);
		return;
	default:
		return drop(b->worker, p, DROP_PORT_WITHOUT_ROLE);
	}
}

enum { PREFETCH_AHEAD = 4 };

INLINE void receive_stage(struct burst *b, uint16_t port_id, struct rte_mbuf **frames, uint32_t count)
{
	const struct port *port = &b->worker->generation->ports[port_id];
	const struct history history = history_on(port);
	const bool only_routed = port->role == ROLE_ROUTED && !port->vlans;
	uint64_t bytes = 0;
	struct packet *p = b->worker->packets;
	for (uint32_t i = 0; i < count; i++, p++) {
		if (i + PREFETCH_AHEAD < count)
			rte_prefetch0(rte_pktmbuf_mtod(frames[i + PREFETCH_AHEAD], void *));
		struct rte_mbuf *m = frames[i];
		uint8_t *frame = rte_pktmbuf_mtod(m, uint8_t *);
		uint32_t length = m->data_len;
		bytes += m->pkt_len;
		p->mbuf = m;
		p->history = history;
		if (likely(only_routed && length == m->pkt_len && length >= sizeof(struct ethernet))) {
			receive_routed(b, p, port, frame, length);
		} else {
			set_frame(p, frame, length);
			receive_any(b, p, port);
		}
	}
	b->worker->stats.rx[port->device].packets += count;
	b->worker->stats.rx[port->device].bytes += bytes;
}
