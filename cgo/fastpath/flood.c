#include "bridge.h"

static const struct port *flood_port(struct worker *w, const struct packet *p, const struct bridge *bridge, uint32_t i,
                                     uint16_t fe2)
{
	const struct generation *g = &w->generation;
	const struct port *port = &g->ports[g->arena[bridge->ports + i]];
	return !port->up || turns_back(p, port) || (fe2 && port->fe2 == fe2) ? NULL : port;
}

void flood(struct worker *w, struct packet *p, const struct bridge *bridge, uint16_t fe2)
{
	if (unlikely(w->engine->variant == &variant_trace))
		report_event(w, p, EVENT_FLOOD, id_of(w, bridge));
	uint32_t ports = 0;
	for (uint32_t i = 0; i < bridge->port_count; i++) {
		const struct port *port = flood_port(w, p, bridge, i, fe2);
		if (!port)
			continue;
		ports++;
		if (frames_waiting(w, port->device) >= BURST)
			transmit(w, port->device);
		struct packet copy;
		uint32_t length = packet_copy(w, &copy, p) ? send_frame(w, &copy, port) : 0;
		if (length && port->vlan) {
			w->counters[port->tx_counter].packets++;
			w->counters[port->tx_counter].bytes += length;
		}
	}
	// Split horizon: a frame from the SR domain never goes back into it.
	uint32_t peers = p->history.flags & DECAPSULATED ? 0 : bridge->peer_count;
	if (ports + peers == 0)
		return drop(w, p, DROP_NO_FLOOD_PORT);
	w->stats.replicated += ports + peers - 1;
	if (peers)
		w->floods[w->flood_count++] = (struct flood){*p, bridge};
	else
		rte_pktmbuf_free(p->mbuf);
	p->mbuf = NULL;
	p->target = &no_target;
}
