package main

import (
	"slices"

	"github.com/srv6d/srv6d/bench/internal/contender"
	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// entrant is a contender's place in a race.
type entrant int

const (
	srv6d entrant = iota
	baseline
	vpp
	testpmd
	entrants
)

// heat is one workload at one frame size, with each entrant's results.
type heat struct {
	workload.Workload
	label string
	// size is zero for the smallest frames.
	size    int
	results [entrants]series
}

func (h *heat) traffic(e entrant) workload.Traffic {
	switch {
	case e == testpmd:
		return h.Traffic(h.size).Unchanged()
	case e == vpp && h.StandIn != "":
		return workload.Named(h.StandIn).Traffic(h.size)
	}
	return h.Traffic(h.size)
}

func (h *heat) marked(e entrant, figure *report.Figure) *report.Figure {
	if figure != nil {
		figure.StandIn = e == vpp && h.StandIn != ""
	}
	return figure
}

func (h *heat) rate(e entrant) *report.Figure { return h.marked(e, h.results[e].rate()) }
func (h *heat) cost(e entrant) *report.Figure { return h.marked(e, h.results[e].cost()) }

// withPeers lists srv6d and the peers that are at hand.
func (b *benchmark) withPeers() []entrant {
	if b.vpp == "" {
		return []entrant{srv6d, testpmd}
	}
	return []entrant{srv6d, vpp, testpmd}
}

func (b *benchmark) start(e entrant, setup workload.Setup) (*contender.Process, error) {
	switch e {
	case vpp:
		return contender.StartVPP(b.ctx, b.cpus, b.vpp, workload.VPPRouted)
	case testpmd:
		return contender.StartTestpmd(b.ctx, b.cpus, b.testpmd)
	case baseline:
		return b.baseline.Start(b.ctx, b.cpus, setup.Config)
	}
	return b.srv6d.Start(b.ctx, b.cpus, setup.Config)
}

// race runs every heat in every round. A round starts fresh processes, since the pages that a process happens to
// get move its speed, and the next round has another entrant go first.
func (b *benchmark) race(field []entrant, heats []*heat) error {
	return b.eachRound(b.rounds, func(round int) error {
		first := round % len(field)
		return b.raceOnce(slices.Concat(field[first:], field[:first]), heats)
	})
}

func (b *benchmark) raceOnce(field []entrant, heats []*heat) (err error) {
	var running [entrants]*forwarder
	defer func() { stopAll(running[:]...) }()
	for i, h := range heats {
		if i == 0 || h.Setup != heats[i-1].Setup {
			for _, e := range field {
				if running[e], err = b.setUp(e, running[e], h); err != nil {
					return err
				}
			}
		}
		for _, e := range field {
			if err := b.measure(running[e], h.label, h.traffic(e), &h.results[e]); err != nil {
				return err
			}
		}
	}
	return nil
}

// setUp readies an entrant for a heat's setup. f is nil, or runs the setup before. The peers take long to start,
// and so are kept.
func (b *benchmark) setUp(e entrant, f *forwarder, h *heat) (_ *forwarder, err error) {
	if e == srv6d || e == baseline {
		stopAll(f)
		f = nil
	}
	if f == nil {
		process, err := b.start(e, h.Setup)
		if err != nil {
			return nil, err
		}
		probe := h.traffic(e)
		if e == vpp {
			probe = workload.Named("ipv6").Traffic(0)
		}
		if f, err = attach(process, probe); err != nil {
			return nil, err
		}
	}
	if e == vpp && h.Setup != workload.Routed {
		f.Resume()
		defer f.Pause()
		_, err = f.AskVPP(h.Setup.VPPCommand())
	}
	return f, err
}
