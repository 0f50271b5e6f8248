package fastpath

// #include "tables.h"
import "C"

import (
	"math"
	"net/netip"
	"unsafe"

	"github.com/srv6d/srv6d/dataplane/drop"
)

type record = [TargetBytes]byte

// Target is one of the records of union target.
type Target interface{ encode(*encoder) record }

// fill gives set a zeroed record to write as a T, so that padding never makes two equal records differ.
func fill[T any](set func(*T)) record { return amend(record{}, set) }

func amend[T any](r record, set func(*T)) record {
	var aligned [len(record{}) / 8]uint64
	*(*record)(unsafe.Pointer(&aligned)) = r
	set((*T)(unsafe.Pointer(&aligned)))
	return *(*record)(unsafe.Pointer(&aligned))
}

// Drop discards the packet. drop.NoRoute also asks for an ICMP error.
type Drop struct{ Reason drop.Reason }

func (d Drop) encode(*encoder) record {
	return fill(func(r *C.struct_drop_target) { r.kind, r.reason = C.TARGET_DROP, C.uint8_t(d.Reason) })
}

// Local gives the packet to the slow path.
type Local struct{}

func (Local) encode(*encoder) record { return record{C.TARGET_LOCAL} }

// Adjacency sends the packet to a next hop.
type Adjacency struct {
	Port    PortID
	Device  int
	Tagged  bool
	Address netip.Addr
	// Ready is false while the MAC is unknown or the link is down.
	Ready               bool
	Destination, Source [6]byte
	MTU                 int
}

func (a Adjacency) encode(e *encoder) record {
	return fill(func(r *C.struct_adjacency) {
		r.kind, r.port, r.device, r.ready = C.TARGET_ADJACENCY, C.uint16_t(a.Port), C.uint8_t(a.Device), C.bool(a.Ready)
		r.address, r.ipv4 = refTo(e, a.Address.AsSlice()), C.bool(a.Address.Is4())
		if a.Ready && !a.Tagged {
			r.plain_mtu = C.uint16_t(a.MTU)
		}
		if a.Ready {
			copyBytes(r.destination[:], a.Destination[:])
			copyBytes(r.source[:], a.Source[:])
		}
	})
}

// Connected finds the destination among the hosts on a port's link.
type Connected struct {
	Port      PortID
	Neighbors TableID
}

func (c Connected) encode(*encoder) record {
	return fill(func(r *C.struct_connected) {
		r.kind, r.port, r.neighbors = C.TARGET_CONNECTED, C.uint16_t(c.Port), C.uint16_t(c.Neighbors)
	})
}

// GroupBuckets is the number of shares into which a Group divides the flows.
const GroupBuckets = 1 << C.GROUP_BUCKET_BITS

// Group chooses a member by the packet's flow. Each bucket is an index into Members.
type Group struct {
	Salt    uint32
	Buckets *[GroupBuckets]uint8
	Members []TargetID
}

func (g Group) encode(e *encoder) record {
	return fill(func(r *C.struct_group) {
		r.kind, r.salt, r.buckets, r.members = C.TARGET_GROUP, C.uint32_t(g.Salt), refTo(e, g.Buckets[:]), refTo(e, g.Members)
	})
}

// Encap pushes an outer header, and sends the packet to its first hop.
type Encap struct {
	// Header is complete but for the traffic class, the flow label, the length and the last Next Header.
	Header           []byte
	NextHeaderOffset int
	// OAMHeader, of the same length, goes on one packet in OAMSample.
	OAMHeader []byte
	OAMSample int
	// MTU is zero for none.
	MTU      int
	Counter  CounterID
	FirstHop FirstHop
}

// FirstHop is the main table's route to an outer destination.
type FirstHop struct {
	Target       TargetID
	PrefixLength int
}

func (h FirstHop) write(r *C.struct_encap) {
	r.next, r.prefix_length = C.uint32_t(h.Target), C.uint8_t(h.PrefixLength)
}

// Destination returns that of the outer header.
func (c Encap) Destination() netip.Addr {
	const offset = 24
	return netip.AddrFrom16([16]byte(c.Header[offset:]))
}

func (c Encap) encode(e *encoder) record {
	chunks := func(header []byte) C.ref_t {
		padding := -len(header) & (C.HEADER_CHUNK - 1)
		padded := append(make([]byte, padding, padding+len(header)), header...)
		return refTo(e, padded) + C.ref_t(len(padded)/wordBytes)
	}
	return fill(func(r *C.struct_encap) {
		r.kind, r.counter = C.TARGET_ENCAP, C.uint32_t(c.Counter)
		c.FirstHop.write(r)
		r.header, r.length, r.next_header_offset = chunks(c.Header), C.uint16_t(len(c.Header)), C.uint8_t(c.NextHeaderOffset)
		r.oam_header, r.oam_sample = chunks(c.OAMHeader), C.uint32_t(c.OAMSample)
		if r.mtu = C.uint16_t(c.MTU); c.MTU == 0 {
			r.mtu = math.MaxUint16
		}
	})
}

// Circuit sends a frame by a port.
type Circuit struct{ Port PortID }

func (c Circuit) encode(*encoder) record {
	return fill(func(r *C.struct_circuit) { r.kind, r.port = C.TARGET_CIRCUIT, C.uint16_t(c.Port) })
}

// Bridge floods a frame. It is the default of its own table of MACs.
type Bridge struct {
	// Peers leads from a tunnel's source to the policy back to it.
	MACs, Peers TableID
	Ports       []PortID
	// FloodTables has a table for each peer, whose default is its flood policy.
	FloodTables []TableID
}

func widen[T ~uint16](values []T) []uint32 {
	words := make([]uint32, len(values))
	for i, value := range values {
		words[i] = uint32(value)
	}
	return words
}

func (b Bridge) encode(e *encoder) record {
	return fill(func(r *C.struct_bridge) {
		r.kind, r.macs, r.peers = C.TARGET_BRIDGE, C.uint16_t(b.MACs), C.uint16_t(b.Peers)
		r.ports, r.port_count = refTo(e, widen(b.Ports)), C.uint16_t(len(b.Ports))
		r.flood_tables, r.peer_count = refTo(e, widen(b.FloodTables)), C.uint16_t(len(b.FloodTables))
	})
}
