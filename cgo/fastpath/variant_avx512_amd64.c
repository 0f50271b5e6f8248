#pragma GCC target("avx2,bmi,bmi2,movbe,avx512f,avx512vl,avx512bw,avx512dq,tune=skylake")
#define VARIANT variant_avx512
#include "pipeline.h"
