package srv6

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
)

const addressBits = 128

// word is an address or a container. As in the RFCs, bit 0 is the most significant.
type word struct{ high, low uint64 }

func wordOf(address netip.Addr) word {
	bytes := address.As16()
	return word{binary.BigEndian.Uint64(bytes[:8]), binary.BigEndian.Uint64(bytes[8:])}
}

func (w word) address() netip.Addr {
	var bytes [16]byte
	binary.BigEndian.PutUint64(bytes[:8], w.high)
	binary.BigEndian.PutUint64(bytes[8:], w.low)
	return netip.AddrFrom16(bytes)
}

func (w word) isZero() bool { return w == word{} }

func (w word) or(other word) word { return word{w.high | other.high, w.low | other.low} }

func (w word) left(n int) word {
	if n >= 64 {
		return word{w.low << (n - 64), 0}
	}
	return word{w.high<<n | w.low>>(64-n), w.low << n}
}

func (w word) right(n int) word {
	if n >= 64 {
		return word{0, w.high >> (n - 64)}
	}
	return word{w.high >> n, w.low>>n | w.high<<(64-n)}
}

// field returns n bits from start on, moved to the top.
func (w word) field(start, n int) word {
	return w.left(start).right(addressBits - n).left(addressBits - n)
}

// length is the number of bits up to the last one that is set.
func (w word) length() int {
	if w.low != 0 {
		return addressBits - bits.TrailingZeros64(w.low)
	}
	return 64 - bits.TrailingZeros64(w.high)
}
