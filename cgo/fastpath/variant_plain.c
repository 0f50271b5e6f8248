// The pipeline in plain C, for any CPU.
#define PLAIN_C
#define VARIANT variant_plain
#include "pipeline.h"
