package fastpath

// #include "worker.h"
import "C"

import (
	"sync/atomic"

	"github.com/srv6d/srv6d/dataplane/drop"
)

// Count is struct counter.
type Count struct{ Packets, Bytes uint64 }

// Plus returns the sum.
func (c Count) Plus(other Count) Count {
	return Count{c.Packets + other.Packets, c.Bytes + other.Bytes}
}

func load64(value *C.uint64_t) uint64      { return atomic.LoadUint64((*uint64)(value)) }
func store32(to *C.uint32_t, value uint32) { atomic.StoreUint32((*uint32)(to), value) }
func store64(to *C.uint64_t, value uint64) { atomic.StoreUint64((*uint64)(to), value) }
func loadCount(count *C.struct_counter) Count {
	return Count{load64(&count.packets), load64(&count.bytes)}
}

// Counter adds up the workers' shares of a counter.
func (e *Engine) Counter(id CounterID) (sum Count) {
	for _, counters := range e.counters {
		sum = sum.Plus(Count{atomic.LoadUint64(&counters[id].Packets), atomic.LoadUint64(&counters[id].Bytes)})
	}
	return sum
}

// ClearCounter zeroes a counter that no generation names.
func (e *Engine) ClearCounter(id CounterID) {
	for _, counters := range e.counters {
		atomic.StoreUint64(&counters[id].Packets, 0)
		atomic.StoreUint64(&counters[id].Bytes, 0)
	}
}

// WorkerStats is struct worker_stats.
type WorkerStats struct {
	Originated, Replicated, HandedOver uint64
	// Bursts counts those that had packets, and BurstPackets their packets.
	Bursts, BurstPackets uint64
	// ForwardingCycles leaves out the drivers, and BusyCycles only the polls that found nothing. Both are of the TSC.
	ForwardingCycles, BusyCycles uint64
	Drops                        [drop.Count]uint64
	// Refused counts the messages that a queue's ring or rate limit did not take.
	Refused [QueueCount]uint64
	// Rx and Tx are by device.
	Rx, Tx []Count
}

// Stats reads each worker's counters.
func (e *Engine) Stats() []WorkerStats {
	all := make([]WorkerStats, len(e.workers))
	for i, w := range e.workers {
		from, to := &w.stats, &all[i]
		to.Originated, to.Replicated, to.HandedOver = load64(&from.originated), load64(&from.replicated), load64(&from.handed_over)
		to.Bursts, to.BurstPackets = load64(&from.bursts), load64(&from.burst_packets)
		to.ForwardingCycles, to.BusyCycles = load64(&from.forwarding_cycles), load64(&from.busy_cycles)
		for reason := range to.Drops {
			to.Drops[reason] = load64(&from.drops[reason])
		}
		for queue := range to.Refused {
			to.Refused[queue] = load64(&from.refused[queue])
		}
		for device := range e.c.device_count {
			to.Rx, to.Tx = append(to.Rx, loadCount(&from.rx[device])), append(to.Tx, loadCount(&from.tx[device]))
		}
	}
	return all
}
