// An engine is one node's data plane, and a worker is one lcore's share of it. There is no other state.
#pragma once

#include <rte_mbuf.h>
#include <rte_rcu_qsbr.h>

#include "drop.h"
#include "message.h"
#include "tables.h"
#include "wire.h"

enum {
	BURST = 512,
	MAX_DEVICES = 32,
	MAX_STEPS = 64, // The most SIDs and policies that one packet may meet on a node.
	NO_QUEUE = 0xffff,
	// Before a packet there is always room for Ethernet, a tag and what a whole-chunk store spills.
	LINK_ROOM = 24,
};

// A packet in a burst. Its mbuf is brought up to date only when it is sent.
struct packet {
	uint8_t *data; // the header that ether_type names
	struct rte_mbuf *mbuf;
	union {
		const union target *target; // What takes the packet next.
		int64_t slot;               // If negative: the leaf that the lookup of key in root has come to.
	};
	const uint8_t *key;
	struct history history;
	uint16_t length;
	uint16_t ether_type;
	uint32_t flow_hash;
	union {
		const uint8_t *tunnel;             // If DECAPSULATED, and inner_length is zero: the outer header.
		const struct tally *inner_tallies; // Otherwise: the end of the tallies from before it was wrapped.
	};
	uint32_t root;
	uint16_t excess;
} __rte_cache_aligned;
_Static_assert(sizeof(struct packet) == 64, "a packet is one cache line");

// What is to be looked up for a packet, and where. Without a key, nothing is: it has left, or has its target.
struct query {
	size_t root; // as an offset in bytes
	const uint8_t *key;
};

// A lookup that has not reached a leaf, and the word of a node that it reads next.
struct walk {
	struct packet *packet;
	const uint32_t *word;
};

// A count that is added only once the packet's fate is known (RFC 8986 section 6).
struct tally {
	const struct packet *packet;
	uint32_t counter, bytes;
};

// A packet may count at each step, and at a VLAN port.
enum { MAX_TALLIES = BURST * (MAX_STEPS + 3) + MAX_MESSAGE_TALLIES };

struct counter {
	uint64_t packets, bytes;
};

struct worker_stats {
	uint64_t originated, replicated, handed_over;
	uint64_t bursts, burst_packets;
	uint64_t forwarding_cycles; // between receive and transmit, and counting afterwards
	uint64_t busy_cycles;       // all of a burst, the drivers included
	uint64_t drops[DROP_COUNT];
	uint64_t refused[QUEUE_COUNT];
	struct counter rx[MAX_DEVICES], tx[MAX_DEVICES];
};

// The frames that wait for each device, in its waiting.
struct outboxes {
	struct rte_mbuf **ends[MAX_DEVICES];
	uint64_t bytes[MAX_DEVICES];
};

// A worker's view of one device.
struct device {
	bool attached; // If not, frames come from and go to Go.
	bool dma;      // It writes frames to memory by itself.
	uint16_t ethdev, port;
	uint16_t rx_queue, tx_queue;
	// On a device with fewer queues than workers, those without one pass their frames to one that has.
	struct rte_ring *relay;
	struct worker *relay_worker;
	struct rte_mbuf *waiting[2 * BURST]; // Half is for flooded copies.
};

struct rate_limit {
	uint64_t cycles_per_message; // zero for no limit
	uint64_t depth;              // in cycles
	uint64_t due;
};

// A frame that still has to go to a bridge's peers.
struct flood {
	struct packet packet;
	const struct bridge *bridge;
};

struct worker;

// The pipeline, compiled once for each kind of CPU and once more with tracing.
struct variant {
	// Forwards frames that one port received.
	void (*receive)(struct worker *, uint16_t port, struct rte_mbuf **frames, uint32_t count);
	// Forwards one packet from Go.
	void (*originate)(struct worker *, const struct message *, struct rte_mbuf *);
};

struct engine {
	const struct generation *generation;
	const struct variant *variant;
	struct rte_rcu_qsbr *rcu;
	uint32_t device_count;
	uint32_t burst; // the most frames to take from a device at once
	bool stopping;
	bool sleep_when_idle;
	// Devices, by bit, whose frames are captured.
	uint32_t capture_rx, capture_tx;
	bool capture_drops;
	uint32_t snap_length;
	int reader_wakeup; // an eventfd
	bool reader_waiting __rte_cache_aligned;
};

struct worker {
	struct engine *engine;
	struct generation generation; // a copy of the one in use, which saves every use a load
	struct tally *tally_end;
	struct walk *walk_end;
	struct counter *counters;
	uint32_t index;
	uint32_t flood_count;
	uint64_t clock; // the TSC when the last poll ended
	uint64_t random;
	bool wrote_messages, any_uncounted;
	struct rte_mempool *pool, *large_pool;
	struct worker_stats stats;

	struct packet packets[BURST];
	struct walk walks[BURST];
	struct outboxes outboxes;
	struct device devices[MAX_DEVICES];
	struct tally tallies[MAX_TALLIES];
	struct flood floods[BURST];

	struct rte_ring *to_go[QUEUE_COUNT];
	struct rate_limit limits[QUEUE_COUNT];
	struct rte_ring *from_go;
	struct message_tally message_tallies[MAX_MESSAGE_TALLIES];
	uint8_t message_data[MAX_MESSAGE_DATA] __rte_cache_aligned;

	int wakeup __rte_cache_aligned; // an eventfd
	bool sleeping;
};

static inline uint32_t frames_waiting(const struct worker *w, uint32_t device)
{
	return w->outboxes.ends[device] - w->devices[device].waiting;
}

INLINE const union target *target_at(const struct worker *w, uint32_t id)
{
	return (const union target *)((const char *)w->generation.targets + id);
}

INLINE uint32_t id_of(const struct worker *w, const void *target)
{
	return (const char *)target - (const char *)w->generation.targets;
}

static inline void load_generation(struct worker *w)
{
	w->generation = *__atomic_load_n(&w->engine->generation, __ATOMIC_ACQUIRE);
}

// worker.c
void worker_prepare(struct worker *);
int worker_run(void *worker);
uint32_t worker_step(struct worker *, uint32_t device, uint32_t limit);
void worker_receive(struct worker *, uint32_t device, struct rte_mbuf **frames, uint32_t count);
void worker_wake(struct worker *);

// follow.c
const union target *follow(struct worker *, struct packet *, const union target *);

// inject.c
uint32_t take_injections(struct worker *);

// transmit.c
void transmit(struct worker *, uint32_t device);
uint32_t transmit_relayed(struct worker *, uint32_t device);

// buffer.c
struct rte_mbuf *buffer_with_room(struct worker *, uint32_t headroom, uint32_t length);
enum drop buffer_refusal(struct worker *, uint32_t headroom, uint32_t length);
bool packet_unchain(struct worker *, struct packet *);
bool packet_make_room(struct worker *, struct packet *, uint32_t headroom);
bool packet_copy(struct worker *, struct packet *copy, const struct packet *);

// variant.c
const struct variant *variant_named(const char *name);
extern const struct variant variant_plain, variant_trace, variant_sse42, variant_avx2, variant_avx512;
