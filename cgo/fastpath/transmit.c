#include <rte_ethdev.h>

#include "punt.h"

// The frame is no longer a packet, but the packet's tallies must still be told.
static COLD void drop_unsent(struct worker *w, const struct device *d, struct rte_mbuf *m)
{
	for (struct packet *p = w->packets; p < w->packets + BURST; p++)
		if (p->mbuf == m)
			p->history.flags |= GONE;
	struct packet frame = {
	        .mbuf = m,
	        .data = rte_pktmbuf_mtod(m, uint8_t *),
	        .length = m->data_len,
	        .ether_type = ETHER_FRAME,
	        .history.port = d->port,
	};
	drop(w, &frame, DROP_TRANSMIT_FULL);
}

static uint32_t write_to_device(struct worker *w, struct device *d)
{
	if (unlikely(!__atomic_load_n(&d->attached, __ATOMIC_ACQUIRE))) {
		uint32_t taken = report_frames(w, QUEUE_OUTPUT, EVENT_TRANSMIT, d->port, d->waiting, d->count);
		rte_pktmbuf_free_bulk(d->waiting, taken);
		return taken;
	}
	// A driver may take less than it has room for, but one that takes nothing is not waited for.
	uint32_t sent = 0, taken;
	do {
		taken = rte_eth_tx_burst(d->ethdev, d->tx_queue, d->waiting + sent, d->count - sent);
		sent += taken;
	} while (unlikely(sent < d->count) && taken);
	return sent;
}

void transmit(struct worker *w, uint32_t device)
{
	struct device *d = &w->devices[device];
	bool relayed = d->relay && d->relay_worker != w;
	uint32_t sent;
	if (unlikely(relayed)) {
		sent = rte_ring_mp_enqueue_burst(d->relay, (void **)d->waiting, d->count, NULL);
		worker_wake(d->relay_worker);
	} else {
		if (unlikely(__atomic_load_n(&w->engine->capture_tx, __ATOMIC_RELAXED) >> device & 1))
			report_frames(w, QUEUE_CAPTURE, EVENT_TRANSMIT, d->port, d->waiting, d->count);
		sent = write_to_device(w, d);
	}
	for (uint32_t i = sent; unlikely(i < d->count); i++) {
		d->bytes -= d->waiting[i]->data_len;
		drop_unsent(w, d, d->waiting[i]);
	}
	if (likely(!relayed)) {
		w->stats.tx[device].packets += sent;
		w->stats.tx[device].bytes += d->bytes;
	}
	d->count = d->bytes = 0;
}

// Sends what the workers without a queue on this device have passed on.
uint32_t transmit_relayed(struct worker *w, uint32_t device)
{
	struct device *d = &w->devices[device];
	uint32_t count = d->count = rte_ring_sc_dequeue_burst(d->relay, (void **)d->waiting, RTE_DIM(d->waiting), NULL);
	for (uint32_t i = 0; i < count; i++)
		d->bytes += d->waiting[i]->data_len;
	if (count)
		transmit(w, device);
	return count;
}
