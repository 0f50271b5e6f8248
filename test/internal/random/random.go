// Package random draws configurations, and frames that mean something to them, from a seed.
package random

import (
	"math/rand/v2"
	"net/netip"
)

// Source is a seeded generator.
type Source struct{ *rand.Rand }

// New returns the generator for a seed.
func New(seed uint64) Source { return Source{rand.New(rand.NewPCG(seed, 9800))} }

// OneIn is true once in n times.
func (s Source) OneIn(n int) bool { return s.IntN(n) == 0 }

// Pick returns one of options.
func Pick[T any](s Source, options ...T) T { return options[s.IntN(len(options))] }

// Bytes returns so many.
func (s Source) Bytes(count int) []byte {
	bytes := make([]byte, count)
	for i := range bytes {
		bytes[i] = byte(s.Uint32())
	}
	return bytes
}

// Within returns an address of a prefix.
func (s Source) Within(prefix netip.Prefix) netip.Addr {
	bytes := prefix.Addr().AsSlice()
	for i := prefix.Bits() / 8; i < len(bytes); i++ {
		free := byte(0xff) >> max(0, prefix.Bits()-8*i)
		bytes[i] = bytes[i]&^free | byte(s.Uint32())&free
	}
	address, _ := netip.AddrFromSlice(bytes)
	return address
}

// Subnet returns a prefix of a prefix, of any length.
func (s Source) Subnet(prefix netip.Prefix) netip.Prefix {
	subnet, _ := s.Within(prefix).Prefix(prefix.Bits() + s.IntN(prefix.Addr().BitLen()-prefix.Bits()+1))
	return subnet
}

// csid is never zero. Half of them have a single bit set, to be mistaken for the end of a container.
func (s Source) csid(bits int) []byte {
	csid := make([]byte, bits/8)
	if s.OneIn(2) {
		csid = s.Bytes(bits / 8)
	}
	csid[s.IntN(len(csid))] |= 1 << s.IntN(8)
	return csid
}

// SID returns a prefix that is so many CSIDs longer than a block.
func (s Source) SID(block netip.Prefix, csidBits, csids int) netip.Prefix {
	bytes := block.Addr().As16()
	for i := range csids {
		copy(bytes[(block.Bits()+i*csidBits)/8:], s.csid(csidBits))
	}
	return netip.PrefixFrom(netip.AddrFrom16(bytes), block.Bits()+csids*csidBits)
}
