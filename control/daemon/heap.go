package daemon

import (
	"runtime"
	"runtime/debug"
	"sync"
	"time"
)

const (
	// A call is large from so many entries, and so is a run of small ones that adds or removes so many.
	largeCall   = 1000
	largeGrowth = 10_000
	settleTime  = time.Second
)

// heapTrimmer returns memory to the system once large changes have stopped coming. Reading entries takes many times
// the memory that their tables keep, and an idle Go heap holds on to it for minutes.
type heapTrimmer struct {
	mutex  sync.Mutex
	growth int
	timer  *time.Timer
}

// Handled is apiserver.Daemon's.
func (h *heapTrimmer) Handled(entries, growth int) {
	h.mutex.Lock()
	h.growth += growth
	large := entries >= largeCall || max(h.growth, -h.growth) >= largeGrowth
	h.mutex.Unlock()
	if large {
		h.trimSoon()
	}
}

func (h *heapTrimmer) trimSoon() {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.timer != nil {
		h.timer.Stop()
	}
	h.growth, h.timer = 0, time.AfterFunc(settleTime, trimHeap)
}

func trimHeap() {
	runtime.GC() // A sync.Pool keeps its buffers through one collection.
	debug.FreeOSMemory()
}
