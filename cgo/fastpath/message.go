package fastpath

/*
#include "worker.h"

static bool anything_waits(const struct worker *w)
{
	for (uint32_t queue = 0; queue < QUEUE_COUNT; queue++)
		if (!rte_ring_empty(w->to_go[queue]))
			return true;
	return false;
}
*/
import "C"

import (
	"math/bits"
	"net/netip"
	"time"
	"unsafe"

	"github.com/srv6d/srv6d/cgo/dpdk"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// Queue is enum queue. The queues before QueueCapture are the slow path's, the most urgent first.
type Queue int

// The queues.
const (
	QueueNeighbor Queue = C.QUEUE_NEIGHBOR
	QueueResolve  Queue = C.QUEUE_RESOLVE
	QueueLocal    Queue = C.QUEUE_LOCAL
	QueueTooBig   Queue = C.QUEUE_TOO_BIG
	QueueError    Queue = C.QUEUE_ERROR
	QueueLearn    Queue = C.QUEUE_LEARN
	QueueOAM      Queue = C.QUEUE_OAM
	QueueCapture  Queue = C.QUEUE_CAPTURE
	QueueOutput   Queue = C.QUEUE_OUTPUT
	QueueCount    Queue = C.QUEUE_COUNT
)

// The values of enum message_kind.
const (
	MessageLocal       = C.MESSAGE_LOCAL
	MessageAtSID       = C.MESSAGE_AT_SID
	MessageUnresolved  = C.MESSAGE_UNRESOLVED
	MessageTooBig      = C.MESSAGE_TOO_BIG
	MessageError       = C.MESSAGE_ERROR
	MessageLearn       = C.MESSAGE_LEARN
	MessageOAM         = C.MESSAGE_OAM
	MessageFrame       = C.MESSAGE_FRAME
	MessagePacket      = C.MESSAGE_PACKET
	MessageReassembled = C.MESSAGE_REASSEMBLED
	MessageTallies     = C.MESSAGE_TALLIES
	MessageReceive     = C.MESSAGE_RECEIVE
)

// The values of enum event.
const (
	EventReceive     = C.EVENT_RECEIVE
	EventTransmit    = C.EVENT_TRANSMIT
	EventDrop        = C.EVENT_DROP
	EventLookup      = C.EVENT_LOOKUP
	EventSID         = C.EVENT_SID
	EventShift       = C.EVENT_SHIFT
	EventReplace     = C.EVENT_REPLACE
	EventNextEntry   = C.EVENT_NEXT_ENTRY
	EventPop         = C.EVENT_POP
	EventDecapsulate = C.EVENT_DECAPSULATE
	EventEncapsulate = C.EVENT_ENCAPSULATE
	EventPushLabels  = C.EVENT_PUSH_LABELS
	EventFlood       = C.EVENT_FLOOD
)

// The values of enum packet_flag that Go reads or sets.
const (
	FlagUntrusted    = C.UNTRUSTED
	FlagDecapsulated = C.DECAPSULATED
	FlagOriginated   = C.ORIGINATED
	FlagHashed       = C.HASHED
	FlagCarriesFrame = C.CARRIES_FRAME
)

// The most that one message holds.
const (
	MaxTallies = C.MAX_MESSAGE_TALLIES
	MaxData    = C.MAX_MESSAGE_DATA
)

// Tally is struct message_tally: one packet's share of a counter.
type Tally struct {
	Counter CounterID
	Bytes   uint32
}

// Message is struct message, with what follows it on a ring.
type Message struct {
	Kind, Event              uint8
	Reason                   drop.Reason
	Flags, EtherType         uint16
	Port, OutPort            PortID
	Table                    TableID
	Target                   TargetID
	Offset, MTU, InnerLength int
	SegmentSize              int
	FlowHash                 uint32
	SourceMAC                [6]byte
	Address                  netip.Addr
	PrefixLength             int
	TSC                      uint64
	OriginalLength           int
	Tallies                  []Tally
	Data                     []byte
}

type inbox struct {
	header  *C.struct_message
	tallies []Tally
	data    []byte
}

// Read takes a message from one worker's queue. Its slices last until the next call. Only one goroutine may read.
func (e *Engine) Read(worker int, queue Queue, m *Message) bool {
	in := &e.inbox
	if in.data == nil {
		in.header, in.tallies, in.data = new(C.struct_message), make([]Tally, MaxTallies), make([]byte, MaxData)
	}
	h := in.header
	if !C.message_read(e.workers[worker].to_go[queue], h, (*C.struct_message_tally)(unsafe.Pointer(&in.tallies[0])), unsafe.Pointer(&in.data[0])) {
		return false
	}
	address, _ := netip.AddrFromSlice(goBytes(h.address[:])[:h.address_length])
	*m = Message{
		Kind: uint8(h.kind), Event: uint8(h.event), Reason: drop.Reason(h.reason), Flags: uint16(h.flags),
		EtherType: bits.ReverseBytes16(uint16(h.ether_type)), Port: PortID(h.port), OutPort: PortID(h.out_port),
		Table: TableID(h.table), Target: TargetID(h.target), Offset: int(h.offset), MTU: int(h.mtu),
		InnerLength: int(h.inner_length), FlowHash: uint32(h.flow_hash), SourceMAC: [6]byte(goBytes(h.source_mac[:])),
		Address: address, PrefixLength: int(h.prefix_length), TSC: uint64(h.tsc), OriginalLength: int(h.original_length),
		Tallies: in.tallies[:h.tally_count], Data: in.data[:h.length],
	}
	return true
}

// Write gives a message to a worker, and reports whether its ring had room. Only one goroutine may write to each.
func (e *Engine) Write(worker int, m *Message) bool {
	if len(m.Data) > MaxData {
		return false
	}
	header := C.struct_message{
		kind: C.uint8_t(m.Kind), flags: C.uint16_t(m.Flags), port: C.uint16_t(m.Port), table: C.uint16_t(m.Table),
		flow_hash: C.uint32_t(m.FlowHash), segment_size: C.uint16_t(m.SegmentSize),
		length: C.uint32_t(len(m.Data)), tally_count: C.uint16_t(min(len(m.Tallies), MaxTallies)),
	}
	w := e.workers[worker]
	tallies := (*C.struct_message_tally)(unsafe.Pointer(unsafe.SliceData(m.Tallies)))
	if !C.message_write(w.from_go, &header, tallies, unsafe.Pointer(unsafe.SliceData(m.Data))) {
		return false
	}
	C.worker_wake(w)
	return true
}

// Wait returns when a worker may have written a message, after Interrupt, or at the deadline.
func (e *Engine) Wait(deadline time.Time) {
	e.setReaderWaiting(true)
	defer e.setReaderWaiting(false)
	for _, w := range e.workers {
		if C.anything_waits(w) {
			return
		}
	}
	_ = e.wakeup.SetReadDeadline(deadline)
	_, _ = e.wakeup.Read(make([]byte, 8))
}

// Interrupt ends the present or the next Wait.
func (e *Engine) Interrupt() { _, _ = e.wakeup.Write([]byte{1, 0, 0, 0, 0, 0, 0, 0}) }

// Limit lets each worker put perSecond messages in a queue, and burst at once.
func (e *Engine) Limit(queue Queue, perSecond, burst int) {
	cycles := dpdk.TSCHz() / uint64(max(perSecond, 1))
	for _, w := range e.workers {
		store64(&w.limits[queue].depth, cycles*uint64(burst))
		store64(&w.limits[queue].cycles_per_message, cycles)
	}
}
