#include "punt.h"

#include <rte_cycles.h>

enum { ND_FIRST_TYPE = 135, ND_LAST_TYPE = 136, ND_HOP_LIMIT = 255 };

const union target no_target;

// A token bucket, kept as the time at which it will be full again.
static bool admit(struct worker *w, enum queue queue)
{
	struct rate_limit *limit = &w->limits[queue];
	if (!limit->cycles_per_message)
		return true;
	if (limit->due > w->clock + limit->depth) {
		w->stats.refused[queue]++;
		return false;
	}
	limit->due = RTE_MAX(limit->due, w->clock) + limit->cycles_per_message;
	return true;
}

static bool post(struct worker *w, enum queue queue, struct message *m, const struct message_tally *tallies,
                 const void *data)
{
	m->tsc = rte_rdtsc();
	if (!message_write(w->to_go[queue], m, tallies, data)) {
		w->stats.refused[queue]++;
		return false;
	}
	w->wrote_messages = true;
	return true;
}

static struct message describe(const struct packet *p, enum message_kind kind, uint32_t most)
{
	return (struct message){
	        .kind = kind,
	        .length = RTE_MIN((uint32_t)p->length, most),
	        .original_length = p->length,
	        .ether_type = p->ether_type,
	        .flags = p->history.flags,
	        .port = p->history.port,
	        .table = p->history.table,
	        .inner_length = p->history.inner_length,
	        .flow_hash = p->history.inner_length ? p->flow_hash : 0,
	};
}

static void set_address(struct message *m, const uint8_t *address, uint8_t length)
{
	memcpy(m->address, address, length);
	m->address_length = length;
}

static void release(struct worker *w, struct packet *p)
{
	w->any_uncounted = true;
	p->history.flags |= UNCOUNTED;
	p->target = &no_target;
	rte_pktmbuf_free(p->mbuf);
	p->mbuf = NULL;
}

void drop(struct worker *w, struct packet *p, enum drop reason)
{
	if (__atomic_load_n(&w->engine->capture_drops, __ATOMIC_RELAXED)) {
		struct message m = describe(p, MESSAGE_EVENT, w->engine->snap_length);
		m.event = EVENT_DROP;
		m.reason = reason;
		post(w, QUEUE_CAPTURE, &m, NULL, p->data);
	}
	w->stats.drops[reason]++;
	release(w, p);
}

void reject(struct worker *w, struct packet *p, enum drop reason, uint32_t pointer)
{
	// An error about our own packet, or our own outer header, would only come back to us.
	bool ours = p->history.flags & ORIGINATED || p->history.inner_length;
	if (!ours && admit(w, QUEUE_ERROR)) {
		// Go needs more than it quotes: the header that forbids an error may lie anywhere.
		struct message m = describe(p, MESSAGE_ERROR, MAX_MESSAGE_DATA);
		m.reason = reason;
		m.offset = pointer;
		post(w, QUEUE_ERROR, &m, NULL, p->data);
	}
	drop(w, p, reason);
}

static void hand_over(struct worker *w, struct packet *p, const struct tally *end, enum queue queue, struct message *m)
{
	if (!admit(w, queue))
		return drop(w, p, DROP_SLOW_PATH_FULL);
	struct message_tally tallies[MAX_MESSAGE_TALLIES];
	for (const struct tally *t = w->tallies; t < end && m->tally_count < MAX_MESSAGE_TALLIES; t++)
		if (t->packet == p)
			tallies[m->tally_count++] = (struct message_tally){t->counter, t->bytes};
	if (!post(w, queue, m, tallies, p->data))
		return drop(w, p, DROP_SLOW_PATH_FULL);
	w->stats.handed_over++;
	release(w, p);
}

static bool is_neighbor_discovery(const struct packet *p)
{
	if (p->ether_type != ETHER_IPV6)
		return p->ether_type == ETHER_ARP;
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	return ip->next_header == PROTOCOL_ICMPV6 && ip->hop_limit == ND_HOP_LIMIT && p->length > sizeof *ip &&
	       p->data[sizeof *ip] >= ND_FIRST_TYPE && p->data[sizeof *ip] <= ND_LAST_TYPE;
}

void punt_local(struct worker *w, struct packet *p)
{
	struct message m = describe(p, MESSAGE_LOCAL, MAX_MESSAGE_DATA);
	// Only a packet that nothing has touched still has its Ethernet header before it.
	bool from_link = (p->history.flags & (HOP_DUE | DECAPSULATED)) == HOP_DUE;
	if (from_link)
		memcpy(m.source_mac, ((const struct ethernet *)p->data - 1)->source, sizeof m.source_mac);
	hand_over(w, p, w->tally_end, from_link && is_neighbor_discovery(p) ? QUEUE_NEIGHBOR : QUEUE_LOCAL, &m);
}

void punt_at_sid(struct worker *w, struct packet *p, uint32_t offset)
{
	struct message m = describe(p, MESSAGE_AT_SID, MAX_MESSAGE_DATA);
	m.offset = offset;
	hand_over(w, p, w->tally_end, QUEUE_LOCAL, &m);
}

void punt_outbound(struct worker *w, struct packet *p, uint16_t port, const uint8_t *next_hop, bool ipv4)
{
	const struct port *out = &w->generation.ports[port];
	if (!out->up)
		return drop(w, p, DROP_LINK_DOWN);
	uint32_t mtu = p->history.flags & OVER_MTU ? RTE_MIN(RTE_MAX(p->length - p->excess, 0), out->mtu) : out->mtu;
	bool too_big = p->length > mtu;
	if (too_big && p->history.flags & CARRIES_FRAME)
		return drop(w, p, DROP_TOO_BIG);
	const struct tally *end = w->tally_end;
	// IPv4 is fragmented before it is wrapped, and each fragment then counts at the policy by itself.
	if (too_big && p->history.inner_length && p->data[p->length - p->history.inner_length] >> 4 == 4)
		end = p->inner_tallies;
	struct message m = describe(p, too_big ? MESSAGE_TOO_BIG : MESSAGE_UNRESOLVED, MAX_MESSAGE_DATA);
	m.out_port = port;
	m.mtu = mtu;
	set_address(&m, next_hop, ipv4 ? 4 : 16);
	hand_over(w, p, end, too_big ? QUEUE_TOO_BIG : QUEUE_RESOLVE, &m);
}

void report_source_mac(struct worker *w, const struct packet *p, const struct bridge *bridge, const uint8_t *peer)
{
	if (!admit(w, QUEUE_LEARN))
		return;
	struct message m = describe(p, MESSAGE_LEARN, sizeof(struct ethernet));
	m.table = bridge->macs;
	if (peer)
		set_address(&m, peer, 16);
	post(w, QUEUE_LEARN, &m, NULL, p->data);
}

void report_oam(struct worker *w, const struct packet *p)
{
	if (!w->generation.oam || !admit(w, QUEUE_OAM))
		return;
	struct message m = describe(p, MESSAGE_OAM, MAX_MESSAGE_DATA);
	post(w, QUEUE_OAM, &m, NULL, p->data);
}

void report_event(struct worker *w, const struct packet *p, enum event event, uint32_t target)
{
	struct message m = describe(p, MESSAGE_EVENT, MAX_MESSAGE_DATA);
	m.event = event;
	m.target = target;
	post(w, QUEUE_CAPTURE, &m, NULL, p->data);
}

// The prefix is given as the key and a length, since a leaf that several prefixes share names none of them.
void report_lookup(struct worker *w, const struct packet *p, struct query query, uint32_t target, uint8_t prefix_length)
{
	struct message m = describe(p, MESSAGE_EVENT, MAX_MESSAGE_DATA);
	m.event = EVENT_LOOKUP;
	m.target = target;
	m.table = query.root / sizeof(struct roots);
	m.prefix_length = prefix_length;
	m.address_length = p->ether_type == ETHER_IPV4 ? 4 : 16;
	memcpy(m.address, query.key, p->ether_type == ETHER_FRAME ? 6 : m.address_length);
	post(w, QUEUE_CAPTURE, &m, NULL, p->data);
}

uint32_t report_frames(struct worker *w, enum queue queue, enum event event, uint16_t port, struct rte_mbuf **frames,
                       uint32_t count)
{
	uint32_t most = queue == QUEUE_CAPTURE ? w->engine->snap_length : MAX_MESSAGE_DATA;
	for (uint32_t i = 0; i < count; i++) {
		struct message m = {
		        .kind = MESSAGE_EVENT,
		        .event = event,
		        .ether_type = ETHER_FRAME,
		        .port = port,
		        .length = RTE_MIN(frames[i]->pkt_len, most),
		        .original_length = frames[i]->pkt_len,
		};
		if (!post(w, queue, &m, NULL, rte_pktmbuf_read(frames[i], 0, m.length, w->message_data))) {
			w->stats.refused[queue] += count - i - 1;
			return i;
		}
	}
	return count;
}
