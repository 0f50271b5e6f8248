// What workers and Go say to each other. A message is a copy, so Go never holds a packet buffer.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <rte_ring.h>

enum message_kind {
	// To Go.
	MESSAGE_LOCAL = 1,
	MESSAGE_AT_SID,
	MESSAGE_UNRESOLVED,
	MESSAGE_TOO_BIG,
	MESSAGE_ERROR,
	MESSAGE_LEARN,
	MESSAGE_OAM,
	MESSAGE_EVENT,
	// To a worker.
	MESSAGE_FRAME,
	MESSAGE_PACKET,
	MESSAGE_REASSEMBLED,
	MESSAGE_TALLIES,
	MESSAGE_RECEIVE,
};

// What a capture or a trace saw. The events from EVENT_LOOKUP on come only from the tracing variant.
enum event {
	EVENT_RECEIVE,
	EVENT_TRANSMIT,
	EVENT_DROP,
	EVENT_LOOKUP,
	EVENT_SID,
	EVENT_SHIFT,
	EVENT_REPLACE,
	EVENT_NEXT_ENTRY,
	EVENT_POP,
	EVENT_DECAPSULATE,
	EVENT_ENCAPSULATE,
	EVENT_PUSH_LABELS,
	EVENT_FLOOD,
};

// Each queue from a worker to Go has its own ring and rate limit, so a flood in one leaves the others alone.
enum queue {
	QUEUE_NEIGHBOR, // ARP and ND
	QUEUE_RESOLVE,
	QUEUE_LOCAL,
	QUEUE_TOO_BIG,
	QUEUE_ERROR,
	QUEUE_LEARN,
	QUEUE_OAM,
	QUEUE_CAPTURE,
	QUEUE_OUTPUT, // frames sent by a port that has no device
	QUEUE_COUNT,
};

enum packet_flag {
	HOP_DUE = 1,         // Nothing has yet taken this node's one from the hop limit.
	OVER_MTU = 2,        // It exceeds a policy's MTU, by excess.
	UNCOUNTED = 4,       // It was dropped or handed over, so its tallies do not count.
	UNTRUSTED = 8,       // It came by a port with a filter.
	DECAPSULATED = 16,   // It came out of a tunnel.
	ORIGINATED = 32,     // It came from Go.
	HASHED = 64,         // flow_hash stands in for the packet's own.
	CARRIES_FRAME = 128, // What this node encapsulated is an Ethernet frame.
};

struct message_tally {
	uint32_t counter, bytes;
};

enum { MAX_MESSAGE_TALLIES = 512, MAX_MESSAGE_DATA = 65535 + 1 };

// On a ring, tally_count tallies and length bytes follow, padded to whole units.
struct message {
	uint64_t tsc;
	uint32_t length, original_length;
	uint32_t flow_hash;
	uint32_t target;
	uint16_t tally_count;
	uint16_t flags;
	uint16_t ether_type; // in network order
	uint16_t port, out_port;
	uint16_t table;
	uint16_t offset, mtu, inner_length;
	uint16_t segment_size; // MESSAGE_RECEIVE: chain the frame in pieces of this size, as a driver might.
	uint8_t kind, event, reason;
	uint8_t address_length, prefix_length;
	uint8_t source_mac[6];
	uint8_t address[16];
};

enum { MESSAGE_UNIT = 8 };
_Static_assert(sizeof(struct message) % MESSAGE_UNIT == 0, "a message is whole units");

// Each ring has one writer and one reader.
struct rte_ring *message_ring_create(uint32_t bytes);
void message_ring_free(struct rte_ring *ring);
bool message_write(struct rte_ring *ring, const struct message *message, const struct message_tally *tallies,
                   const void *data);
// tallies and data must have room for the most that a message holds.
bool message_read(struct rte_ring *ring, struct message *message, struct message_tally *tallies, void *data);
