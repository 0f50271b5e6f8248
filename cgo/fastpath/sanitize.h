// What AddressSanitizer must be told, since it takes a whole pool for one allocation. Other builds get nothing.
#pragma once

#include "wire.h"

#ifdef __SANITIZE_ADDRESS__

#include <rte_mbuf.h>
#include <sanitizer/asan_interface.h>

// Marks the functions that read a lookup key as 16 bytes. No other may read past a frame.
#define KEY_READER static __attribute__((noinline, no_sanitize_address, unused))

enum { KEY_BYTES = 16 };

INLINE void unfence(const struct rte_mbuf *m)
{
	ASAN_UNPOISON_MEMORY_REGION(m->buf_addr, m->buf_len + KEY_BYTES);
}

// Forbids everything after the data. What may be read without being data, the headroom and the rest of a key, is
// filled with another byte each time, so that a result which depends on it cannot be repeated.
INLINE void fence(const struct rte_mbuf *m, uint8_t *data, uint32_t length)
{
	static __thread uint8_t stale;
	uint8_t *start = m->buf_addr, *end = data + length;
	unfence(m);
	memset(start, stale += 37, data - start);
	memset(end, stale, KEY_BYTES);
	ASAN_POISON_MEMORY_REGION(end, start + m->buf_len + KEY_BYTES - end);
}

#else

#define KEY_READER INLINE
#define unfence(m) ((void)0)
#define fence(m, data, length) ((void)0)

#endif
