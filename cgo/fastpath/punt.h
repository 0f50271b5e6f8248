// Every way out of the pipeline but the transmit queue. These are rare, so they are functions.
#pragma once

#include "wire.h"
#include "worker.h"

// Counts and frees the packet.
COLD void drop(struct worker *, struct packet *, enum drop reason);
// Drops the packet and has Go send the ICMP error for reason. pointer is for a Parameter Problem.
COLD void reject(struct worker *, struct packet *, enum drop reason, uint32_t pointer);

// These give the packet to Go, with its tallies.
COLD void punt_local(struct worker *, struct packet *);
COLD void punt_at_sid(struct worker *, struct packet *, uint32_t offset);
// For a packet that is ready to leave, but is too big or lacks its next hop's MAC.
COLD void punt_outbound(struct worker *, struct packet *, uint16_t port, const uint8_t *next_hop, bool ipv4);

// These send Go a copy. peer is the tunnel's source, or NULL for a frame from a port.
COLD void report_source_mac(struct worker *, const struct packet *, const struct bridge *, const uint8_t *peer);
COLD void report_oam(struct worker *, const struct packet *);
COLD void report_event(struct worker *, const struct packet *, enum event, uint32_t target, const struct leaf *);
// Returns how many of the frames the queue took.
COLD uint32_t report_frames(struct worker *, enum queue, enum event, uint16_t port, struct rte_mbuf **, uint32_t count);
