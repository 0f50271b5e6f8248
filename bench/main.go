// Bench measures srv6d beside dpdk-testpmd and VPP. scripts/bench runs it, and docs/benchmark.md gives the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/srv6d/srv6d/bench/internal/contender"
	"github.com/srv6d/srv6d/bench/internal/report"
)

// part is a piece of the benchmark that can run alone.
type part struct {
	name string
	run  func(*benchmark) error
}

var parts = []part{
	{"speed", (*benchmark).speed},
	{"compare", (*benchmark).compare},
	{"sizes", (*benchmark).sizes},
	{"latency", (*benchmark).latency},
	{"failover", (*benchmark).failover},
	{"routes", (*benchmark).fullTable},
	{"sids", (*benchmark).manySIDs},
	{"vrfs", (*benchmark).manyVRFs},
	{"file", (*benchmark).largeFile},
	{"workers", (*benchmark).twoWorkers},
	{"export", (*benchmark).export},
}

// scaleParts make up the scale table.
var scaleParts = []string{"routes", "sids", "vrfs", "file", "workers"}

type benchmark struct {
	options
	ctx    context.Context
	cpus   contender.CPUs
	report report.Report
}

// A child is killed when the thread that started it ends, so children are started from one that lasts.
func init() { runtime.LockOSThread() }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	status := 2
	command := newCommand(func(o options) error {
		status = 1
		return (&benchmark{options: o, ctx: ctx}).run()
	})
	if err := command.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(status)
	}
}

// run goes on after a part that fails, and reports what the others measured.
func (b *benchmark) run() (err error) {
	runtime.GOMAXPROCS(2) // Other goroutines must run while the generator spins, though there is one CPU for all.
	if b.cpus, err = contender.ClaimCPUs(); err != nil {
		return err
	}
	if err := os.MkdirAll(b.out, 0o755); err != nil {
		return err
	}
	b.describe()
	var failures []error
	for _, part := range b.parts {
		start := time.Now()
		fmt.Fprintf(os.Stderr, "%s ", part.name)
		if err := part.run(b); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", part.name, err))
		}
		fmt.Fprintf(os.Stderr, " %.0f s\n", time.Since(start).Seconds())
		if b.ctx.Err() != nil {
			break
		}
	}
	if b.brief {
		b.report.Targets = nil
	}
	fmt.Print(b.report.Markdown())
	return errors.Join(append(failures, b.report.Write(b.out))...)
}

// scaled is a count of the scale parts, which a brief run shrinks.
func (b *benchmark) scaled(count int) int {
	if b.brief {
		return count / 100
	}
	return count
}

// eachRound shows its progress, and stops at an error or a signal.
func (b *benchmark) eachRound(rounds int, run func(round int) error) error {
	for round := range rounds {
		if err := b.ctx.Err(); err != nil {
			return err
		}
		if err := run(round); err != nil {
			return err
		}
		fmt.Fprint(os.Stderr, ".")
	}
	return nil
}
