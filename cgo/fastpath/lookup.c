#include "lookup.h"

#define MASK_BYTE(length, i) ((length) >= 8 * (i) + 8 ? 0xff : (length) <= 8 * (i) ? 0 : 0xff00 >> ((length)&7) & 0xff)
#define MASK_QUAD(length, i)                                                                                           \
	MASK_BYTE(length, i), MASK_BYTE(length, i + 1), MASK_BYTE(length, i + 2), MASK_BYTE(length, i + 3)
#define MASK(length)                                                                                                   \
	{                                                                                                              \
		MASK_QUAD(length, 0), MASK_QUAD(length, 4), MASK_QUAD(length, 8), MASK_QUAD(length, 12)                \
	}
#define MASKS_4(from) MASK(from), MASK(from + 1), MASK(from + 2), MASK(from + 3)
#define MASKS_16(from) MASKS_4(from), MASKS_4(from + 4), MASKS_4(from + 8), MASKS_4(from + 12)
#define MASKS_64(from) MASKS_16(from), MASKS_16(from + 16), MASKS_16(from + 32), MASKS_16(from + 48)

_Alignas(16) const uint8_t prefix_masks[129][16] = {MASKS_64(0), MASKS_64(64), MASK(128)};
