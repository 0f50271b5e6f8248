// The client's side of memif, version 2.0: one ring each way, in one region of shared memory.
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

enum { LOG2_SLOTS = 10, SLOTS = 1 << LOG2_SLOTS };
// The odd stride spreads the buffers over the cache's sets.
enum { BUFFER = 2048, STRIDE = BUFFER + 192 };

struct descriptor {
	uint16_t flags, region;
	uint32_t length, offset, metadata;
};

struct ring {
	uint32_t cookie;
	uint16_t flags;
	_Atomic uint16_t head;
	_Alignas(64) _Atomic uint16_t tail;
	_Alignas(64) struct descriptor slot[SLOTS];
};

struct region {
	struct ring to_forwarder, from_forwarder;
	uint8_t received[SLOTS][STRIDE];
	uint8_t frames[];
};

struct memif {
	struct region *region;
	size_t size;
	int control;
};

// Returns zero or an errno. The region has frame_bytes of room for frames, which take memory only once written.
int memif_connect(struct memif *, const char *path, uint32_t id, size_t frame_bytes);
void memif_close(struct memif *);
