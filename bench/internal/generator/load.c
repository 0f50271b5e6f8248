#include <string.h>
#include <time.h>

#include "load.h"

enum { BATCH = 64, CACHE_LINE = 64 };
// Between looks at the rings, their cache lines stay with the forwarder.
static const double LOOK_INTERVAL = 2e-6;
// A forwarder's own frames count as ours, so a few of ours may still follow when the count is full.
static const double STRAGGLERS = 1e-3;

static double now(void)
{
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static double spin_until(double deadline)
{
	double t;
	while ((t = now()) < deadline)
		;
	return t;
}

void load_clear(struct load *l)
{
	l->next = l->frame_count = l->frame_bytes = 0;
}

bool load_add(struct load *l, const uint8_t *frame, uint32_t length)
{
	if (l->frame_count == MAX_FRAMES || length > BUFFER || l->frame_bytes + length > FRAME_BYTES)
		return false;
	uint8_t *at = memcpy(l->west.region->frames + l->frame_bytes, frame, length);
	l->frames[l->frame_count++] = (struct descriptor){.length = length, .offset = at - (uint8_t *)l->west.region};
	l->frame_bytes += (length + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
	return true;
}

static void send_frames(struct load *l, uint32_t count)
{
	struct ring *ring = &l->west.region->to_forwarder;
	l->outstanding += count;
	for (; count; count--) {
		struct descriptor *slot = &ring->slot[l->sent++ % SLOTS], *frame = &l->frames[l->next];
		// An untouched line stays in the forwarder's cache.
		if (slot->offset != frame->offset || slot->length != frame->length)
			*slot = *frame;
		if (++l->next == l->frame_count)
			l->next = 0;
	}
	atomic_store_explicit(&ring->head, l->sent, memory_order_release);
}

// How many frames may be sent. The east ring must hold all that are outstanding, in case this thread is preempted.
static uint32_t room(struct load *l)
{
	uint16_t waiting = l->sent - atomic_load_explicit(&l->west.region->to_forwarder.tail, memory_order_acquire);
	int64_t west = IN_FLIGHT - waiting, east = SLOTS - l->outstanding;
	return west < east ? west : east;
}

static uint16_t arrived(struct load *l)
{
	return atomic_load_explicit(&l->east.region->from_forwarder.tail, memory_order_acquire) - l->received;
}

static uint16_t release(struct load *l, uint16_t count)
{
	struct ring *ring = &l->east.region->from_forwarder;
	if (!count)
		return 0;
	for (uint16_t i = 0; i < count; i++)
		ring->slot[l->received++ % SLOTS].length = BUFFER;
	l->outstanding -= count;
	atomic_store_explicit(&ring->head, l->received + SLOTS, memory_order_release);
	return count;
}

double load_saturate(struct load *l, double seconds)
{
	uint64_t forwarded = 0;
	double start = now(), t = start;
	for (; t < start + seconds; t = spin_until(t + LOOK_INTERVAL)) {
		forwarded += release(l, arrived(l));
		uint32_t count = room(l);
		if (count >= BATCH)
			send_frames(l, count);
	}
	return forwarded / (t - start);
}

int64_t load_settle(struct load *l, double patience)
{
	for (double give_up = now() + patience; l->outstanding > 0 && now() < give_up;)
		release(l, arrived(l));
	spin_until(now() + STRAGGLERS);
	release(l, arrived(l));
	int64_t lost = l->outstanding > 0 ? l->outstanding : 0;
	l->outstanding = 0;
	return lost;
}

uint32_t load_sample(struct load *l, uint32_t first, uint32_t count, struct sample *samples, double patience)
{
	struct region *east = l->east.region;
	uint32_t kept = 0;
	if (room(l) < count)
		return 0;
	l->next = first;
	send_frames(l, count);
	for (double give_up = now() + patience; kept < count && now() < give_up;) {
		if (!arrived(l))
			continue;
		const uint8_t *frame = east->received[l->received % SLOTS];
		uint32_t length = east->from_forwarder.slot[l->received % SLOTS].length;
		if (!(frame[0] & 1)) { // Neighbour discovery may go on beside the load.
			samples[kept].length = length < BUFFER ? length : BUFFER;
			memcpy(samples[kept].data, frame, samples[kept].length);
			kept++;
		}
		release(l, 1);
	}
	l->outstanding = 0;
	return kept;
}

double load_echo(struct load *l, double pause, double patience)
{
	spin_until(now() + pause);
	release(l, arrived(l));
	double start = now();
	send_frames(l, 1);
	while (!arrived(l) && now() < start + patience)
		;
	double delay = now() - start;
	bool answered = release(l, arrived(l));
	l->outstanding = 0;
	return answered ? delay : -1;
}
