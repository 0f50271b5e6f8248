// Every way out of the pipeline but the transmit queue. These are rare, so they are functions.
#pragma once

#include "wire.h"
#include "worker.h"

// The target of a packet that is no longer in the pipeline.
extern const union target no_target;

// Counts and frees the packet.
void drop(struct worker *, struct packet *, enum drop reason);
// Drops the packet and has Go send the ICMP error for reason. pointer is for a Parameter Problem.
void reject(struct worker *, struct packet *, enum drop reason, uint32_t pointer);

// These give the packet to Go, with its tallies.
void punt_local(struct worker *, struct packet *);
void punt_at_sid(struct worker *, struct packet *, uint32_t offset);
// For a packet that is ready to leave, but is too big or lacks its next hop's MAC.
void punt_outbound(struct worker *, struct packet *, uint16_t port, const uint8_t *next_hop, bool ipv4);

// These send Go a copy. peer is the tunnel's source, or NULL for a frame from a port.
void report_source_mac(struct worker *, const struct packet *, const struct bridge *, const uint8_t *peer);
void report_oam(struct worker *, const struct packet *);
void report_event(struct worker *, const struct packet *, enum event, uint32_t target);
void report_lookup(struct worker *, const struct packet *, struct query, uint32_t target, uint8_t prefix_length);
// Returns how many of the frames the queue took.
uint32_t report_frames(struct worker *, enum queue, enum event, uint16_t port, struct rte_mbuf **, uint32_t count);
