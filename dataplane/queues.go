package dataplane

import (
	"net/netip"
	"time"

	"github.com/srv6d/srv6d/cgo/dpdk"
	"github.com/srv6d/srv6d/cgo/fastpath"
)

// reader is the state of the one goroutine that reads what the workers send, and injects.
type reader struct {
	message fastpath.Message
	punt    Punt
}

// Limits are how many messages a second each worker may send to the slow path, by kind.
type Limits struct{ Errors, OAM int }

// The rates that no setting changes. They are what one core of Go can keep up with.
const (
	neighborRate = 20_000
	resolveRate  = 20_000
	localRate    = 50_000
	tooBigRate   = 100_000
	learnRate    = 50_000
)

// Limit sets the rate limits, each with a tenth of a second's worth as its burst.
func (e *Engine) Limit(limits Limits) {
	// The slow path has the exact limit on errors. Some of what it is sent needs no answer, so it is sent more.
	const errorMargin = 4
	for queue, rate := range map[fastpath.Queue]int{
		fastpath.QueueNeighbor: neighborRate, fastpath.QueueResolve: resolveRate, fastpath.QueueLocal: localRate,
		fastpath.QueueTooBig: tooBigRate, fastpath.QueueLearn: learnRate,
		fastpath.QueueError: errorMargin * limits.Errors, fastpath.QueueOAM: limits.OAM,
	} {
		e.loop.Limit(queue, rate, max(rate/10, Burst))
	}
}

// ReadPunts gives handle up to a Burst of punts from each queue of each worker, the most urgent queue first, and
// returns how many there were. A punt lasts only for the call.
func (e *Engine) ReadPunts(handle func(*Punt)) (count int) {
	m := &e.reader.message
	for queue := range fastpath.QueueCapture {
		for worker := range e.workers {
			for range Burst {
				if !e.loop.Read(worker, queue, m) {
					break
				}
				e.reader.punt = puntOf(m)
				handle(&e.reader.punt)
				count++
			}
		}
	}
	return count
}

func puntOf(m *fastpath.Message) Punt {
	p := Punt{
		Kind: PuntKind(m.Kind), Data: m.Data, EtherType: m.EtherType, InPort: m.Port, SourceMAC: m.SourceMAC, Table: m.Table,
		Untrusted: m.Flags&fastpath.FlagUntrusted != 0, Decapsulated: m.Flags&fastpath.FlagDecapsulated != 0,
		Originated: m.Flags&fastpath.FlagOriginated != 0, Reason: m.Reason, Offset: m.Offset,
		OutPort: m.OutPort, NextHop: m.Address, MTU: m.MTU, InnerLength: m.InnerLength,
		InnerIsFrame: m.Flags&fastpath.FlagCarriesFrame != 0, FlowHash: m.FlowHash, Tallies: m.Tallies,
	}
	if p.Kind == PuntLearn {
		p.Bridge, p.Table = m.Table, MainTable
	}
	return p
}

// Inject gives a packet to a worker, and reports whether it had room. Each worker takes one goroutine's.
func (e *Engine) Inject(worker int, injection Injection) bool {
	m := fastpath.Message{
		Kind: uint8(injection.Kind), Data: injection.Data, Port: injection.Port, Table: injection.Table,
		FlowHash: injection.FlowHash, Tallies: injection.Tallies, SegmentSize: injection.SegmentSize,
		Flags: fastpath.FlagOriginated,
	}
	if injection.Kind == InjectReassembled {
		m.Flags = 0
	}
	if injection.Untrusted {
		m.Flags |= fastpath.FlagUntrusted
	}
	if injection.FlowHash != 0 {
		m.Flags |= fastpath.FlagHashed
	}
	return e.loop.Write(worker, &m)
}

// Wait returns when there may be something to read, after Interrupt, or at the deadline.
func (e *Engine) Wait(deadline time.Time) { e.loop.Wait(deadline) }

// Interrupt ends the present or the next Wait. Any goroutine may call it.
func (e *Engine) Interrupt() { e.loop.Interrupt() }

// ReadOutput gives handle the frames that ports without a device have sent. A frame lasts only for the call.
func (e *Engine) ReadOutput(handle func(port PortID, frame []byte)) {
	m := &e.reader.message
	for worker := range e.workers {
		for e.loop.Read(worker, fastpath.QueueOutput, m) {
			handle(m.Port, m.Data)
		}
	}
}

// ReadEvents gives handle up to limit events from each worker, in that worker's order, and returns how many.
// An event lasts only for the call.
func (e *Engine) ReadEvents(limit int, handle func(*Event)) (count int) {
	m := &e.reader.message
	for worker := range e.workers {
		for range limit {
			if !e.loop.Read(worker, fastpath.QueueCapture, m) {
				break
			}
			age := time.Duration(float64(int64(dpdk.TSC()-m.TSC)) / float64(dpdk.TSCHz()) * float64(time.Second))
			handle(&Event{
				Kind: EventKind(m.Event), Time: time.Now().Add(-age), Port: m.Port, Data: m.Data, Length: m.OriginalLength,
				EtherType: m.EtherType, Reason: m.Reason, Target: m.Target, Table: m.Table,
				Prefix: netip.PrefixFrom(m.Address, m.PrefixLength).Masked(),
			})
			count++
		}
	}
	return count
}
