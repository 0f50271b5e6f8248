// Package generator loads a forwarder over two memif interfaces. It spins on the thread that calls it.
package generator

/*
#cgo CFLAGS: -O2
#include <stdlib.h>
#include "load.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"syscall"
	"time"
	"unsafe"
)

const (
	// slice is short enough that most slices escape the machine's other work.
	slice = 20 * time.Millisecond
	// patience is how long a frame may take before it counts as lost. A crowded machine can stall a worker for seconds.
	patience = 10 * time.Second
)

// Generator feeds interface 0 of a memif server, and takes what comes from interface 1.
type Generator struct{ load *C.struct_load }

// Connect attaches to the server at socket. A server refuses an interface until it has started that port, so
// each attempt is given to await to repeat.
func Connect(socket string, await func(try func() error) error) (*Generator, error) {
	g := &Generator{load: (*C.struct_load)(C.calloc(1, C.sizeof_struct_load))}
	if g.load == nil {
		return nil, syscall.ENOMEM
	}
	path := C.CString(socket)
	defer C.free(unsafe.Pointer(path))
	for id, memif := range []*C.struct_memif{&g.load.west, &g.load.east} {
		err := await(func() error {
			if errno := C.memif_connect(memif, path, C.uint32_t(id), C.FRAME_BYTES); errno != 0 {
				return fmt.Errorf("connect to memif interface %d at %s: %w", id, socket, syscall.Errno(errno))
			}
			return nil
		})
		if err != nil {
			g.Close()
			return nil, err
		}
	}
	return g, nil
}

// Close disconnects.
func (g *Generator) Close() {
	C.memif_close(&g.load.west)
	C.memif_close(&g.load.east)
	C.free(unsafe.Pointer(g.load))
}

// SetFrames replaces the frames, which are sent in order, round and round.
func (g *Generator) SetFrames(frames [][]byte) error {
	C.load_clear(g.load)
	for i, frame := range frames {
		if !C.load_add(g.load, (*C.uint8_t)(&frame[0]), C.uint32_t(len(frame))) {
			return fmt.Errorf("the generator has room for only %d of %d frames", i, len(frames))
		}
	}
	return nil
}

// Probe fails unless one frame comes back soon. A forwarder drops frames until it sees its links up.
func (g *Generator) Probe() error {
	var sample C.struct_sample
	if C.load_sample(g.load, 0, 1, &sample, C.double(slice.Seconds())) == 0 {
		return errors.New("it forwards nothing")
	}
	return nil
}

// Drain flushes out the probes that were late, and forgives any loss.
func (g *Generator) Drain() {
	C.load_saturate(g.load, C.double(slice.Seconds()))
	C.load_settle(g.load, C.double(patience.Seconds()))
}

// Sample sends the first count frames once, and returns the unicast frames that come back.
func (g *Generator) Sample(count int) (frames [][]byte) {
	samples := make([]C.struct_sample, C.IN_FLIGHT)
	for first := 0; first < count; first += len(samples) {
		kept := C.load_sample(g.load, C.uint32_t(first), C.uint32_t(min(len(samples), count-first)), &samples[0], C.double(patience.Seconds()))
		for i := range kept {
			frames = append(frames, C.GoBytes(unsafe.Pointer(&samples[i].data), C.int(samples[i].length)))
		}
	}
	return frames
}

// Saturate returns the packets forwarded a second in each slice of the duration in which any moved: on a crowded
// machine the generator and the forwarder may not both run. It goes on until every frame has been sent, and fails
// if one is lost.
func (g *Generator) Saturate(duration time.Duration) (rates []float64, err error) {
	var forwarded float64
	var elapsed, stalled time.Duration
	for ; (elapsed < duration || forwarded < float64(g.load.frame_count)) && stalled < patience; elapsed += slice {
		stalled += slice
		if rate := float64(C.load_saturate(g.load, C.double(slice.Seconds()))); rate > 0 {
			rates, forwarded, stalled = append(rates, rate), forwarded+rate*slice.Seconds(), 0
		}
	}
	if lost := C.load_settle(g.load, C.double(patience.Seconds())); lost > 0 {
		return nil, fmt.Errorf("%d packets were lost", lost)
	}
	if stalled >= patience {
		return nil, fmt.Errorf("nothing was forwarded for %v", patience)
	}
	return rates, nil
}

// Echo waits for pause, sends one frame, and returns how long that took to come back.
func (g *Generator) Echo(pause time.Duration) (time.Duration, error) {
	seconds := C.load_echo(g.load, C.double(pause.Seconds()), C.double(patience.Seconds()))
	if seconds < 0 {
		return 0, errors.New("a packet was lost")
	}
	return time.Duration(float64(seconds) * float64(time.Second)), nil
}
