package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// standing is a row of a race's results: one heat, or the mean of several.
type standing interface {
	rate(entrant) *report.Figure
	cost(entrant) *report.Figure
}

// mean is the geometric mean of some heats.
type mean []*heat

func (m mean) over(figure func(*heat, entrant) *report.Figure, e entrant) *report.Figure {
	var figures []*report.Figure
	for _, h := range m {
		figures = append(figures, figure(h, e))
	}
	return report.GeometricMean(figures)
}

func (m mean) rate(e entrant) *report.Figure { return m.over((*heat).rate, e) }
func (m mean) cost(e entrant) *report.Figure { return m.over((*heat).cost, e) }

func meanOf(heats []*heat, kind workload.Kind) mean {
	return slices.DeleteFunc(slices.Clone(heats), func(h *heat) bool { return h.Kind != kind })
}

// tabulate adds a row for each heat, and after the SRv6 and the layer-2 heats one for their mean.
func tabulate(table *report.Table, heats []*heat, figures func(standing) []*report.Figure) {
	for _, h := range heats {
		table.Add(h.label, figures(h)...)
		if kin := meanOf(heats, h.Kind); len(kin) > 1 && h == kin[len(kin)-1] {
			table.Add(map[workload.Kind]string{workload.SRv6: "Mean, SRv6", workload.Layer2: "Mean, layer 2"}[h.Kind], figures(kin)...)
		}
	}
}

func (b *benchmark) chosenHeats() (heats []*heat) {
	for _, w := range b.workloads {
		heats = append(heats, &heat{Workload: w, label: w.Name})
	}
	return heats
}

var peerColumns = []string{"srv6d Mpps", "VPP Mpps", "testpmd Mpps", "÷ testpmd", "÷ VPP", "srv6d cycles", "VPP cycles"}

func againstPeers(s standing) []*report.Figure {
	return []*report.Figure{
		s.rate(srv6d), s.rate(vpp), s.rate(testpmd),
		report.Ratio(s.rate(srv6d), s.rate(testpmd)), report.Ratio(s.rate(srv6d), s.rate(vpp)),
		s.cost(srv6d), s.cost(vpp),
	}
}

func (b *benchmark) speed() error {
	heats := b.chosenHeats()
	if err := b.race(b.withPeers(), heats); err != nil {
		return err
	}
	table := report.Table{
		Title: "Speed of one core", Subject: "Workload", Columns: peerColumns,
		Note: "Cycles are TSC cycles a packet between receive and transmit. Means are geometric. † VPP lacks the behaviour, and does its nearest work.",
	}
	tabulate(&table, heats, againstPeers)
	b.report.Tables = append(b.report.Tables, table)
	b.judgeSpeed(heats)
	chart := table.Chart(b.report.Facts[0].Value,
		report.Panel{Title: "Million packets a second over memif (more is better)", Columns: []int{0, 1, 2}},
		report.Panel{Title: "Forwarding cycles a packet (fewer is better)", Columns: []int{5, 6}})
	return os.WriteFile(filepath.Join(b.out, "speed.svg"), []byte(chart), 0o644)
}

// judgeSpeed leaves a target unmeasured unless all of its workloads ran.
func (b *benchmark) judgeSpeed(heats []*heat) {
	named := func(name string) mean {
		return slices.DeleteFunc(slices.Clone(heats), func(h *heat) bool { return h.Name != name })
	}
	all := meanOf(heats, workload.SRv6)
	for _, w := range workload.All {
		if w.Kind == workload.SRv6 && len(named(w.Name)) == 0 {
			all = nil
		}
	}
	ofTestpmd := report.Ratio(all.rate(srv6d), all.rate(testpmd))
	b.report.Judge("First: mean SRv6 rate ÷ testpmd's", ofTestpmd, report.AtLeast, 0.65)
	b.report.Judge("Tuned: mean SRv6 rate ÷ testpmd's", ofTestpmd, report.AtLeast, 0.82)
	b.report.Judge("Tuned: mean SRv6 rate ÷ VPP's", report.Ratio(all.rate(srv6d), all.rate(vpp)), report.AtLeast, 1.4)

	const roundsToRank = 9
	var worst *report.Figure
	name := "Tuned: worst workload's rate ÷ VPP's, in nine rounds"
	if all != nil && b.vpp != "" && b.rounds >= roundsToRank {
		var label string
		for _, h := range heats {
			if ratio := report.Ratio(h.rate(srv6d), h.rate(vpp)); worst == nil || ratio.Value < worst.Value {
				worst, label = ratio, h.label
			}
		}
		name += " (" + label + ")"
	}
	b.report.Judge(name, worst, report.AtLeast, 1)
	b.report.Judge("Tuned: mean SRv6 cycles ÷ VPP's", report.Ratio(all.cost(srv6d), all.cost(vpp)), report.AtMost, 1.0/3)
	for _, name := range []string{"next-replace-shift", "next-replace-replace"} {
		b.report.Judge("Cycles of "+name+" ÷ end's", report.Ratio(named(name).cost(srv6d), named("end").cost(srv6d)), report.AtMost, 1.1)
	}
}

func (b *benchmark) compare() error {
	heats := b.chosenHeats()
	if err := b.race([]entrant{srv6d, baseline}, heats); err != nil {
		return err
	}
	table := report.Table{
		Title: "Two builds", Subject: "Workload",
		Columns: []string{"srv6d Mpps", "baseline Mpps", "rate ÷ baseline", "srv6d cycles", "baseline cycles", "cycles ÷ baseline"},
		Note:    "A ratio here is the median of the rounds' own ratios.",
	}
	tabulate(&table, heats, func(s standing) []*report.Figure {
		return []*report.Figure{
			s.rate(srv6d), s.rate(baseline), report.PairedRatio(s.rate(srv6d), s.rate(baseline)),
			s.cost(srv6d), s.cost(baseline), report.PairedRatio(s.cost(srv6d), s.cost(baseline)),
		}
	})
	b.report.Tables = append(b.report.Tables, table)
	return nil
}

func sizeHeats() (heats []*heat) {
	for _, name := range []string{"end", "encaps-1"} {
		w := workload.Named(name)
		for _, size := range []int{w.Smallest(), 256, 512, 1024, 1500} {
			heats = append(heats, &heat{Workload: w, label: fmt.Sprintf("%s, %d bytes", name, size), size: size})
		}
	}
	return heats
}

func (b *benchmark) sizes() error {
	heats := sizeHeats()
	if err := b.race(b.withPeers(), heats); err != nil {
		return err
	}
	table := report.Table{
		Title: "Frame sizes", Subject: "Workload", Columns: slices.Concat(peerColumns, []string{"srv6d Gbit/s"}),
		Note: "A size is that of the SRv6 frame, without its check sequence. memif copies every byte twice, which a NIC does not.",
	}
	for _, h := range heats {
		var gigabits []float64
		for _, mpps := range h.results[srv6d].mpps {
			gigabits = append(gigabits, mpps*float64(h.size)*8/1e3)
		}
		table.Add(h.label, append(againstPeers(h), report.Median(gigabits...))...)
	}
	b.report.Tables = append(b.report.Tables, table)
	return nil
}
