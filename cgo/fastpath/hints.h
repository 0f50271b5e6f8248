// What the loop tells the compiler.
#pragma once

#include <rte_branch_prediction.h>

#define INLINE static inline __attribute__((always_inline))
// A function that is not worth a copy in each of its callers, or that needs the registers to itself.
#define OUTLINE static __attribute__((noinline, hot, unused))

// DPDK's own mean nine times in ten. After a dozen checks gcc would then take the path that passes them all for a
// rare one. The cold attribute has the same effect on whatever follows a call.
#undef likely
#undef unlikely
#define likely(condition) __builtin_expect_with_probability(!!(condition), 1, 0.999)
#define unlikely(condition) __builtin_expect_with_probability(!!(condition), 0, 0.999)
// Both ways are common. Left to guess, gcc may take one for rare, and compile it for size.
#define either(condition) __builtin_expect_with_probability(!!(condition), 1, 0.5)

// Stops gcc from merging the sum that gave a pointer with the one that uses it.
INLINE const void *keep_whole(const void *pointer)
{
	__asm__("" : "+r"(pointer));
	return pointer;
}
