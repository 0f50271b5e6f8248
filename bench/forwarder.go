package main

import (
	"fmt"
	"time"

	"github.com/srv6d/srv6d/bench/internal/contender"
	"github.com/srv6d/srv6d/bench/internal/generator"
	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// warmUp fills the caches and the branch predictors, which take microseconds, and outlasts a paused process's timers.
const warmUp = 20 * time.Millisecond

// forwarder is a contender with the generator attached. It is paused except while it is measured, so that several
// can take turns on one CPU within a second, and meet the same machine.
type forwarder struct {
	*contender.Process
	generator *generator.Generator
}

// attach takes over a process that is starting, and returns once that forwards the traffic.
func attach(process *contender.Process, traffic workload.Traffic) (_ *forwarder, err error) {
	f := &forwarder{Process: process}
	defer func() {
		if err != nil {
			stopAll(f)
		}
	}()
	if f.generator, err = generator.Connect(process.MemifSocket(), process.Await); err != nil {
		return nil, err
	}
	if err := f.generator.SetFrames(traffic.Frames[:1]); err != nil {
		return nil, err
	}
	if err := process.Await(f.generator.Probe); err != nil {
		return nil, err
	}
	f.generator.Drain()
	f.Pause()
	return f, nil
}

// stopAll skips any that is nil.
func stopAll(forwarders ...*forwarder) {
	for _, f := range forwarders {
		if f == nil {
			continue
		}
		f.Stop()
		if f.generator != nil {
			f.generator.Close()
		}
	}
}

// startSrv6d runs the build on a configuration, until it forwards the traffic.
func (b *benchmark) startSrv6d(config func(west, east string) string, traffic workload.Traffic, flags ...string) (*forwarder, error) {
	process, err := b.srv6d.Start(b.ctx, b.cpus, config, flags...)
	if err != nil {
		return nil, err
	}
	return attach(process, traffic)
}

// series is what the rounds gave for one contender on one kind of traffic.
type series struct{ mpps, cycles []float64 }

func (s *series) rate() *report.Figure { return report.Median(s.mpps...) }
func (s *series) cost() *report.Figure { return report.Median(s.cycles...) }

// load gives the generator the traffic, and checks what the forwarder makes of it.
func (f *forwarder) load(traffic workload.Traffic) error {
	if err := f.generator.SetFrames(traffic.Frames); err != nil {
		return err
	}
	if _, err := f.generator.Saturate(warmUp); err != nil {
		return err
	}
	return traffic.Check(workload.Flows, f.generator.Sample(workload.Flows))
}

// turn runs the forwarder on the traffic for as long as work takes.
func (f *forwarder) turn(name string, traffic workload.Traffic, work func() error) error {
	f.Resume()
	defer f.Pause()
	err := f.load(traffic)
	if err == nil {
		err = work()
	}
	if err != nil {
		return f.Blame(fmt.Errorf("on %s: %w", name, err))
	}
	return nil
}

// saturate adds a round to a series: the median slice's rate, and the cycles over the whole duration.
func (f *forwarder) saturate(duration time.Duration, into *series) (err error) {
	var cyclesSince func() (float64, error)
	if f.Cycles != nil {
		if cyclesSince, err = f.Cycles(); err != nil {
			return err
		}
	}
	rates, err := f.generator.Saturate(duration)
	if err != nil {
		return err
	}
	into.mpps = append(into.mpps, report.Quantile(rates, 0.5)/1e6)
	if cyclesSince != nil {
		cycles, err := cyclesSince()
		into.cycles = append(into.cycles, cycles)
		return err
	}
	return nil
}

// measure is a turn that adds a round to a series.
func (b *benchmark) measure(f *forwarder, name string, traffic workload.Traffic, into *series) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	return f.turn(name, traffic, func() error { return f.saturate(b.duration, into) })
}
