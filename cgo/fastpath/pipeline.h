// The burst loop. A burst passes these stages, each of which finishes with its packets before the next begins:
//
//   receive    prefetch, check the headers, find the port and its table       receive.h
//   look up    every destination, in bulk                                     lookups.h
//   SIDs       the step and the action of each packet at a local SID          endpoint.h
//   policies   push the outer headers                                         headend.h
//   send       write the link headers, in the order that the packets came     forward.h, bridge.h
//   transmit   one call for each device                                       transmit.c
//   count      the packets that were not dropped
//
// A SID or a policy is followed by another lookup, and they repeat while that leads to another. Short stages are
// faster than one long one: the CPU overlaps more packets, and keeps each stage's state in registers.
// Each variant_*.c defines VARIANT and includes this file, so all of them compile the same code.
#pragma once

// Left to itself, gcc pairs neighbouring fields in vectors, which take longer from one store to the next load.
#pragma GCC optimize("no-tree-vectorize")

#include <rte_cycles.h>

#include "endpoint.h"
#include "lookups.h"
#include "receive.h"

OUTLINE void sid_stage(struct worker *w)
{
	for (struct packet **end = empty(&w->sids), **p = w->sids.packets; p < end; p++)
		process_sid(w, *p);
}

OUTLINE void policy_stage(struct worker *w)
{
	for (struct packet **end = empty(&w->policies), **p = w->policies.packets; p < end; p++)
		encapsulate(w, *p, &(*p)->target->encap);
}

INLINE void look_up_waiting(struct worker *w)
{
	if (!is_empty(&w->lookups))
		lookup_stage(w);
}

INLINE void give_up(struct worker *w, struct lane *lane)
{
	for (struct packet **end = empty(lane), **p = lane->packets; p < end; p++)
		drop(w, *p, DROP_TOO_MANY_STEPS);
}

// Leaves every packet either gone, or with a next hop or a circuit as its target.
INLINE void resolve(struct worker *w)
{
	look_up_waiting(w);
	for (int round = 0; !is_empty(&w->sids) || !is_empty(&w->policies); round++) {
		if (unlikely(round == MAX_ROUNDS)) {
			give_up(w, &w->sids);
			return give_up(w, &w->policies);
		}
		sid_stage(w);
		look_up_waiting(w);
		policy_stage(w);
		look_up_waiting(w);
	}
}

OUTLINE void send_otherwise(struct worker *w, struct packet *p)
{
	if (p->history.flags & LEFT)
		return;
	if (p->target->kind == TARGET_CIRCUIT)
		send_on_circuit(w, p, p->target->circuit.port);
	else
		send_to_neighbor(w, p, &p->target->adjacency);
}

OUTLINE void send_stage(struct worker *w, struct packet *p, struct packet *end)
{
	for (; p < end; p++) {
		const struct adjacency *a = (const struct adjacency *)p->target; // NULL, perhaps, if it has left
		uint32_t flags = p->history.flags;
		size_t length = p->length;
		if (unlikely(flags & (LEFT | OVER_MTU)) || unlikely(length > a->plain_mtu))
			send_otherwise(w, p);
		else if (!(flags & HOP_DUE) || take_hop(w, p))
			queue_frame(w, p->mbuf, a->device, write_ethernet(p, a), length + sizeof(struct ethernet));
	}
}

OUTLINE void forward(struct worker *w, struct packet *first, struct packet *end)
{
	resolve(w);
	send_stage(w, first, end);
}

INLINE void count_stage(struct worker *w)
{
	struct tally *end = w->tally_end;
	w->tally_end = w->tallies;
	if (unlikely(w->any_uncounted)) {
		w->any_uncounted = false;
		for (struct tally *t = w->tallies; t < end; t++)
			if (t->packet->history.flags & UNCOUNTED)
				t->counter = NO_COUNTER;
	}
	struct counter *counters = w->counters;
	for (const struct tally *t = w->tallies; t < end; t++) {
		struct counter *counter = &counters[t->counter];
		counter->bytes += t->bytes;
		counter->packets++;
	}
}

// The last stages. Returns the cycles that the drivers took.
OUTLINE uint64_t finish(struct worker *w)
{
	uint64_t start = rte_rdtsc();
	for (uint32_t device = 0; device < w->engine->device_count; device++)
		if (frames_waiting(w, device))
			transmit(w, device);
	uint64_t driver_cycles = rte_rdtsc() - start;
	count_stage(w);
	return driver_cycles;
}

// The copies for a bridge's peers may be more than a burst holds, so they travel in bursts of their own.
OUTLINE uint64_t flood_to_peers(struct worker *w)
{
	uint64_t driver_cycles = 0;
	uint32_t count = 0;
	for (const struct flood *flood = w->floods; flood < w->floods + w->flood_count; flood++) {
		for (uint32_t peer = 0; peer < flood->bridge->peer_count; peer++) {
			struct packet *copy = &w->packets[count++];
			if (packet_copy(w, copy, &flood->packet))
				route_frame(w, copy, w->generation.arena[flood->bridge->flood_tables + peer]);
			if (count == BURST) {
				forward(w, w->packets, w->packets + count);
				driver_cycles += finish(w);
				count = 0;
			}
		}
		rte_pktmbuf_free(flood->packet.mbuf);
	}
	w->flood_count = 0;
	forward(w, w->packets, w->packets + count);
	return driver_cycles + finish(w);
}

// The drivers are cheapest with long bursts, and the stages with few enough packets to keep in the first-level cache.
enum { SLICE = 64 };

static void receive(struct worker *w, uint16_t port, struct rte_mbuf **frames, uint32_t count)
{
	uint64_t start = rte_rdtsc();
	for (uint32_t done = 0; done < count; done += SLICE) {
		struct packet *first = &w->packets[done], *end = first + RTE_MIN(count - done, (uint32_t)SLICE);
		receive_stage(w, &w->generation.ports[port], frames + done, first, end);
		forward(w, first, end);
	}
	uint64_t driver_cycles = finish(w);
	if (unlikely(w->flood_count))
		driver_cycles += flood_to_peers(w);
	uint64_t end = rte_rdtsc();
	w->stats.bursts++;
	w->stats.burst_packets += count;
	w->stats.forwarding_cycles += end - start - driver_cycles;
	w->stats.busy_cycles += end - w->clock;
	w->clock = end;
}

INLINE void route_from_go(struct worker *w, struct packet *p, const struct message *message)
{
	if (p->data[0] >> 4 == 4) {
		if (admit_ipv4(w, p, p->data, p->length))
			route_ipv4(w, p, (const struct ipv4 *)p->data, message->table);
	} else if (admit_ipv6(w, p, p->data, p->length)) {
		// A reassembled packet passes its port's filter again, since the fragments hid some of its headers.
		enum filter filter =
		        message->kind == MESSAGE_REASSEMBLED ? w->generation.ports[message->port].filter : FILTER_EDGE;
		if (!(message->flags & UNTRUSTED) || passes_filter(w, p, filter))
			route_ipv6(w, p, (const struct ipv6 *)p->data, message->table);
	}
}

static void originate(struct worker *w, const struct message *message, struct rte_mbuf *m)
{
	struct packet *p = w->packets;
	*p = (struct packet){
	        .mbuf = m,
	        .history = {.flags = message->flags, .port = message->port, .table = message->table},
	        .flow_hash = message->flow_hash,
	};
	set_frame(p, rte_pktmbuf_mtod(m, uint8_t *), m->data_len);
	for (uint32_t i = 0; i < message->tally_count; i++)
		tally(w, p, w->message_tallies[i].counter, w->message_tallies[i].bytes);
	struct tally *first_own = w->tally_end;
	if (message->kind == MESSAGE_FRAME) {
		p->history.port = NO_PORT;
		p->target = target_at(w, w->generation.ports[message->port].circuit);
		if (p->target->kind != TARGET_CIRCUIT) // The port has been removed since.
			drop(w, p, DROP_LINK_DOWN);
	} else {
		route_from_go(w, p, message);
	}
	forward(w, p, p + 1);
	// The fragments count at their SID as they arrived, so the whole does not.
	if (message->kind == MESSAGE_REASSEMBLED && first_own < w->tally_end)
		first_own->counter = NO_COUNTER;
	finish(w);
}

const struct variant VARIANT = {receive, originate};
