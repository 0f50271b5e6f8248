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

// Leaf is struct leaf.
type Leaf struct {
	Prefix  [16]byte
	Target  TargetID
	Cover   Ref
	Counter CounterID
	Length  uint32
}

var _ [LeafBytes]byte = [unsafe.Sizeof(Leaf{})]byte{}

const (
	wordBytes  = 4
	arenaBytes = int(LeafFlag) * wordBytes
	cacheLine  = 64
	slabBytes  = 64 << 10
	// A small node stays on small pages; the tables of a large one would otherwise miss the TLB at every step.
	smallPagesBytes = 2 << 20
)

// Arena is the memory of an engine's tables. What a worker may be reading is retired, and reused only after
// a grace period.
type Arena struct {
	memory  []byte
	words   []uint32
	top     int
	classes map[int]*sizeClass
	retired []block
	inUse   int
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
	memory, err := dpdk.Reserve(arenaBytes)
	if err != nil {
		return nil, err
	}
	_ = unix.Madvise(memory[smallPagesBytes:], unix.MADV_HUGEPAGE)
	words := unsafe.Slice((*uint32)(unsafe.Pointer(&memory[0])), len(memory)/wordBytes)
	a := &Arena{memory: memory, words: words, top: cacheLine, classes: map[int]*sizeClass{}}
	a.Leaf(LeafFlag).Cover = LeafFlag
	return a, nil
}

func classOf(size int) int {
	switch {
	case size <= LeafBytes:
		return LeafBytes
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
	if last := len(class.free) - 1; last >= 0 {
		ref := class.free[last]
		class.free = class.free[:last]
		return ref
	}
	if class.next+size > class.end {
		class.next, class.end = a.top, a.top+max(size, slabBytes)
		if a.top = class.end; a.top > arenaBytes {
			panic("the tables have outgrown their 8 GB of address space")
		}
	}
	class.next += size
	return Ref((class.next - size) / wordBytes)
}

// Retire frees a block once no worker can be reading it.
func (a *Arena) Retire(ref Ref, size int) { a.retired = append(a.retired, block{ref, classOf(size)}) }

func (a *Arena) reclaim() {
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

// Leaf returns the leaf that a slot names.
func (a *Arena) Leaf(slot Ref) *Leaf { return (*Leaf)(a.pointer(slot &^ LeafFlag)) }

func (a *Arena) pointer(ref Ref) unsafe.Pointer { return unsafe.Pointer(&a.words[ref]) }

func (a *Arena) bytes(ref Ref, size int) []byte { return a.memory[int(ref)*wordBytes:][:size] }
