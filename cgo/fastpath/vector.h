// Operations on a 128-bit address. Every intrinsic is here, beside a plain C form for other CPUs.
#pragma once

#include "wire.h"

#if defined(__SSE4_1__) && !defined(PLAIN_C)

#include <immintrin.h>

typedef __m128i vector;

// Byte i of the result is byte order[i] of v, or zero if order[i] has its top bit set.
INLINE vector vector_shuffle(vector v, vector order)
{
	return _mm_shuffle_epi8(v, order);
}

// Whether any bit of v under mask is set.
INLINE bool vector_any(vector v, vector mask)
{
	return !_mm_testz_si128(v, mask);
}

#else

typedef uint8_t vector __attribute__((vector_size(16)));

INLINE vector vector_shuffle(vector v, vector order)
{
	vector shuffled = {0};
	for (int i = 0; i < 16; i++)
		shuffled[i] = order[i] & 0x80 ? 0 : v[order[i] & 15];
	return shuffled;
}

INLINE bool vector_any(vector v, vector mask)
{
	v &= mask;
	return load64(&v) | load64((const uint8_t *)&v + 8);
}

#endif

INLINE vector vector_load(const void *from)
{
	vector v;
	memcpy(&v, from, sizeof v);
	return v;
}

INLINE void vector_store(void *to, vector v)
{
	memcpy(to, &v, sizeof v);
}

INLINE vector vector_ending_in(vector v, uint16_t last)
{
	uint16_t __attribute__((vector_size(16))) pairs = (typeof(pairs))v;
	pairs[7] = last;
	return (vector)pairs;
}

// Copies 32 bytes, in one move where the CPU can.
INLINE void vector_copy_pair(void *to, const void *from)
{
#if defined(__AVX2__) && !defined(PLAIN_C)
	_mm256_storeu_si256(to, _mm256_loadu_si256(from));
#else
	memcpy(to, from, 32);
#endif
}
