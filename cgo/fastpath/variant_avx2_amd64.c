#pragma GCC target("avx2,bmi,bmi2,movbe,tune=skylake")
#define VARIANT variant_avx2
#include "pipeline.h"
