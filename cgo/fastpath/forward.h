// The last steps of a routed packet: a choice among next hops, and the link header.
#pragma once

#include "burst.h"
#include "flow.h"

INLINE uint32_t packet_hash(const struct packet *p)
{
	return unlikely(p->history.flags & HASHED) ? p->flow_hash : hash_flow(p->data, p->length, p->ether_type);
}

INLINE const union target *choose(struct burst *b, const struct packet *p, const struct group *group)
{
	uint64_t hash = packet_hash(p);
	// RFC 8986 section 7 wants the outer header in the hash, and the inner one keeps a tunnel from being one flow.
	if (p->history.flags & DECAPSULATED && !p->history.inner_length)
		hash = hash << 32 | hash_ipv6(p->tunnel, sizeof(struct ipv6));
	uint32_t bucket = fold(mix(hash, group->salt)) >> (32 - GROUP_BUCKET_BITS);
	uint8_t member = ((const uint8_t *)(b->arena + group->buckets))[bucket];
	return &b->targets[b->arena[group->members + member]];
}

INLINE void queue_frame(struct worker *w, struct rte_mbuf *m, uint32_t device, uint8_t *frame, uint32_t length)
{
	m->data_off = frame - (uint8_t *)m->buf_addr;
	m->pkt_len = m->data_len = length;
	struct device *d = &w->devices[device];
	d->bytes += length;
	d->waiting[d->count++] = m;
}

// Returns the frame's new start.
INLINE uint8_t *push_tag(uint8_t *frame, uint16_t vlan)
{
	uint8_t *tagged = memmove(frame - sizeof(struct vlan_tag), frame, MAC_PAIR);
	*(struct vlan_tag *)(tagged + MAC_PAIR) = (struct vlan_tag){ETHER_VLAN, rte_cpu_to_be_16(vlan)};
	return tagged;
}

INLINE void send_to_neighbor(struct burst *b, struct packet *p, const struct adjacency *a)
{
	if (!take_hop(b, p))
		return;
	uint32_t length = p->length;
	// An adjacency that cannot send has an MTU of zero.
	if (unlikely(length > a->mtu || p->history.flags & OVER_MTU))
		return punt_outbound(b->worker, p, b->tally_end, a->port, (const uint8_t *)(b->arena + a->address),
		                     a->ipv4);
	uint8_t *frame = p->data - sizeof(struct ethernet);
	vector_store(p->data - sizeof(vector), vector_load(a));
	((struct ethernet *)frame)->type = p->ether_type;
	length += sizeof(struct ethernet);
	if (unlikely(a->tagged)) {
		const struct port *port = &b->worker->generation->ports[a->port];
		frame = push_tag(frame, port->vlan);
		length += sizeof(struct vlan_tag);
		tally(b, p, port->tx_counter, length);
	}
	queue_frame(b->worker, p->mbuf, a->device, frame, length);
}

// Returns the adjacency of a host on a connected subnet, or has Go find it.
INLINE const union target *find_host(struct burst *b, struct packet *p, const struct connected *subnet)
{
	bool ipv4 = p->ether_type == ETHER_IPV4;
	const struct roots *roots = &b->roots[subnet->neighbors];
	uint32_t adjacency = lookup(b->arena, ipv4 ? roots->ipv4 : roots->ipv6, p->key)->target;
	if (likely(adjacency))
		return &b->targets[adjacency];
	if (take_hop(b, p))
		punt_outbound(b->worker, p, b->tally_end, subnet->port, p->key, ipv4);
	return NULL;
}
