// The burst loop. A burst passes these stages, each of which finishes with its packets before the next begins:
//
//   receive    check the headers, find the port, and start the lookup         receive.h, route.h
//   act        a SID's step and action, or a policy's headers                 endpoint.h, headend.h
//   send       write the link headers, in the order that the packets came     forward.h, bridge.h
//   transmit   one call for each device                                       transmit.c
//   count      the packets that were not dropped
//
// Send stops at the first packet that has a SID or a policy before it. Act then takes the rest one step on, and send
// resumes. Short stages are faster than one long one: the CPU overlaps more packets, and keeps each stage's state in
// registers.
// Each variant_*.c defines VARIANT and includes this file, so all of them compile the same code.
#pragma once

// Left to itself, gcc pairs neighbouring fields in vectors, which take longer from one store to the next load.
#pragma GCC optimize("no-tree-vectorize")

#include <rte_cycles.h>

#include "endpoint.h"
#include "receive.h"

// Takes each packet one step further: through a SID, or into a policy.
OUTLINE void act_stage(struct worker *w, struct packet *p, struct packet *end)
{
	while (p < end) {
		const union target *target = take_target(w, p);
		if (either(target->kind == TARGET_SID)) {
			route(w, p, process_sid(w, p, &target->sid));
		} else if (likely(target->kind == TARGET_ENCAP)) {
			encapsulate(w, p, &target->encap);
		} else if (target->kind & TO_FOLLOW) {
			follow(w, p, target); // That is no step, so the packet has another turn.
			continue;
		} else {
			p->target = target;
		}
		p++;
	}
}

// Returns false if the packet is not ready to leave.
OUTLINE bool send_otherwise(struct worker *w, struct packet *p, const union target *target)
{
	if (target->kind & TO_FOLLOW)
		target = follow(w, p, target);
	p->target = target;
	if (target->kind == TARGET_CIRCUIT)
		send_on_circuit(w, p, target->circuit.port);
	else if (target->kind == TARGET_ADJACENCY)
		send_to_neighbor(w, p, &target->adjacency);
	return target->kind != TARGET_SID && target->kind != TARGET_ENCAP;
}

// Sends packets up to the first that has a step to take, and returns that one.
OUTLINE struct packet *send_stage(struct worker *w, struct packet *p, struct packet *end)
{
	for (; p < end; p++) {
		const union target *target = take_target(w, p);
		const struct adjacency *a = &target->adjacency;
		size_t length = p->length;
		uint32_t due = p->history.flags & (HOP_DUE | OVER_MTU);
		if (unlikely(target->kind != TARGET_ADJACENCY) || unlikely(length > a->plain_mtu) ||
		    (either(due) && unlikely(due & OVER_MTU))) {
			if (!send_otherwise(w, p, target))
				break;
		} else if (either(!due) || take_hop(w, p)) {
			queue_frame(w, p->mbuf, a->device, write_ethernet(p, a), length + sizeof(struct ethernet));
		}
	}
	return p;
}

OUTLINE void forward(struct worker *w, struct packet *p, struct packet *end)
{
	for (int steps = 0;; steps++) {
		if (w->walk_end > w->walks)
			walk_stage(w, p, end);
		p = send_stage(w, p, end);
		if (p == end)
			return;
		if (likely(steps < MAX_STEPS))
			act_stage(w, p, end);
		else
			drop(w, p, DROP_TOO_MANY_STEPS);
	}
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
				route(w, copy,
				      by_mac(copy, roots_of(w->generation.arena[flood->bridge->flood_tables + peer])));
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
			route(w, p, by_ipv4((const struct ipv4 *)p->data, roots_of(message->table)));
	} else if (admit_ipv6(w, p, p->data, p->length)) {
		// A reassembled packet passes its port's filter again, since the fragments hid some of its headers.
		enum filter filter =
		        message->kind == MESSAGE_REASSEMBLED ? w->generation.ports[message->port].filter : FILTER_EDGE;
		if (!(message->flags & UNTRUSTED) || passes_filter(w, p, filter))
			route(w, p, by_ipv6((const struct ipv6 *)p->data, roots_of(message->table)));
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
