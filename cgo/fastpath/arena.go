// Package fastpath is the C burst loop and its thin wrapper: the memory that it reads, the records in that memory,
// its workers and their rings. pipeline.h is the place to start reading.
//
// It is a part of srv6d, not a library for other programs.
package fastpath

/*
#cgo pkg-config: libdpdk nettle
#cgo CFLAGS: -fno-strict-aliasing
#include "tables.h"
*/
import "C"

import (
	"math/bits"
	"net"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/cgo/dpdk"
)

// Ref is a place in the arena, in 32-bit words.
type Ref = uint32

// The layout of a trie, which lookup.h explains.
const (
	LeafFlag  Ref = C.LEAF
	NodeSlots     = C.NODE_SLOTS
	// NodeBytes holds the slots and the cover, wherever in its first cache line the node starts.
	NodeBytes = (C.NODE_OFFSET_MASK + C.NODE_SLOTS + 1) * wordBytes
	LeafBytes = C.sizeof_struct_leaf
)

const (
	wordBytes = 4
	// halfBytes is the room on each side of the origin: leaves before it, and all else after.
	halfBytes = int(LeafFlag) * wordBytes
	maskBytes = 16
	cacheLine = 64
	slabBytes = 64 << 10
	// A small node stays on small pages; the tables of a large one would otherwise miss the TLB at every step.
	smallPagesBytes = 2 << 20
)

// Arena is the memory of an engine's tables. What a worker may be reading is retired, and reused only after
// a grace period.
type Arena struct {
	// EmptyRoot is the root of every trie that holds nothing.
	EmptyRoot Ref

	mapping []byte
	// memory and words start at the origin.
	memory        []byte
	leaves        []Leaf
	leafClass     sizeClass
	retiredLeaves []Ref
	sharedLeaves  map[leafResult]sharedLeaf
	words         []uint32
	top           int
	classes       map[int]*sizeClass
	retired       []block
	inUse         int
}

type sizeClass struct {
	free      []Ref
	next, end int
}

type block struct {
	ref  Ref
	size int
}

func newArena() (*Arena, error) {
	mapping, err := dpdk.Reserve(2 * halfBytes)
	if err != nil {
		return nil, err
	}
	a := &Arena{mapping: mapping, memory: mapping[halfBytes:], classes: map[int]*sizeClass{}, sharedLeaves: map[leafResult]sharedLeaf{}}
	a.words = unsafe.Slice((*uint32)(unsafe.Pointer(&a.memory[0])), halfBytes/wordBytes)
	a.leaves = unsafe.Slice((*Leaf)(unsafe.Pointer(&mapping[0])), halfBytes/LeafBytes)
	for _, half := range [][]byte{mapping[:halfBytes], a.memory} {
		_ = unix.Madvise(half[smallPagesBytes:], unix.MADV_HUGEPAGE)
	}
	for length := range 128 + 1 {
		a.top += copy(a.memory[a.top:], net.CIDRMask(length, 128))
	}
	a.top = classOf(a.top)
	// The leaf for none matches only sixteen bytes of ones, which is no address or frame that is ever looked up.
	a.NewLeaf(Leaf{Prefix: [16]byte(net.CIDRMask(128, 128)), Length: 128, Cover: LeafFlag})
	a.EmptyRoot = a.Allocate(NodeBytes)
	for i := range NodeSlots + 1 {
		a.words[int(a.EmptyRoot)+i] = LeafFlag
	}
	return a, nil
}

func (c *sizeClass) reuse() (ref Ref, found bool) {
	last := len(c.free) - 1
	if last >= 0 {
		ref, c.free = c.free[last], c.free[:last]
	}
	return ref, last >= 0
}

func classOf(size int) int {
	switch {
	case size <= cacheLine/2:
		return cacheLine / 2
	case size <= NodeBytes:
		return (size + cacheLine - 1) &^ (cacheLine - 1)
	}
	return 1 << bits.Len(uint(size-1))
}

// Allocate returns size bytes, not zeroed, that cross no more cache lines than they must.
func (a *Arena) Allocate(size int) Ref {
	size = classOf(size)
	a.inUse += size
	class := a.classes[size]
	if class == nil {
		class = &sizeClass{}
		a.classes[size] = class
	}
	if ref, found := class.reuse(); found {
		return ref
	}
	if class.next+size > class.end {
		class.next, class.end = a.top, a.top+max(size, slabBytes)
		if a.top = class.end; a.top > halfBytes {
			panic("the tables have outgrown their 8 GB of address space")
		}
	}
	class.next += size
	return Ref((class.next - size) / wordBytes)
}

// Retire frees a block once no worker can be reading it.
func (a *Arena) Retire(ref Ref, size int) { a.retired = append(a.retired, block{ref, classOf(size)}) }

func (a *Arena) reclaim() {
	a.leafClass.free = append(a.leafClass.free, a.retiredLeaves...)
	a.inUse -= len(a.retiredLeaves) * LeafBytes
	a.retiredLeaves = nil
	for _, b := range a.retired {
		class := a.classes[b.size]
		class.free = append(class.free, b.ref)
		a.inUse -= b.size
	}
	if a.retired = a.retired[:0]; cap(a.retired) > slabBytes {
		a.retired = nil
	}
}

// BytesInUse returns the size of everything that is allocated.
func (a *Arena) BytesInUse() int { return a.inUse }

// Words returns count words at ref.
func (a *Arena) Words(ref Ref, count int) []uint32 { return a.words[ref : int(ref)+count] }

func (a *Arena) pointer(ref Ref) unsafe.Pointer { return unsafe.Pointer(&a.words[ref]) }

func (a *Arena) bytes(ref Ref, size int) []byte { return a.memory[int(ref)*wordBytes:][:size] }
