// The last steps of a routed packet: a choice among next hops, and the link header.
#pragma once

#include "flow.h"
#include "route.h"

INLINE uint32_t packet_hash(const struct packet *p)
{
	return unlikely(p->history.flags & HASHED) ? p->flow_hash : hash_flow(p->data, p->length, p->ether_type);
}

INLINE const union target *choose(struct worker *w, const struct packet *p, const struct group *group)
{
	uint64_t hash = packet_hash(p);
	// RFC 8986 section 7 wants the outer header in the hash, and the inner one keeps a tunnel from being one flow.
	if (p->history.flags & DECAPSULATED && !p->history.inner_length)
		hash = hash << 32 | hash_ipv6(p->tunnel, sizeof(struct ipv6));
	uint32_t bucket = fold(mix(hash, group->salt)) >> (32 - GROUP_BUCKET_BITS);
	uint8_t member = ((const uint8_t *)(w->generation.arena + group->buckets))[bucket];
	return target_at(w, w->generation.arena[group->members + member]);
}

INLINE void queue_frame(struct worker *w, struct rte_mbuf *m, size_t device, uint8_t *frame, size_t length)
{
	m->data_off = frame - (uint8_t *)m->buf_addr;
	// One store for pkt_len and data_len. It also clears vlan_tci, which no driver is asked to read.
	_Static_assert(offsetof(struct rte_mbuf, data_len) == offsetof(struct rte_mbuf, pkt_len) + 4, "DPDK's ABI");
	_Static_assert(RTE_BYTE_ORDER == RTE_LITTLE_ENDIAN, "pkt_len is the low half");
	uint64_t both = (uint64_t)length << 32 | length;
	memcpy(&m->pkt_len, &both, sizeof both);
	w->outboxes.bytes[device] += length;
	*w->outboxes.ends[device]++ = m;
}

// Returns the frame's new start.
INLINE uint8_t *push_tag(uint8_t *frame, uint16_t vlan)
{
	uint8_t *tagged = memmove(frame - sizeof(struct vlan_tag), frame, MAC_PAIR);
	*(struct vlan_tag *)(tagged + MAC_PAIR) = (struct vlan_tag){ETHER_VLAN, network16(vlan)};
	return tagged;
}

// Returns the frame's start.
INLINE uint8_t *write_ethernet(const struct packet *p, const struct adjacency *a)
{
	uint8_t *data = p->data;
	vector_store(data - sizeof(vector), vector_ending_in(vector_load(a), p->ether_type));
	return data - sizeof(struct ethernet);
}

// Takes any packet: also one for a VLAN, an unknown MAC or a link that is down, and one that is too big.
INLINE void send_to_neighbor(struct worker *w, struct packet *p, const struct adjacency *a)
{
	if (p->history.flags & HOP_DUE && !take_hop(w, p))
		return;
	const struct port *port = &w->generation.ports[a->port];
	if (unlikely(!a->ready || p->length > port->mtu || p->history.flags & OVER_MTU))
		return punt_outbound(w, p, a->port, (const uint8_t *)(w->generation.arena + a->address), a->ipv4);
	uint8_t *frame = write_ethernet(p, a);
	uint32_t length = p->length + sizeof(struct ethernet);
	if (port->vlan) {
		frame = push_tag(frame, port->vlan);
		length += sizeof(struct vlan_tag);
		tally(w, p, port->tx_counter, length);
	}
	queue_frame(w, p->mbuf, a->device, frame, length);
}

// Finds the adjacency of a host on a connected subnet, or has Go find it.
INLINE void find_host(struct worker *w, struct packet *p, const struct connected *subnet)
{
	bool ipv4 = p->ether_type == ETHER_IPV4;
	const uint8_t *host =
	        p->data + (ipv4 ? offsetof(struct ipv4, destination) : offsetof(struct ipv6, destination));
	const struct roots *roots = &w->generation.roots[subnet->neighbors];
	uint32_t adjacency = lookup(w->generation.arena, ipv4 ? &roots->ipv4 : &roots->ipv6, host)->target;
	if (likely(adjacency))
		p->target = target_at(w, adjacency);
	else if (!(p->history.flags & HOP_DUE) || take_hop(w, p))
		punt_outbound(w, p, subnet->port, host, ipv4);
}
