package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// trickle is a light load on one idle mode, with the microseconds that each round gave.
type trickle struct {
	idle         string
	perSecond    int
	median, tail []float64
}

func (b *benchmark) latency() error {
	traffic := workload.Named("end").Traffic(0)
	var trickles []*trickle
	nodes := map[string]*forwarder{}
	for _, idle := range []string{"spin", "sleep"} {
		f, err := b.startSrv6d(workload.Routed.Config, traffic, "--idle", idle)
		if err != nil {
			return err
		}
		defer stopAll(f)
		nodes[idle] = f
		trickles = append(trickles, &trickle{idle: idle, perSecond: 1000}, &trickle{idle: idle, perSecond: 10_000})
	}
	err := b.eachRound(b.rounds, func(int) error {
		for _, t := range trickles {
			if err := nodes[t.idle].turn("a light load", traffic, func() error { return t.run(nodes[t.idle], 2*b.duration) }); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	table := report.Table{
		Title: "Latency at light load", Subject: "Idle mode and load", Columns: []string{"Median µs", "99th percentile µs"},
		Note: "From the generator's transmit ring to its receive ring, on the end workload, one packet at a time.",
	}
	for _, t := range trickles {
		table.Add(fmt.Sprintf("%s, %d packets a second", t.idle, t.perSecond), report.Median(t.median...), report.Median(t.tail...))
	}
	b.report.Tables = append(b.report.Tables, table)
	return nil
}

// run varies the gaps from half to one and a half of their mean, so that packets meet a sleeping worker in any phase.
func (t *trickle) run(f *forwarder, duration time.Duration) error {
	gap := time.Second / time.Duration(t.perSecond)
	var delays []float64
	for range duration / gap {
		delay, err := f.generator.Echo(gap/2 + rand.N(gap))
		if err != nil {
			return err
		}
		delays = append(delays, float64(delay)/float64(time.Microsecond))
	}
	t.median, t.tail = append(t.median, report.Quantile(delays, 0.5)), append(t.tail, report.Quantile(delays, 0.99))
	return nil
}
