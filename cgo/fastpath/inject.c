// Packets from Go.
#include "punt.h"

static struct rte_mbuf *buffer_holding(struct worker *w, const uint8_t *data, uint32_t length)
{
	struct rte_mbuf *m = buffer_with_room(w, 0, length);
	if (m)
		memcpy(rte_pktmbuf_mtod(m, void *), data, length);
	return m;
}

static struct rte_mbuf *buffer_for(struct worker *w, const struct message *message)
{
	uint32_t piece = message->segment_size ? message->segment_size : message->length;
	struct rte_mbuf *head = buffer_holding(w, w->message_data, RTE_MIN(piece, message->length));
	for (uint32_t at = piece; head && at < message->length; at += piece) {
		struct rte_mbuf *next = buffer_holding(w, w->message_data + at, RTE_MIN(piece, message->length - at));
		if (!next || rte_pktmbuf_chain(head, next)) {
			rte_pktmbuf_free(next);
			rte_pktmbuf_free(head);
			return NULL;
		}
	}
	return head;
}

static void count_tallies(struct worker *w, const struct message *message)
{
	for (uint32_t i = 0; i < message->tally_count; i++) {
		w->counters[w->message_tallies[i].counter].packets++;
		w->counters[w->message_tallies[i].counter].bytes += w->message_tallies[i].bytes;
	}
}

// Frames for one port travel together, as they would from a device.
struct arrivals {
	uint16_t port;
	uint32_t count;
	struct rte_mbuf *frames[BURST];
};

static void deliver(struct worker *w, struct arrivals *arrivals)
{
	if (arrivals->count)
		worker_receive(w, w->generation.ports[arrivals->port].device, arrivals->frames, arrivals->count);
	arrivals->count = 0;
}

// Takes at most a burst, so that Go cannot starve the devices. Returns how many messages it took.
uint32_t take_injections(struct worker *w)
{
	struct arrivals arrivals;
	arrivals.count = arrivals.port = 0;
	struct message message;
	uint32_t taken = 0;
	for (; taken < BURST && message_read(w->from_go, &message, w->message_tallies, w->message_data); taken++) {
		// Go may have published, since this poll began, the port or table that the message names.
		load_generation(w);
		if (message.kind == MESSAGE_TALLIES) {
			count_tallies(w, &message);
			continue;
		}
		struct rte_mbuf *m = buffer_for(w, &message);
		if (!m) {
			w->stats.originated++;
			w->stats.drops[buffer_refusal(w, 0, message.length)]++;
			continue;
		}
		if (message.kind != MESSAGE_RECEIVE || message.port != arrivals.port)
			deliver(w, &arrivals);
		if (message.kind == MESSAGE_RECEIVE) {
			arrivals.port = message.port;
			arrivals.frames[arrivals.count++] = m;
		} else {
			w->stats.originated++;
			w->engine->variant->originate(w, &message, m);
		}
	}
	deliver(w, &arrivals);
	return taken;
}
