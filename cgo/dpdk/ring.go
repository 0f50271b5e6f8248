package dpdk

// #include <stdlib.h>
// #include "dpdk.h"
import "C"

import "unsafe"

// Ring carries mbufs from many lcores to one.
type Ring struct{ ring *C.struct_rte_ring }

// NewRing makes a ring. Its size is a power of two.
func NewRing(size int) (*Ring, error) {
	r := &Ring{}
	name := uniqueName("ring")
	defer C.free(unsafe.Pointer(name))
	return r, attempt(func() C.int {
		if r.ring = C.rte_ring_create(name, C.uint(size), AnySocket, C.RING_F_SC_DEQ); r.ring == nil {
			return failure()
		}
		return 0
	})
}

// Pointer returns the struct rte_ring.
func (r *Ring) Pointer() unsafe.Pointer { return unsafe.Pointer(r.ring) }

// Close frees the ring, but not what is in it.
func (r *Ring) Close() { onControlThread(func() { C.rte_ring_free(r.ring) }) }
