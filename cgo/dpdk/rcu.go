package dpdk

// #include <stdlib.h>
// #include "dpdk.h"
import "C"

import (
	"time"
	"unsafe"
)

// RCU tracks the quiescent states of some readers, which are numbered from zero.
type RCU struct{ qsbr *C.struct_rte_rcu_qsbr }

// NewRCU registers that many readers, all offline.
func NewRCU(readers int) *RCU {
	qsbr := (*C.struct_rte_rcu_qsbr)(C.aligned_alloc(C.RTE_CACHE_LINE_SIZE, C.rte_rcu_qsbr_get_memsize(C.uint32_t(readers))))
	C.rte_rcu_qsbr_init(qsbr, C.uint32_t(readers))
	for reader := range readers {
		C.rte_rcu_qsbr_thread_register(qsbr, C.uint(reader))
	}
	return &RCU{qsbr}
}

// Pointer returns the struct rte_rcu_qsbr.
func (r *RCU) Pointer() unsafe.Pointer { return unsafe.Pointer(r.qsbr) }

// Synchronize returns once no reader can still hold what it read before the call.
func (r *RCU) Synchronize() {
	// A reader on a CPU of its own answers within a burst. One that shares ours needs us to step aside.
	const spin = 50 * time.Microsecond
	token, start := C.rte_rcu_qsbr_start(r.qsbr), time.Now()
	for C.rte_rcu_qsbr_check(r.qsbr, token, false) == 0 {
		if time.Since(start) > spin {
			time.Sleep(spin)
		}
	}
}

// Close frees it.
func (r *RCU) Close() { C.free(unsafe.Pointer(r.qsbr)) }
