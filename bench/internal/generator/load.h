// Saturates a forwarder. Frames are written to shared memory once, and sending one only moves a ring's index, so
// the forwarder is the bottleneck. The west interface feeds it, and the east takes what it sends.
#pragma once

#include <stdbool.h>

#include "memif.h"

enum { IN_FLIGHT = SLOTS / 2, MAX_FRAMES = 1 << 20, FRAME_BYTES = 256 << 20 };

struct load {
	struct memif west, east;
	uint16_t sent, received; // The rings' indexes.
	int64_t outstanding;     // Frames sent that have not come back.
	uint32_t next, frame_count, frame_bytes;
	struct descriptor frames[MAX_FRAMES];
};

struct sample {
	uint32_t length;
	uint8_t data[BUFFER];
};

// The frames may change only while none is outstanding. Adding fails when there is no room.
void load_clear(struct load *);
bool load_add(struct load *, const uint8_t *frame, uint32_t length);

// Keeps IN_FLIGHT frames waiting for the forwarder, and returns the packets that it forwarded a second.
double load_saturate(struct load *, double seconds);

// Waits for the outstanding frames, and returns how many have not come within patience, in seconds.
int64_t load_settle(struct load *, double patience);

// Sends count frames from first, at most IN_FLIGHT. Keeps the unicast frames that come back, and returns how many.
uint32_t load_sample(struct load *, uint32_t first, uint32_t count, struct sample *samples, double patience);

// Waits for pause, sends one frame, and returns the seconds until one comes back, or a negative number if none does.
double load_echo(struct load *, double pause, double patience);
