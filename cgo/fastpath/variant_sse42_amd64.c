// The pipeline for DPDK's own x86 baseline.
#define VARIANT variant_sse42
#include "pipeline.h"
