#include "message.h"

#include <string.h>
#include <sys/mman.h>

static uint32_t units(uint32_t bytes)
{
	return (bytes + MESSAGE_UNIT - 1) / MESSAGE_UNIT;
}

// The rings are in ordinary memory: no device reads them, and only the pages in use cost anything.
struct rte_ring *message_ring_create(uint32_t bytes)
{
	size_t size = rte_ring_get_memsize_elem(MESSAGE_UNIT, units(bytes));
	struct rte_ring *ring =
	        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (ring == MAP_FAILED)
		return NULL;
	rte_ring_init(ring, "messages", units(bytes), RING_F_SP_ENQ | RING_F_SC_DEQ);
	return ring;
}

void message_ring_free(struct rte_ring *ring)
{
	if (ring)
		munmap(ring, rte_ring_get_memsize_elem(MESSAGE_UNIT, rte_ring_get_size(ring)));
}

// Writes at offset into a reservation, which wraps round the ring's end at most once.
static uint32_t append(const struct rte_ring_zc_data *space, uint32_t offset, const void *from, uint32_t length)
{
	uint32_t wrap = space->n1 * MESSAGE_UNIT;
	uint32_t before = offset < wrap ? RTE_MIN(length, wrap - offset) : 0;
	if (before)
		memcpy((char *)space->ptr1 + offset, from, before);
	if (length > before)
		memcpy((char *)space->ptr2 + (offset + before - wrap), (const char *)from + before, length - before);
	return offset + length;
}

bool message_write(struct rte_ring *ring, const struct message *message, const struct message_tally *tallies,
                   const void *data)
{
	uint32_t tally_bytes = message->tally_count * sizeof *tallies;
	uint32_t count = units(sizeof *message + tally_bytes + message->length);
	struct rte_ring_zc_data space = {0};
	if (!rte_ring_enqueue_zc_bulk_elem_start(ring, MESSAGE_UNIT, count, &space, NULL))
		return false;
	uint32_t offset = append(&space, 0, message, sizeof *message);
	offset = append(&space, offset, tallies, tally_bytes);
	append(&space, offset, data, message->length);
	rte_ring_enqueue_zc_elem_finish(ring, count);
	return true;
}

static bool take(struct rte_ring *ring, void *to, uint32_t bytes)
{
	return rte_ring_sc_dequeue_bulk_elem(ring, to, MESSAGE_UNIT, units(bytes), NULL);
}

bool message_read(struct rte_ring *ring, struct message *message, struct message_tally *tallies, void *data)
{
	if (!take(ring, message, sizeof *message))
		return false;
	// The writer publishes a message whole, so the rest is there.
	take(ring, tallies, message->tally_count * sizeof *tallies);
	take(ring, data, message->length);
	return true;
}
