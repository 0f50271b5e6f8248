package dpdk

// #include <stdlib.h>
// #include "dpdk.h"
import "C"

import (
	"fmt"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Headroom is the space before a received frame.
const Headroom = C.RTE_PKTMBUF_HEADROOM

// AnySocket leaves the NUMA node to DPDK.
const AnySocket = -1

// objectOverhead bounds what a buffer takes beyond its room: the mbuf, the pool's header and padding.
const objectOverhead = 768

// PoolSpec describes a pool of packet buffers.
type PoolSpec struct {
	Count int
	// Room is each buffer's size, Headroom included. Slack bytes after it may be read but hold nothing.
	Room, Slack int
	// Cache is how many buffers each lcore keeps to itself.
	Cache  int
	Socket int
	// Private puts the buffers in the process's own memory, where no device or other process can reach them.
	Private bool
	// Hot asks for transparent hugepages for private memory.
	Hot bool
}

// Bytes bounds the memory that the buffers take.
func (spec PoolSpec) Bytes() int { return spec.Count * (spec.Room + spec.Slack + objectOverhead) }

// Pool is a mempool of mbufs.
type Pool struct {
	pool   *C.struct_rte_mempool
	memory []byte
}

var nextName atomic.Uint32

// uniqueName returns a C string, to be freed, that no other DPDK object in the process has.
func uniqueName(kind string) *C.char { return C.CString(fmt.Sprintf("%s%d", kind, nextName.Add(1))) }

// NewPool makes a pool.
func NewPool(spec PoolSpec) (*Pool, error) {
	p := &Pool{}
	if spec.Private {
		var err error
		if p.memory, err = Reserve(spec.Bytes()); err != nil {
			return nil, err
		}
		if spec.Hot {
			_ = unix.Madvise(p.memory, unix.MADV_HUGEPAGE) // Small pages work too.
		}
	}
	name := uniqueName("pool")
	defer C.free(unsafe.Pointer(name))
	err := attempt(func() C.int {
		p.pool = C.dpdk_pool_create(name, C.uint(spec.Count), C.uint(spec.Cache), C.uint16_t(spec.Room), C.uint(spec.Slack),
			C.int(spec.Socket), unsafe.Pointer(unsafe.SliceData(p.memory)), C.size_t(len(p.memory)))
		if p.pool == nil {
			return failure()
		}
		return 0
	})
	if err != nil {
		Release(p.memory)
		return nil, err
	}
	return p, nil
}

// Pointer returns the struct rte_mempool.
func (p *Pool) Pointer() unsafe.Pointer { return unsafe.Pointer(p.pool) }

// Size returns the number of buffers.
func (p *Pool) Size() int { return int(p.pool.size) }

// InUse returns the number that are not in the pool or an lcore's cache.
func (p *Pool) InUse() int { return int(C.rte_mempool_in_use_count(p.pool)) }

// Close frees the pool.
func (p *Pool) Close() {
	onControlThread(func() { C.dpdk_pool_free(p.pool) })
	Release(p.memory)
}

const hugepageSize = 2 << 20

// Reserve maps zeroed memory that costs nothing until it is touched. Its size is rounded up to whole hugepages,
// which makes Linux align it for them.
func Reserve(size int) ([]byte, error) {
	size = (size + hugepageSize - 1) &^ (hugepageSize - 1)
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_NORESERVE)
	if err != nil {
		return nil, fmt.Errorf("reserve %d MB of address space: %w; raise ulimit -v, and leave vm.overcommit_memory at 0 or 1", size>>20, err)
	}
	return memory, nil
}

// Release unmaps what Reserve gave, if anything.
func Release(memory []byte) {
	if memory != nil {
		_ = unix.Munmap(memory)
	}
}
