package fastpath

// #include "tables.h"
import "C"

import (
	"encoding/binary"
	"net/netip"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// SID runs an endpoint behaviour.
type SID struct {
	Behavior     srv6.Behavior
	Flavors      srv6.Flavors
	PrefixLength int
	// Block is needed by the CSID flavours, and TargetBlock by End.LBS and End.XLBS.
	Block       srv6.Block
	TargetBlock netip.Prefix
	RequireHMAC bool
	Counter     CounterID
	// Table is where the SID looks up, and where errors about what it decapsulates go. For End.DX2V it holds
	// a circuit for each outer VLAN ID (a 16-bit prefix) and each pair of IDs (a 32-bit one).
	Table TableID
	// Next is the next hop, policy, circuit or bridge of a behaviour that has one.
	Next   TargetID
	Labels []uint32
}

// behaviors is the action of each behaviour, and what it decapsulates without USD.
var behaviors = map[srv6.Behavior]struct{ action, payloads C.uint8_t }{
	srv6.End:            {C.ACTION_LOOKUP, 0},
	srv6.EndT:           {C.ACTION_LOOKUP, 0},
	srv6.EndLBS:         {C.ACTION_LOOKUP, 0},
	srv6.EndX:           {C.ACTION_NEXT, 0},
	srv6.EndXLBS:        {C.ACTION_NEXT, 0},
	srv6.EndB6Encaps:    {C.ACTION_NEXT, 0},
	srv6.EndB6EncapsRed: {C.ACTION_NEXT, 0},
	srv6.EndBM:          {C.ACTION_LABELS, 0},
	srv6.EndDX4:         {C.ACTION_NEXT, C.PAYLOAD_IPV4},
	srv6.EndDX6:         {C.ACTION_NEXT, C.PAYLOAD_IPV6},
	srv6.EndDT4:         {C.ACTION_LOOKUP, C.PAYLOAD_IPV4},
	srv6.EndDT6:         {C.ACTION_LOOKUP, C.PAYLOAD_IPV6},
	srv6.EndDT46:        {C.ACTION_LOOKUP, C.PAYLOAD_IPV4 | C.PAYLOAD_IPV6},
	srv6.EndDX2:         {C.ACTION_NEXT, C.PAYLOAD_ETHERNET},
	srv6.EndDX2V:        {C.ACTION_VLANS, C.PAYLOAD_ETHERNET},
	srv6.EndDT2U:        {C.ACTION_NEXT, C.PAYLOAD_ETHERNET},
	srv6.EndDT2M:        {C.ACTION_FLOOD, C.PAYLOAD_ETHERNET},
}

// steps is what each flavour adds to the step.
var steps = map[srv6.Flavors]C.uint8_t{
	srv6.NextCSID:        C.STEP_SHIFT,
	srv6.ReplaceCSID:     C.STEP_REPLACE,
	srv6.NextReplaceCSID: C.STEP_SHIFT | C.STEP_REPLACE,
	srv6.PSP:             C.STEP_PSP,
	srv6.USP:             C.STEP_USP,
}

func (s SID) encode(e *encoder) record {
	return fill(func(r *C.struct_sid) {
		r.kind, r.action, r.payloads = C.TARGET_SID, behaviors[s.Behavior].action, behaviors[s.Behavior].payloads
		r.prefix_length, r.counter = C.uint8_t(s.PrefixLength), C.uint32_t(s.Counter)
		r.table, r.next = C.uint16_t(s.Table), C.uint32_t(s.Next)
		r.roots = C.uint32_t(s.Table) * C.sizeof_struct_roots
		r.step = steps[s.Flavors.CSID()] | steps[s.Flavors&srv6.PSP] | steps[s.Flavors&srv6.USP]
		if r.step&C.STEP_REPLACE != 0 {
			r.index_mask, r.csid_bytes = C.uint8_t(128/s.Block.CSIDBits-1), C.uint8_t(s.Block.CSIDBits/8)
		}
		if s.Behavior.Decapsulates() {
			r.step = C.STEP_NONE
		} else if s.Flavors.CSID() != 0 {
			r.layout = refTo(e, []C.struct_csid_layout{s.layout()})
		}
		if s.Flavors&srv6.USD != 0 {
			r.payloads = C.PAYLOAD_IPV4 | C.PAYLOAD_IPV6
		}
		if s.RequireHMAC {
			r.step |= C.STEP_HMAC
		}
		r.labels, r.label_count = refTo(e, labelStack(s.Labels)), C.uint8_t(len(s.Labels))
	})
}

// labelStack leaves the traffic class and the TTL to the loop (RFC 3032 section 2.1).
func labelStack(labels []uint32) []byte {
	const labelShift, bottomOfStack = 12, 1 << 8
	var stack []byte
	for i, label := range labels {
		entry := label << labelShift
		if i == len(labels)-1 {
			entry |= bottomOfStack
		}
		stack = binary.BigEndian.AppendUint32(stack, entry)
	}
	return stack
}

// layout works in bytes. The SID's own CSID ends where its prefix does, which under NEXT-CSID may be after several.
func (s SID) layout() (layout C.struct_csid_layout) {
	const zero = 0x80
	block, argument, csid := s.Block.Prefix.Bits()/8, s.PrefixLength/8, s.Block.CSIDBits/8
	swaps := s.TargetBlock.IsValid()
	if swaps {
		block = s.TargetBlock.Bits() / 8
		copyBytes(layout.block[:], s.TargetBlock.Addr().AsSlice())
	}
	tested := 16
	if s.Flavors.CSID() == srv6.NextReplaceCSID {
		tested = argument + csid
	}
	for i := range 16 {
		if i >= argument && i < tested {
			layout.shift_test[i] = 0xff
		}
		layout.shift[i] = zero
		if from := argument + i - block; i >= block && from < 16 {
			layout.shift[i] = C.uint8_t(from)
		} else if i < block && !swaps {
			layout.shift[i] = C.uint8_t(i)
		}
		if !swaps && (i < block || i >= block+csid) { // RFC 9800 R20.1 starts from the target block alone.
			layout.kept[i] = 0xff
		}
	}
	if s.Flavors.CSID() == srv6.NextCSID {
		return layout
	}
	positions := 16 / csid
	layout.kept[15] &^= C.uint8_t(positions - 1)
	for index := range positions {
		position := &layout.positions[index]
		position.index = layout.block
		position.index[15] |= C.uint8_t(index)
		for i := range 16 {
			if position.extract[i] = zero; i >= block && i < block+csid {
				position.extract[i] = C.uint8_t(index*csid + i - block)
			}
		}
	}
	return layout
}
