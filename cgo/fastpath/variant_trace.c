// The pipeline with a report of every step, so that the others pay nothing for tracing.
#define TRACING true
#define VARIANT variant_trace
#include "pipeline.h"
