package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/srv6d/srv6d/bench/internal/contender"
	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// twoWorkers needs both CPUs for forwarding, so net_pcap repeats frames from memory and net_null discards them.
func (b *benchmark) twoWorkers() error {
	folder, err := os.MkdirTemp("", "srv6d-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	capture := filepath.Join(folder, "mix.pcap")
	if err := writeCapture(capture, workload.Named("mix").Traffic(0).Frames); err != nil {
		return err
	}
	first, second := b.cpus.Generator, b.cpus.Worker
	layouts, mpps := [2][][]int{{{first, second}}, {{first}, {second}}}, [2][]float64{}
	err = b.eachRound(b.rounds, func(round int) error {
		for turn := range layouts {
			i := (round + turn) % len(layouts)
			rate, err := b.fromMemory(capture, layouts[i])
			if err != nil {
				return err
			}
			mpps[i] = append(mpps[i], rate/1e6)
		}
		return nil
	})
	if err != nil {
		return err
	}
	ratio := b.scaleRow("Two workers against two processes, Mpps", report.Median(mpps[0]...), report.Median(mpps[1]...))
	b.report.Judge("Two workers: rate ÷ two processes'", ratio, report.AtLeast, 0.9)
	return nil
}

// fromMemory runs a process on each list of CPUs, all at once, and returns the packets that they forward a second.
func (b *benchmark) fromMemory(capture string, layout [][]int) (rate float64, err error) {
	var processes []*contender.Process
	for _, cpus := range layout {
		west := "net_pcap0,infinite_rx=1" + strings.Repeat(",rx_pcap="+capture, len(cpus))
		config := func(_, _ string) string { return workload.Routed.Config(west, "net_null0,no-rx=1") }
		lcores := strings.Join(names(cpus, func(cpu int) string { return fmt.Sprint(cpu) }), ",")
		process, err := b.srv6d.Start(b.ctx, b.cpus, config, "--lcores", lcores)
		if err != nil {
			return 0, err
		}
		defer process.Stop()
		processes = append(processes, process)
	}
	for _, process := range processes {
		if _, err := process.AwaitReady(); err != nil {
			return 0, err
		}
	}
	const packets, busyCycles, drops, hertz = 0, 1, 2, 3
	var readings [2][][]float64
	for i, wait := range []time.Duration{5 * warmUp, 2 * b.duration} {
		time.Sleep(wait)
		for _, process := range processes {
			reading, err := process.Metrics("srv6d_worker_packets_total", "srv6d_worker_busy_cycles_total", "srv6d_drops_total", "srv6d_tsc_hertz")
			if err != nil {
				return 0, process.Blame(err)
			}
			readings[i] = append(readings[i], reading)
		}
	}
	for i, after := range readings[1] {
		before := readings[0][i]
		if after[drops] != before[drops] || after[packets] == before[packets] {
			return 0, processes[i].Blame(fmt.Errorf("it dropped %.0f of %.0f packets", after[drops]-before[drops], after[packets]-before[packets]))
		}
		// The workers are never idle, so their own cycles time the interval, however late a scrape is answered.
		seconds := (after[busyCycles] - before[busyCycles]) / float64(len(layout[i])) / after[hertz]
		rate += (after[packets] - before[packets]) / seconds
	}
	return rate, nil
}
