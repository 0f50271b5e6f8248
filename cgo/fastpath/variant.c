#include "worker.h"

// Returns the variant of that name if this CPU can run it, and otherwise NULL.
const struct variant *variant_named(const char *name)
{
	if (!strcmp(name, "plain"))
		return &variant_plain;
	if (!strcmp(name, "trace"))
		return &variant_trace;
#ifdef __x86_64__
	bool avx2 = __builtin_cpu_supports("x86-64-v3"), avx512 = __builtin_cpu_supports("x86-64-v4");
	if (!strcmp(name, "sse4.2"))
		return &variant_sse42;
	if (!strcmp(name, "avx2") && avx2)
		return &variant_avx2;
	if (!strcmp(name, "avx512") && avx512)
		return &variant_avx512;
#endif
	return NULL;
}
