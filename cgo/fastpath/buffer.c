// The pipeline sees every packet in one piece, with room before it. These functions make it so.
#include "punt.h"
#include "sanitize.h"

// Returns an empty buffer with at least that much room before its data and for it, or NULL.
struct rte_mbuf *buffer_with_room(struct worker *w, uint32_t headroom, uint32_t length)
{
	headroom = RTE_MAX(headroom, (uint32_t)RTE_PKTMBUF_HEADROOM);
	struct rte_mempool *pool = headroom + length <= rte_pktmbuf_data_room_size(w->pool) ? w->pool : w->large_pool;
	if (headroom + length > rte_pktmbuf_data_room_size(pool))
		return NULL;
	struct rte_mbuf *m = rte_pktmbuf_alloc(pool);
	if (m) {
		m->data_off = headroom;
		m->pkt_len = m->data_len = length;
		fence(m, rte_pktmbuf_mtod(m, uint8_t *), length);
	}
	return m;
}

enum drop buffer_refusal(struct worker *w, uint32_t headroom, uint32_t length)
{
	headroom = RTE_MAX(headroom, (uint32_t)RTE_PKTMBUF_HEADROOM);
	return headroom + length > rte_pktmbuf_data_room_size(w->large_pool) ? DROP_FRAME_TOO_LONG : DROP_NO_BUFFER;
}

static void move_to(struct packet *p, struct rte_mbuf *m)
{
	p->mbuf = m;
	p->data = rte_pktmbuf_mtod(m, uint8_t *);
	p->length = m->data_len;
}

// Gathers a received chain into one buffer, or drops it.
bool packet_unchain(struct worker *w, struct packet *p)
{
	struct rte_mbuf *chain = p->mbuf, *whole = buffer_with_room(w, 0, chain->pkt_len);
	if (!whole) {
		drop(w, p, buffer_refusal(w, 0, chain->pkt_len));
		return false;
	}
	move_to(p, whole);
	const void *data = rte_pktmbuf_read(chain, 0, p->length, p->data);
	if (data && data != p->data)
		memcpy(p->data, data, p->length);
	rte_pktmbuf_free(chain);
	if (!data)
		drop(w, p, DROP_TRUNCATED);
	return data;
}

// Moves the packet back in its buffer, or to a larger one, or drops it.
bool packet_make_room(struct worker *w, struct packet *p, uint32_t headroom)
{
	struct rte_mbuf *old = p->mbuf;
	if (headroom + p->length <= old->buf_len) {
		unfence(old);
		p->data = memmove((uint8_t *)old->buf_addr + headroom, p->data, p->length);
		fence(old, p->data, p->length);
		return true;
	}
	struct rte_mbuf *larger = buffer_with_room(w, headroom, p->length);
	if (!larger) {
		drop(w, p, buffer_refusal(w, headroom, p->length));
		return false;
	}
	memcpy(rte_pktmbuf_mtod(larger, void *), p->data, p->length);
	move_to(p, larger);
	rte_pktmbuf_free(old);
	return true;
}

// Makes copy a packet of its own, or counts it as dropped.
bool packet_copy(struct worker *w, struct packet *copy, const struct packet *p)
{
	*copy = *p;
	copy->mbuf = buffer_with_room(w, 0, p->length);
	if (!copy->mbuf) {
		drop(w, copy, DROP_NO_BUFFER);
		return false;
	}
	move_to(copy, copy->mbuf);
	memcpy(copy->data, p->data, p->length);
	return true;
}
