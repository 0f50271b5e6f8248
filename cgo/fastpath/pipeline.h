// The burst loop. A burst passes these stages, each of which finishes with every packet before the next begins:
//
//   receive   prefetch, check the headers, find the port and its table         receive.h
//   look up   all destinations, in bulk                                        lookup.h
//   act       a SID, a policy, a choice or a next hop takes each packet        endpoint.h, headend.h, forward.h
//   transmit  one call for each device                                         transmit.c
//   count     the packets that were not dropped
//
// A packet whose destination changed waits for another round of looking up and acting.
// Each variant_*.c defines VARIANT and includes this file, so all of them compile the same code.
#pragma once

#include <rte_cycles.h>

#include "endpoint.h"
#include "receive.h"

INLINE void found(struct burst *b, struct packet *p, const struct leaf *leaf)
{
	p->target = leaf->target;
	if (TRACING)
		report_event(b->worker, p, EVENT_LOOKUP, leaf->target, leaf);
}

// While the tries fit the cache, the CPU overlaps one short walk with the next by itself.
INLINE void look_up_cached(struct burst *b, struct packet **queue, struct packet **end)
{
	for (; queue < end; queue++)
		found(b, *queue, lookup(b->arena, (*queue)->root, (*queue)->key));
}

// The word that a walk reads next: a node's slot, or a leaf's first. It does not branch, since it could not predict.
INLINE const uint32_t *next_word(const uint32_t *arena, uint32_t slot, const uint8_t *key)
{
	uint32_t if_node = (slot >> 31) - 1;
	return arena + (slot & ~LEAF) + (key[slot & NODE_OFFSET_MASK] & if_node);
}

// Otherwise all walks take one step at a time, so that the burst's cache misses are waited for together.
INLINE void look_up_prefetching(struct burst *b, struct packet **queue, struct packet **end)
{
	struct walk {
		const uint32_t *word;
		struct packet *packet;
	} walks[BURST], *last = walks;
	for (struct packet **q = queue; q < end; q++) {
		struct packet *p = *q;
		p->target = p->root;
		*last = (struct walk){next_word(b->arena, p->root, p->key), p};
		rte_prefetch0(last->word);
		last += !(p->root & LEAF);
	}
	while (last > walks) {
		struct walk *stop = last;
		last = walks;
		for (struct walk *walk = walks; walk < stop; walk++) {
			struct packet *p = walk->packet;
			uint32_t slot = p->target = *walk->word;
			*last = (struct walk){next_word(b->arena, slot, p->key), p};
			rte_prefetch0(last->word);
			last += !(slot & LEAF);
		}
	}
	for (; queue < end; queue++) {
		struct packet *p = *queue;
		found(b, p, confirm(b->arena, p->root, p->target, p->key));
		rte_prefetch0(&b->targets[p->target]);
	}
}

INLINE void discard(struct burst *b, struct packet *p, enum drop reason)
{
	if (reason == DROP_NO_ROUTE)
		reject(b->worker, p, reason, 0);
	else
		drop(b->worker, p, reason);
}

// Follows targets until the packet waits for a lookup, waits to be sent, or is gone.
INLINE void dispatch(struct burst *b, struct packet *p, const union target *t)
{
	do {
		if (likely(t->kind == TARGET_ADJACENCY))
			return send_to_neighbor(b, p, &t->adjacency);
		if (likely(t->kind == TARGET_SID)) {
			t = process_sid(b, p, &t->sid);
			continue;
		}
		if (likely(t->kind == TARGET_ENCAP))
			return encapsulate(b, p, &t->encap);
		switch (t->kind) {
		case TARGET_GROUP:
			t = choose(b, p, &t->group);
			continue;
		case TARGET_CONNECTED:
			t = find_host(b, p, &t->connected);
			continue;
		case TARGET_CIRCUIT:
			return send_on_circuit(b, p, t->circuit.port);
		case TARGET_BRIDGE:
			trace(b, p, EVENT_FLOOD, t);
			return flood(b->worker, p, &t->bridge, 0);
		case TARGET_LOCAL:
			return punt_local(b->worker, p, b->tally_end);
		default:
			return discard(b, p, t->drop.reason);
		}
	} while (t);
}

INLINE void count_tallies(struct worker *w, const struct tally *end)
{
	struct counter *counters = w->counters;
	for (const struct tally *t = w->tallies; t < end; t++) {
		if (unlikely(t->packet->history.flags & GONE))
			continue;
		counters[t->counter].packets++;
		counters[t->counter].bytes += t->bytes;
	}
}

// Takes the packets in the queue through the remaining stages. Returns the cycles that the drivers took.
static __attribute__((noinline)) uint64_t finish(struct worker *w, struct packet **queue_end, struct tally *tally_end)
{
	struct burst b = burst_begin(w);
	b.queue_end = queue_end;
	b.tally_end = tally_end;
	for (int round = 0; b.queue_end > w->queue && round < MAX_ROUNDS; round++) {
		struct packet **end = b.queue_end;
		if (w->generation->exceeds_cache)
			look_up_prefetching(&b, w->queue, end);
		else
			look_up_cached(&b, w->queue, end);
		b.queue_end = w->queue;
		for (struct packet **q = w->queue; q < end; q++)
			dispatch(&b, *q, &b.targets[(*q)->target]);
	}
	for (struct packet **q = w->queue; q < b.queue_end; q++)
		drop(w, *q, DROP_TOO_MANY_STEPS);

	uint64_t start = rte_rdtsc();
	for (uint32_t device = 0; device < w->engine->device_count; device++)
		if (w->devices[device].count)
			transmit(w, device);
	uint64_t driver_cycles = rte_rdtsc() - start;
	count_tallies(w, b.tally_end);
	return driver_cycles;
}

// The copies for a bridge's peers may be more than a burst holds, so they travel in bursts of their own.
static __attribute__((noinline)) uint64_t flood_to_peers(struct worker *w)
{
	uint64_t driver_cycles = 0;
	struct burst b = burst_begin(w);
	for (uint32_t i = 0; i < w->flood_count; i++) {
		const struct flood *flood = &w->floods[i];
		for (uint32_t peer = 0; peer < flood->bridge->peer_count; peer++) {
			uint16_t table = b.arena[flood->bridge->flood_tables + peer];
			struct packet *copy = &w->packets[b.queue_end - w->queue];
			if (packet_copy(w, copy, &flood->packet))
				await_lookup(&b, copy, table, b.roots[table].ipv6, copy->data);
			if (b.queue_end == w->queue + BURST) {
				driver_cycles += finish(w, b.queue_end, b.tally_end);
				b = burst_begin(w);
			}
		}
		rte_pktmbuf_free(flood->packet.mbuf);
	}
	w->flood_count = 0;
	return driver_cycles + finish(w, b.queue_end, b.tally_end);
}

static void receive(struct worker *w, uint16_t port, struct rte_mbuf **frames, uint32_t count)
{
	uint64_t start = rte_rdtsc();
	struct burst b = burst_begin(w);
	receive_stage(&b, port, frames, count);
	uint64_t driver_cycles = finish(w, b.queue_end, b.tally_end);
	if (unlikely(w->flood_count))
		driver_cycles += flood_to_peers(w);
	uint64_t end = rte_rdtsc();
	w->stats.bursts++;
	w->stats.burst_packets += count;
	w->stats.forwarding_cycles += end - start - driver_cycles;
	w->stats.busy_cycles += end - w->clock;
	w->clock = end;
}

static void originate(struct worker *w, const struct message *message, struct rte_mbuf *m)
{
	struct burst b = burst_begin(w);
	struct packet *p = w->packets;
	*p = (struct packet){
	        .mbuf = m,
	        .history = {.flags = message->flags, .port = message->port, .table = message->table},
	        .flow_hash = message->flow_hash,
	};
	set_frame(p, rte_pktmbuf_mtod(m, uint8_t *), m->data_len);
	for (uint32_t i = 0; i < message->tally_count; i++)
		tally(&b, p, w->message_tallies[i].counter, w->message_tallies[i].bytes);

	if (message->kind == MESSAGE_FRAME) {
		const struct port *port = &w->generation->ports[message->port];
		uint32_t length = send_frame(w, p, port);
		if (port->vlan)
			tally(&b, p, port->tx_counter, length);
	} else if (p->data[0] >> 4 == 4) {
		if (admit_ipv4(&b, p, p->data, p->length))
			route_ipv4(&b, p, (const struct ipv4 *)p->data, message->table);
	} else if (admit_ipv6(&b, p, p->data, p->length)) {
		// A reassembled packet passes its port's filter again, since the fragments hid some of its headers.
		enum filter filter =
		        message->flags & COUNTED ? w->generation->ports[message->port].filter : FILTER_EDGE;
		if (!(message->flags & UNTRUSTED) || passes_filter(&b, p, filter))
			route_ipv6(&b, p, (const struct ipv6 *)p->data, message->table);
	}
	finish(w, b.queue_end, b.tally_end);
}

const struct variant VARIANT = {receive, originate};
