package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

const megabyte = 1e6

// scaleRow adds to the scale table a quantity at scale, the same in the small case, and their ratio, which it returns.
func (b *benchmark) scaleRow(name string, large, small *report.Figure) *report.Figure {
	const title = "Scale"
	at := slices.IndexFunc(b.report.Tables, func(t report.Table) bool { return t.Title == title })
	if at < 0 {
		at, b.report.Tables = len(b.report.Tables), append(b.report.Tables, report.Table{
			Title: title, Subject: "Quantity", Columns: []string{"At scale", "Reference", "Ratio"},
			Note: "Resident memory is the whole process's: nothing is taken off for the packet buffers.",
		})
	}
	ratio := report.Ratio(large, small)
	b.report.Tables[at].Add(name, large, small, ratio)
	return ratio
}

// side is one of two srv6d processes that differ only in their tables, with the traffic that suits its own.
type side struct {
	*forwarder
	traffic workload.Traffic
}

// duel has the two take turns, and adds their rates and cycles to the scale table. It returns the rates' ratio.
func (b *benchmark) duel(name string, large, small side) (*report.Figure, error) {
	sides, results := [2]side{large, small}, [2]series{}
	err := b.eachRound(b.rounds, func(round int) error {
		for turn := range sides {
			i := (round + turn) % len(sides)
			if err := b.measure(sides[i].forwarder, name, sides[i].traffic, &results[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	ratio := b.scaleRow(name+", Mpps", results[0].rate(), results[1].rate())
	b.scaleRow(name+", cycles", results[0].cost(), results[1].cost())
	return ratio, nil
}

// settledMemory adds a process's resident megabytes to the scale table, and returns them. It must come before the
// process is sent many frames, since the generator's memory counts as resident in whoever reads it.
func (b *benchmark) settledMemory(name string, f *forwarder) (*report.Figure, error) {
	const settling = 5 * time.Second
	f.Resume()
	defer f.Pause()
	time.Sleep(time.Duration(b.scaled(int(settling))))
	resident, err := f.Memory("VmRSS")
	if err != nil {
		return nil, err
	}
	tables, err := f.Metrics("srv6d_table_memory_bytes")
	if err != nil {
		return nil, err
	}
	figure := report.Median(resident / megabyte)
	b.scaleRow(name+", resident MB", figure, nil)
	b.scaleRow(name+", MB of it in the workers' tables", report.Median(tables[0]/megabyte), nil)
	return figure, nil
}

func (b *benchmark) startSide(tables string, traffic workload.Traffic) (side, error) {
	f, err := b.startSrv6d(workload.WithTables(tables), traffic)
	return side{f, traffic}, err
}

func (b *benchmark) manySIDs() error {
	const frames = 10_000
	count := b.scaled(10_000)
	many, err := b.startSide(workload.ManySIDs(count, frames))
	if err != nil {
		return err
	}
	defer stopAll(many.forwarder)
	one, err := b.startSide(workload.ManySIDs(1, frames))
	if err != nil {
		return err
	}
	defer stopAll(one.forwarder)
	ratio, err := b.duel(fmt.Sprintf("%d SIDs against one", count), many, one)
	b.report.Judge("10,000 SIDs: rate ÷ one SID's", ratio, report.AtLeast, 0.8)
	return err
}

func (b *benchmark) manyVRFs() error {
	const routesEach, frames = 100, 100_000
	count := b.scaled(1000)
	many, err := b.startSide(workload.ManyVRFs(count, routesEach, frames))
	if err != nil {
		return err
	}
	defer stopAll(many.forwarder)
	resident, err := b.settledMemory(fmt.Sprintf("%d VRFs of %d routes", count, routesEach), many.forwarder)
	if err != nil {
		return err
	}
	b.report.Judge("1,000 VRFs of 100 routes: resident MB", resident, report.Under, 256)
	one, err := b.startSide(workload.ManyVRFs(1, routesEach, frames))
	if err != nil {
		return err
	}
	defer stopAll(one.forwarder)
	_, err = b.duel(fmt.Sprintf("%d VRFs against one", count), many, one)
	return err
}
