package fastpath

/*
#include <stdlib.h>
#include "worker.h"

static void *worker_entry(void)
{
	return (void *)worker_run;
}

// Go has no atomic operations on C's bool, and may not store a pointer atomically outside its heap.
static void set_flag(bool *flag, bool value)
{
	__atomic_store_n(flag, value, __ATOMIC_SEQ_CST);
}

static void swap_generation(struct engine *engine, const struct generation *generation)
{
	__atomic_store_n(&engine->generation, generation, __ATOMIC_SEQ_CST);
}

static void set_queues(struct device *device, bool attached, uint16_t ethdev, uint16_t rx_queue, uint16_t tx_queue)
{
	if (attached) {
		device->ethdev = ethdev;
		device->tx_queue = tx_queue;
	}
	__atomic_store_n(&device->attached, attached, __ATOMIC_RELEASE);
	__atomic_store_n(&device->rx_queue, rx_queue, __ATOMIC_RELEASE);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/cgo/dpdk"
)

// The loop's fixed sizes.
const (
	Burst       = C.BURST
	MaxDevices  = C.MAX_DEVICES
	MaxCounters = 1 << 26
	// BufferSlack is how far past a buffer's end the loop may read.
	BufferSlack = 16
)

// TraceVariant is the variant that reports every step.
const TraceVariant = "trace"

func variantNamed(name string) *C.struct_variant {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return C.variant_named(text)
}

// Variants lists the compilations of the loop that this CPU can run, the fastest first.
func Variants() []string {
	return slices.DeleteFunc([]string{"avx2", "avx512", "sse4.2", "plain"}, func(name string) bool { return variantNamed(name) == nil })
}

// EngineSpec describes an engine.
type EngineSpec struct {
	Workers int
	Variant string
	// DevicePorts gives the port of each device. A device that is not attached sends its frames to QueueOutput.
	DevicePorts     []PortID
	Pool, LargePool *dpdk.Pool
	SleepWhenIdle   bool
	// RingBytes is the size, a power of two, of each ring to or from Go.
	RingBytes int
}

// Engine is struct engine and its workers.
type Engine struct {
	c        *C.struct_engine
	workers  []*C.struct_worker
	counters [][]Count
	rcu      *dpdk.RCU
	memory   [][]byte
	wakeup   *os.File
	inbox    inbox
}

// NewEngine makes an engine. It must be given a generation before a worker runs.
func NewEngine(spec EngineSpec) (_ *Engine, err error) {
	e := &Engine{rcu: dpdk.NewRCU(spec.Workers)}
	defer func() {
		if err != nil {
			e.Close()
		}
	}()
	if e.c, err = reserve[C.struct_engine](e, 1); err != nil {
		return nil, err
	}
	if e.c.variant = variantNamed(spec.Variant); e.c.variant == nil {
		return nil, fmt.Errorf("this CPU cannot run the %s loop", spec.Variant)
	}
	wakeup, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	e.wakeup, e.c.reader_wakeup = os.NewFile(uintptr(wakeup), "slow path"), C.int(wakeup)
	e.c.rcu = (*C.struct_rte_rcu_qsbr)(e.rcu.Pointer())
	e.c.device_count, e.c.sleep_when_idle = C.uint32_t(len(spec.DevicePorts)), C.bool(spec.SleepWhenIdle)
	// A whole burst can overflow a worker's cache of buffers, and several workers would then contend for the pool.
	if e.c.burst = Burst; spec.Workers > 1 {
		e.c.burst = Burst / 2
	}
	for range spec.Workers {
		if err := e.addWorker(spec); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func reserve[T any](e *Engine, count int) (*T, error) {
	var value *T
	memory, err := dpdk.Reserve(count * int(unsafe.Sizeof(*value)))
	if err != nil {
		return nil, err
	}
	e.memory = append(e.memory, memory)
	return (*T)(unsafe.Pointer(&memory[0])), nil
}

func (e *Engine) addWorker(spec EngineSpec) error {
	w, err := reserve[C.struct_worker](e, 1)
	if err != nil {
		return err
	}
	counters, err := reserve[Count](e, MaxCounters)
	if err != nil {
		return err
	}
	wakeup, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return err
	}
	w.engine, w.index, w.wakeup = e.c, C.uint32_t(len(e.workers)), C.int(wakeup)
	w.counters = (*C.struct_counter)(unsafe.Pointer(counters))
	w.pool, w.large_pool = (*C.struct_rte_mempool)(spec.Pool.Pointer()), (*C.struct_rte_mempool)(spec.LargePool.Pointer())
	e.workers, e.counters = append(e.workers, w), append(e.counters, unsafe.Slice(counters, MaxCounters))
	for device, port := range spec.DevicePorts {
		w.devices[device].port = C.uint16_t(port)
	}
	C.worker_prepare(w)
	w.from_go = C.message_ring_create(C.uint32_t(spec.RingBytes))
	for queue := range w.to_go {
		w.to_go[queue] = C.message_ring_create(C.uint32_t(spec.RingBytes))
	}
	if w.from_go == nil || slices.Contains(w.to_go[:], nil) {
		return errors.New("no address space for the slow path's rings; raise ulimit -v")
	}
	return nil
}

// Attach shares a started port's queues among the workers. Each receive queue gets one worker, beginning with
// a different one for each device. dma says that frames arrive outside the worker's cache.
func (e *Engine) Attach(device int, port dpdk.Port, rxQueues, txQueues int, dma bool) {
	for i := range e.workers {
		rx := C.uint16_t(i)
		if i >= rxQueues {
			rx = C.NO_QUEUE
		}
		d := &e.workerFor(device, i).devices[device] // Within the call, cgo would take the address of a copy.
		d.dma = C.bool(dma)
		C.set_queues(d, true, C.uint16_t(port), rx, C.uint16_t(min(i, txQueues-1)))
	}
}

// Relay makes the workers that have no transmit queue on a device pass their frames through ring. Call it before
// they start.
func (e *Engine) Relay(device, txQueues int, ring *dpdk.Ring) {
	for i := txQueues - 1; i < len(e.workers); i++ {
		d := &e.workerFor(device, i).devices[device]
		d.relay, d.relay_worker = (*C.struct_rte_ring)(ring.Pointer()), e.workerFor(device, txQueues-1)
	}
}

func (e *Engine) workerFor(device, queue int) *C.struct_worker {
	return e.workers[(device+queue)%len(e.workers)]
}

// Detach returns once no worker uses the device's port.
func (e *Engine) Detach(device int) {
	for _, w := range e.workers {
		d := &w.devices[device]
		C.set_queues(d, false, 0, C.NO_QUEUE, 0)
	}
	e.rcu.Synchronize()
}

// Publish swaps in the store's next generation, and returns once no worker reads the last one.
func (e *Engine) Publish(store *Store) {
	C.swap_generation(e.c, store.nextGeneration())
	e.rcu.Synchronize()
	store.Arena.reclaim()
}

// Start launches worker i on lcore i+1.
func (e *Engine) Start() error {
	for i, w := range e.workers {
		if err := dpdk.Launch(i+1, C.worker_entry(), unsafe.Pointer(w)); err != nil {
			e.stop(i)
			return fmt.Errorf("launch worker %d: %w", i, err)
		}
	}
	return nil
}

// Stop joins the workers.
func (e *Engine) Stop() { e.stop(len(e.workers)) }

func (e *Engine) stop(launched int) {
	C.set_flag(&e.c.stopping, true)
	for i := range launched {
		dpdk.Join(i + 1)
	}
}

// Step runs one turn of the first worker's loop on the caller's thread, in an engine that was not started.
// It takes at most limit frames from the device, or with a limit of zero a burst of messages, and returns how many.
func (e *Engine) Step(device, limit int) int {
	return int(C.worker_step(e.workers[0], C.uint32_t(device), C.uint32_t(limit)))
}

func (e *Engine) setReaderWaiting(waiting bool) { C.set_flag(&e.c.reader_waiting, C.bool(waiting)) }

// SetCapture chooses what goes to QueueCapture. rx and tx have a bit for each device.
func (e *Engine) SetCapture(rx, tx uint32, drops bool, snapLength int) {
	store32(&e.c.snap_length, uint32(snapLength))
	store32(&e.c.capture_rx, rx)
	store32(&e.c.capture_tx, tx)
	C.set_flag(&e.c.capture_drops, C.bool(drops))
}

// Close frees an engine whose workers are not running.
func (e *Engine) Close() {
	for _, w := range e.workers {
		_ = unix.Close(int(w.wakeup))
		C.message_ring_free(w.from_go)
		for _, ring := range w.to_go {
			C.message_ring_free(ring)
		}
	}
	if e.wakeup != nil {
		_ = e.wakeup.Close()
	}
	for _, memory := range e.memory {
		dpdk.Release(memory)
	}
	e.rcu.Close()
}
