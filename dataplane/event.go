package dataplane

import (
	"math"
	"net/netip"
	"time"

	"github.com/srv6d/srv6d/cgo/fastpath"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// EventKind says what a capture or a trace saw.
type EventKind uint8

// Any engine can capture the first three. Only one that traces reports the others.
const (
	// EventReceive and EventTransmit are a whole frame, tags and all, on a port that is not a VLAN.
	EventReceive  EventKind = fastpath.EventReceive
	EventTransmit EventKind = fastpath.EventTransmit
	// EventDrop is a packet as it was when it was dropped. Port is where it came in, or for drop.TransmitFull
	// where it was to leave.
	EventDrop EventKind = fastpath.EventDrop
	// EventLookup found Prefix in Table, or nothing if Target is NoRoute.
	EventLookup EventKind = fastpath.EventLookup
	// EventSID is a packet as it arrives at the SID that is Target. The rest are the packet after each step.
	EventSID         EventKind = fastpath.EventSID
	EventShift       EventKind = fastpath.EventShift
	EventReplace     EventKind = fastpath.EventReplace
	EventNextEntry   EventKind = fastpath.EventNextEntry
	EventPop         EventKind = fastpath.EventPop
	EventDecapsulate EventKind = fastpath.EventDecapsulate
	EventEncapsulate EventKind = fastpath.EventEncapsulate
	EventPushLabels  EventKind = fastpath.EventPushLabels
	EventFlood       EventKind = fastpath.EventFlood
)

// EtherTypeFrame says that the data is a whole Ethernet frame.
const EtherTypeFrame uint16 = 0x6558

// Event is one thing that happened to a packet.
type Event struct {
	Kind EventKind
	Time time.Time
	Port PortID
	// Data is the start of a packet of Length bytes, from the header that EtherType names.
	Data      []byte
	Length    int
	EtherType uint16

	Reason drop.Reason
	Target TargetID
	Table  TableID
	Prefix netip.Prefix
}

// AllDevices has the bit of every device.
const AllDevices = math.MaxUint32

// Capture says what the workers copy to ReadEvents. The zero value is nothing, and costs them nothing.
type Capture struct {
	// Receive and Transmit have a bit for each device.
	Receive, Transmit uint32
	Drops             bool
	// SnapLength is zero for whole packets.
	SnapLength int
}

// SetCapture changes it. Any goroutine may call it.
func (e *Engine) SetCapture(capture Capture) {
	if capture.SnapLength <= 0 || capture.SnapLength > fastpath.MaxData {
		capture.SnapLength = fastpath.MaxData
	}
	e.loop.SetCapture(capture.Receive, capture.Transmit, capture.Drops, capture.SnapLength)
}

// EventsMissed counts the events that found a worker's ring full. A worker never waits for its reader.
func (e *Engine) EventsMissed() (missed uint64) {
	for _, worker := range e.Stats() {
		missed += worker.Refused[fastpath.QueueCapture]
	}
	return missed
}
