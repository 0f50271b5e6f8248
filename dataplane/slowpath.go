package dataplane

import (
	"net/netip"

	"github.com/srv6d/srv6d/cgo/fastpath"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// The Ethernet types that the node sends.
const (
	EtherTypeIPv4 uint16 = 0x0800
	EtherTypeARP  uint16 = 0x0806
	EtherTypeIPv6 uint16 = 0x86dd
	EtherTypeMPLS uint16 = 0x8847
)

// PuntKind says why a worker handed something to the slow path.
type PuntKind uint8

// The first four kinds hand over the packet itself, and the slow path must account for it as consumed or
// dropped. The others are copies, of packets that the worker has already forwarded or counted as dropped.
const (
	// PuntLocal is an ARP packet, or an IP packet for one of the table's addresses, for any link-local
	// address or for a multicast group. Only the fixed IP header has been checked.
	PuntLocal PuntKind = fastpath.MessageLocal
	// PuntAtSID is a packet whose last SID is ours, and whose header at Offset is ICMPv6 or Fragment.
	PuntAtSID PuntKind = fastpath.MessageAtSID
	// PuntUnresolved is ready to leave by OutPort, but the MAC of NextHop is not in the tables.
	PuntUnresolved PuntKind = fastpath.MessageUnresolved
	// PuntTooBig is ready to leave by OutPort to NextHop, but is longer than MTU.
	PuntTooBig PuntKind = fastpath.MessageTooBig
	// PuntError asks for the ICMP error that goes with Reason. Offset is the Parameter Problem's pointer.
	PuntError PuntKind = fastpath.MessageError
	// PuntLearn is the Ethernet header of a frame whose source is new to Bridge, or has moved. The frame
	// came from the peer whose address is NextHop if that is valid, and otherwise from InPort.
	PuntLearn PuntKind = fastpath.MessageLearn
	// PuntOAM is a copy of a packet that reached a SID with the O-flag set.
	PuntOAM PuntKind = fastpath.MessageOAM
)

// Punt is a packet, or a copy of one, on its way from a worker to the slow path.
type Punt struct {
	Kind PuntKind
	// Data starts at the header that EtherType names, and has no Ethernet padding unless it is ARP.
	Data      []byte
	EtherType uint16

	InPort PortID
	// SourceMAC is the sender's, for PuntLocal.
	SourceMAC [6]byte
	// Table leads back to the packet's source.
	Table TableID
	// Bridge is a bridge's MAC table.
	Bridge TableID
	// Untrusted is set if the packet came in by a port that filters what is addressed to the SR domain.
	Untrusted bool
	// Decapsulated is set if the packet came out of a tunnel, and so not from InPort's link.
	Decapsulated bool
	// Originated is set if the packet is the slow path's own.
	Originated bool

	Reason drop.Reason
	Offset int

	OutPort PortID
	NextHop netip.Addr
	// MTU is the most that Data could have measured.
	MTU int
	// InnerLength, if not zero, says that this node pushed headers or labels onto the last InnerLength
	// bytes of Data. Those are the packet that Table and its sender know.
	InnerLength int
	// InnerIsFrame says that those bytes are an Ethernet frame.
	InnerIsFrame bool
	// FlowHash is the hash of the inner packet's flow.
	FlowHash uint32

	// Tallies are what the SIDs and policies that the packet passed will count, unless it is dropped.
	Tallies []Tally
}

// Tally is one packet's share of a counter.
type Tally = fastpath.Tally

// The most that one Injection carries.
const (
	MaxTallies   = fastpath.MaxTallies
	MaxInjection = fastpath.MaxData
)

// InjectionKind says where a packet from the slow path enters the pipeline.
type InjectionKind uint8

const (
	// InjectFrame sends an untagged Ethernet frame by Port. A VLAN port adds its tag.
	InjectFrame InjectionKind = fastpath.MessageFrame
	// InjectPacket looks an IP packet up in Table, and takes nothing from its hop limit.
	InjectPacket InjectionKind = fastpath.MessagePacket
	// InjectReassembled is InjectPacket for a packet put together at a SID. Tallies, the fragments',
	// count in place of the whole. Port is where the fragments came in.
	InjectReassembled InjectionKind = fastpath.MessageReassembled
	// InjectTallies counts Tallies, and has no packet.
	InjectTallies InjectionKind = fastpath.MessageTallies
	// InjectReceived is a frame that arrives on Port, which is not a VLAN port.
	InjectReceived InjectionKind = fastpath.MessageReceive
)

// Injection is a packet on its way from the slow path to a worker.
type Injection struct {
	Kind  InjectionKind
	Data  []byte
	Port  PortID
	Table TableID
	// Untrusted drops the packet if it is addressed to the SR domain, so that a forged source cannot
	// reflect an answer into a SID.
	Untrusted bool
	// SegmentSize, if not zero, makes InjectReceived's frame a chain of buffers, as some drivers do.
	SegmentSize int
	// FlowHash, if not zero, stands in for the packet's own, so that fragments follow their flow.
	FlowHash uint32
	// Tallies are counted unless the packet is dropped.
	Tallies []Tally
}
