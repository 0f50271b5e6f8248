#include <rte_ethdev.h>

#include "punt.h"

// The frame is no longer a packet, but the packet's tallies must still be told. Frames wait in the order of their
// packets, so the search goes on from where the last one ended.
OUTLINE void drop_unsent(struct worker *w, const struct device *d, struct rte_mbuf *m, struct packet **from)
{
	struct packet *p = *from, *end = w->packets + BURST;
	while (p < end && p->mbuf != m)
		p++;
	if (p < end) {
		p->history.flags |= UNCOUNTED;
		*from = p + 1;
	}
	struct packet frame = {
	        .mbuf = m,
	        .data = rte_pktmbuf_mtod(m, uint8_t *),
	        .length = m->data_len,
	        .ether_type = ETHER_FRAME,
	        .history.port = d->port,
	};
	drop(w, &frame, DROP_TRANSMIT_FULL);
}

static uint32_t write_to_device(struct worker *w, struct device *d, uint32_t count)
{
	if (unlikely(!__atomic_load_n(&d->attached, __ATOMIC_ACQUIRE))) {
		uint32_t taken = report_frames(w, QUEUE_OUTPUT, EVENT_TRANSMIT, d->port, d->waiting, count);
		rte_pktmbuf_free_bulk(d->waiting, taken);
		return taken;
	}
	// A driver may take less than it has room for, but one that takes nothing is not waited for.
	uint32_t sent = 0, taken;
	do {
		taken = rte_eth_tx_burst(d->ethdev, d->tx_queue, d->waiting + sent, count - sent);
		sent += taken;
	} while (unlikely(sent < count) && taken);
	return sent;
}

void transmit(struct worker *w, uint32_t device)
{
	struct device *d = &w->devices[device];
	bool relayed = d->relay && d->relay_worker != w;
	uint32_t count = frames_waiting(w, device), sent;
	uint64_t bytes = w->outboxes.bytes[device];
	w->outboxes.ends[device] = d->waiting;
	w->outboxes.bytes[device] = 0;
	if (unlikely(relayed)) {
		sent = rte_ring_mp_enqueue_burst(d->relay, (void **)d->waiting, count, NULL);
		worker_wake(d->relay_worker);
	} else {
		if (unlikely(__atomic_load_n(&w->engine->capture_tx, __ATOMIC_RELAXED) >> device & 1))
			report_frames(w, QUEUE_CAPTURE, EVENT_TRANSMIT, d->port, d->waiting, count);
		sent = write_to_device(w, d, count);
	}
	struct packet *unsent = w->packets;
	for (uint32_t i = sent; unlikely(i < count); i++) {
		bytes -= d->waiting[i]->data_len;
		drop_unsent(w, d, d->waiting[i], &unsent);
	}
	if (likely(!relayed)) {
		w->stats.tx[device].packets += sent;
		w->stats.tx[device].bytes += bytes;
	}
}

// Sends what the workers without a queue on this device have passed on.
uint32_t transmit_relayed(struct worker *w, uint32_t device)
{
	struct device *d = &w->devices[device];
	uint32_t count = rte_ring_sc_dequeue_burst(d->relay, (void **)d->waiting, RTE_DIM(d->waiting), NULL);
	for (uint32_t i = 0; i < count; i++)
		w->outboxes.bytes[device] += d->waiting[i]->data_len;
	w->outboxes.ends[device] += count;
	if (count)
		transmit(w, device);
	return count;
}
