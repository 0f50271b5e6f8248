package config

import (
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// heapAllowance is what the load of a file may add to the process, its own bytes included, before garbage is
// collected early. The collector's usual pace would let the heap grow to twice the tree and the entries.
const heapAllowance = 352 << 20

// A file below largeFileBytes stays within that by itself, whatever its aliases expand to.
const largeFileBytes = 1 << 20

// heapBound is held while the process's soft memory limit is lowered.
var heapBound sync.Mutex

// boundHeap keeps the garbage of loading so many bytes within heapAllowance, until release is called.
func boundHeap(fileBytes int) (release func()) {
	if fileBytes < largeFileBytes {
		return func() {}
	}
	heapBound.Lock()
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	held := int64(samples[0].Value.Uint64()-samples[1].Value.Uint64()) - int64(fileBytes)
	usual := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(usual, held+heapAllowance))
	return func() {
		debug.SetMemoryLimit(usual)
		heapBound.Unlock()
	}
}
