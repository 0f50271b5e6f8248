package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

// change alters one entry of a node, differently each time.
type change func(*benchmark, *internet) (*srv6dv1.Changes, error)

func (b *benchmark) update(n *internet, request *srv6dv1.UpdateRequest) (*srv6dv1.Changes, error) {
	request.Owner = owner
	response, err := n.client.Update(b.ctx, request)
	return response.GetChanges(), err
}

// changeRoute moves a random route to another next hop.
func (b *benchmark) changeRoute(n *internet) (*srv6dv1.Changes, error) {
	routes, i := n.ipv4, rand.N(len(n.ipv4)+len(n.ipv6))
	if i >= len(n.ipv4) {
		routes, i = n.ipv6, i-len(n.ipv4)
	}
	routes[i].NextHop = (routes[i].NextHop + 1) % workload.NextHops
	return b.update(n, &srv6dv1.UpdateRequest{Routes: []*srv6dv1.Route{routeMessage(routes[i])}})
}

// changeSID adds a SID, and the next time deletes it.
func (b *benchmark) changeSID(n *internet) (*srv6dv1.Changes, error) {
	sid := workload.NumberedSID(0).String()
	if n.hasSID = !n.hasSID; n.hasSID {
		return b.update(n, &srv6dv1.UpdateRequest{Sids: []*srv6dv1.Sid{{Sid: sid, Behavior: "End"}}})
	}
	return b.update(n, &srv6dv1.UpdateRequest{DeleteSids: []string{sid}})
}

// changeNeighbor gives a next hop another MAC address, and the next time its own. Only the file holds neighbours.
func (b *benchmark) changeNeighbor(n *internet) (*srv6dv1.Changes, error) {
	content, err := os.ReadFile(n.ConfigPath())
	if err != nil {
		return nil, err
	}
	if n.neighborMoved = !n.neighborMoved; n.neighborMoved {
		content = bytes.Replace(content, []byte(workload.NextMAC.String()), []byte("02:00:00:00:00:04"), 1)
	}
	response, err := n.client.Apply(b.ctx, &srv6dv1.ApplyRequest{Content: content})
	return response.GetChanges(), err
}

// timeChange returns the milliseconds that the call took, and checks that it did alter one entry.
func (b *benchmark) timeChange(n *internet, alter change) (float64, error) {
	start := time.Now()
	changes, err := alter(b, n)
	took := time.Since(start)
	if count := changes.GetAdded() + changes.GetChanged() + changes.GetRemoved(); err == nil && count != 1 {
		err = fmt.Errorf("one change altered %d entries", count)
	}
	return 1e3 * took.Seconds(), err
}

func (b *benchmark) medianChange(n *internet, alter change) (_ float64, err error) {
	const changesEachRound = 50
	n.Resume()
	defer n.Pause()
	times := make([]float64, changesEachRound)
	for i := range times {
		if times[i], err = b.timeChange(n, alter); err != nil {
			return 0, n.Blame(err)
		}
	}
	return report.Quantile(times, 0.5), nil
}

func (b *benchmark) singleChanges(full, small *internet) error {
	for _, kind := range []struct {
		name  string
		alter change
	}{{"route", (*benchmark).changeRoute}, {"SID", (*benchmark).changeSID}, {"neighbour", (*benchmark).changeNeighbor}} {
		var times [2][]float64
		for range b.rounds {
			for i, n := range []*internet{full, small} {
				took, err := b.medianChange(n, kind.alter)
				if err != nil {
					return err
				}
				times[i] = append(times[i], took)
			}
		}
		ratio := b.scaleRow("One "+kind.name+" changed, full table against small, ms", report.Median(times[0]...), report.Median(times[1]...))
		b.report.Judge("One "+kind.name+" changed: time in the full table ÷ the small", ratio, report.AtMost, 3)
	}
	return nil
}

const churnPerSecond = 1000

// churn compares the forwarding cycles with and without a stream of changes.
func (b *benchmark) churn(n *internet, traffic workload.Traffic) error {
	var changing, quiet series
	var achieved []float64
	err := n.turn("a stream of changes", traffic, func() error {
		return b.eachRound(b.rounds, func(int) error {
			if err := <-b.saturateBehind(n, &quiet); err != nil {
				return err
			}
			perSecond, err := b.changeUntil(n, b.saturateBehind(n, &changing))
			achieved = append(achieved, perSecond)
			return err
		})
	})
	if err != nil {
		return err
	}
	pace := report.Median(achieved...)
	b.scaleRow("Changes a second under load, with no packet lost", pace, nil)
	ratio := b.scaleRow("Full table with those changes against without, cycles", changing.cost(), quiet.cost())
	const slack = 0.98
	b.report.Judge("1,000 changes a second: the rate kept up", pace, report.AtLeast, slack*churnPerSecond)
	b.report.Judge("1,000 changes a second: cycles ÷ those without", ratio, report.AtMost, 1.1)
	return nil
}

// saturateBehind has the generator yield at once to any other thread, since the changes are made and applied on its CPU.
func (b *benchmark) saturateBehind(n *internet, into *series) <-chan error {
	done := make(chan error, 1)
	go func() {
		runtime.LockOSThread() // Never unlocked: only root could give the thread its priority back.
		err := unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_IDLE, Nice: 19}, 0)
		if err == nil {
			err = n.saturate(2*b.duration, into)
		}
		done <- err
	}()
	return done
}

// changeUntil keeps to a timetable, catching up after a delay, and returns the changes that it made a second.
func (b *benchmark) changeUntil(n *internet, done <-chan error) (float64, error) {
	start := time.Now()
	for count := 0; ; count++ {
		time.Sleep(time.Until(start.Add(time.Duration(count) * time.Second / churnPerSecond)))
		select {
		case err := <-done:
			return float64(count) / time.Since(start).Seconds(), err
		default:
		}
		if _, err := b.timeChange(n, (*benchmark).changeRoute); err != nil {
			return 0, errors.Join(err, <-done)
		}
	}
}
