// Package soak_test keeps a live node busy with traffic and changes. scripts/soak runs it for longer.
package soak_test

import (
	"flag"
	"fmt"
	"net/netip"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/random"
)

var duration = flag.Duration("time", 3*time.Second, "how long to soak")

func TestMain(m *testing.M) { harness.Main(m) }

type memory struct{ heap, resident, tables int }

func (m memory) String() string {
	return fmt.Sprintf("heap %d kB, resident %d kB, tables %d kB", m.heap>>10, m.resident>>10, m.tables>>10)
}

func measure(t *testing.T, n *harness.Node) memory {
	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	statm, err := os.ReadFile("/proc/self/statm")
	var size, pages int
	if _, scanErr := fmt.Sscan(string(statm), &size, &pages); err != nil || scanErr != nil {
		t.Fatal(err, scanErr)
	}
	return memory{int(stats.HeapAlloc), pages * os.Getpagesize(), n.Sizes().TableBytes}
}

// load keeps both workers' rings full.
func load(n *harness.Node, traffic []harness.Frame, stop *atomic.Bool) {
	for at := 0; !stop.Load(); at %= len(traffic) {
		taken, _ := n.Receive(traffic[at:min(at+dataplane.Burst, len(traffic))]...)
		if at += taken; taken == 0 {
			time.Sleep(100 * time.Microsecond)
		}
	}
}

func TestSoak(t *testing.T) {
	source := random.New(7)
	blocks := source.Blocks()
	var files []*config.Config
	var traffic []harness.Frame
	for range 4 {
		file := harness.Live(source.Config(blocks))
		frames, _ := harness.Traffic(&random.Drawing{Source: source, File: file}, 2048)
		files, traffic = append(files, file), append(traffic, frames...)
	}
	for i := range traffic {
		traffic[i].Worker = i / dataplane.Burst % harness.Workers
	}
	var sent atomic.Uint64
	n := harness.StartLive(t, files[0], func(string, []byte) { sent.Add(1) })
	var stop atomic.Bool
	var loader sync.WaitGroup
	loader.Go(func() { load(n, traffic, &stop) })
	halt := func() { stop.Store(true); loader.Wait() }
	defer halt()

	// A cycle ends where it began, so that memory is compared like with like.
	changes := 0
	change := func(summary node.Summary, err error) {
		if err != nil || summary.Added+summary.Changed+summary.Removed == 0 {
			t.Fatalf("a change came to %+v, %v", summary, err)
		}
		changes++
	}
	cycle := func() {
		for i := range files {
			d := &random.Drawing{Source: source, File: files[i]}
			for range 4 {
				route := d.Route("red", netip.PrefixFrom(d.Within(random.Customers[1]), 128))
				change(n.Update(&node.Batch{Owner: "soak", Set: config.Entries{Routes: []config.Route{route}}}, node.ChangeOptions{}))
			}
			change(n.Update(&node.Batch{Owner: "soak", Replace: true}, node.ChangeOptions{}))
			change(n.Apply(files[(i+1)%len(files)], node.ChangeOptions{}))
		}
		n.Log.TakeAll()
	}
	start := time.Now()
	for cycle(); time.Since(start) < *duration/3; {
		cycle()
	}
	early := measure(t, n)
	due := int(10000 * duration.Minutes() / 15)
	for cycle(); time.Since(start) < *duration; {
		cycle()
	}
	late := measure(t, n)
	halt()
	n.Stop()

	totals, buffers := n.Totals(), n.Buffers()
	fmt.Printf("soak: %s, %d changes (%d due), %d table swaps, %d of %d buffers in use\n",
		time.Since(start).Round(time.Second), changes, due, n.Sizes().Generation, buffers.InUse, buffers.Total)
	fmt.Printf("received %d + originated %d + replicated %d = sent %d + dropped %d + consumed %d\n",
		totals.Received, totals.Originated, totals.Replicated, totals.Sent, totals.Dropped, totals.Consumed)
	fmt.Printf("after a third: %v\nat the end:    %v\n", early, late)
	if changes < due || n.Sizes().Generation < uint64(changes) || totals.Sent == 0 || totals.Sent != sent.Load() {
		t.Errorf("too little was done, or the ports saw %d frames", sent.Load())
	}
	// The margins are for what comes and goes: held packets, learnt addresses, and pages of rings and pools first touched late.
	if late.heap > early.heap+16<<20 || late.resident > early.resident+early.resident/10+48<<20 || late.tables > early.tables+256<<10 {
		t.Error("memory has grown")
	}
}
