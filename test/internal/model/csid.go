package model

import (
	"slices"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// al is the length of the argument.
func (v *visit) al() int { return 128 - v.lbl - v.lnfl }

func (v *visit) shifts() bool {
	switch {
	case v.sid.Behavior.Decapsulates():
		return false
	case v.has(srv6.NextCSID):
		return !isZero(v.p.da(), v.lbl+v.lnfl, v.al()) // RFC 9800 N01: DA.Argument != 0
	case v.has(srv6.NextReplaceCSID):
		return !isZero(v.p.da(), v.lbl+v.lnfl, v.lnfl) // The draft's S01: DA.Arg.Next != 0
	}
	return false
}

// shift is RFC 9800 section 4.1.1.
func (v *visit) shift() {
	if v.p.hopLimit() <= 1 { // N02
		v.reject(v.p, drop.HopLimitExceeded, 0)
		return
	}
	da, before := v.p.da(), slices.Clone(v.p.da())
	if target := v.sid.TargetBlock; target.IsValid() { // Section 7.1.1
		a := target.Addr().AsSlice()                             // N05.1
		copyBits(a, target.Bits(), before, v.lbl+v.lnfl, v.al()) // N05.2
		copy(da, a)                                              // N06
	} else {
		copyBits(da, v.lbl, before, v.lbl+v.lnfl, v.al()) // N05
		setNumber(da, v.lbl+v.al(), v.lnfl, 0)            // N06
	}
	v.p.decrementHopLimit() // N07
	v.submit()              // N08
}

func (v *visit) replaces() bool { return v.has(srv6.ReplaceCSID | srv6.NextReplaceCSID) }

// indexBits is ceiling(log_2(128/LNFL)).
func (v *visit) indexBits() int {
	bits := 0
	for 1<<bits < 128/v.lnfl {
		bits++
	}
	return bits
}

// index is DA.Arg.Index.
func (v *visit) index() int { return number(v.p.da(), 128-v.indexBits(), v.indexBits()) }

func (v *visit) setIndex(address []byte, index int) {
	setNumber(address, 128-v.indexBits(), v.indexBits(), index)
}

// csid is Segment List[Segments Left][position].
func (v *visit) csid(position int) int { return number(v.entry(), position*v.lnfl, v.lnfl) }

// isLastSegment is line S02, as RFC 9800 section 4.2.1 replaces it, and line R20.1 of section 4.2.8.
func (v *visit) isLastSegment() bool {
	if v.srh[segmentsLeft] != 0 {
		return false
	}
	if !v.replaces() || v.sid.Behavior.Decapsulates() || v.index() == 0 {
		return true
	}
	// An SRH without a Segment List[0] goes on to fail R02.
	return v.maxLE() >= 0 && v.csid(v.index()-1) == 0
}

// replace is RFC 9800 section 4.2.1.
func (v *visit) replace() {
	da := v.p.da()
	if v.index() != 0 { // R01
		if v.exceedsList(0) { // R02
			v.reject(v.p, drop.BadSRH, v.offset+segmentsLeft)
			return
		}
		v.setIndex(da, v.index()-1) // R05
		if v.csid(v.index()) == 0 { // R06
			v.nextEntry() // R07 to R10
			return
		}
	} else {
		if v.exceedsList(1) { // R13
			v.reject(v.p, drop.BadSRH, v.offset+segmentsLeft)
			return
		}
		v.srh[segmentsLeft]--        // R16
		v.setIndex(da, 128/v.lnfl-1) // R17
	}
	v.p.decrementHopLimit()                            // R19
	if target := v.sid.TargetBlock; target.IsValid() { // Section 7.1.2
		a := target.Addr().AsSlice()                           // R20.1
		setNumber(a, target.Bits(), v.lnfl, v.csid(v.index())) // R20.2
		v.setIndex(a, v.index())                               // R20.3
		copy(da, a)                                            // R20.4
	} else {
		setNumber(da, v.lbl, v.lnfl, v.csid(v.index())) // R20
	}
	if v.has(srv6.PSP) && v.isLastSegment() { // Section 4.2.8
		v.popSRH()
	}
	v.submit() // R21
}

// fe2 is End.DT2M's Arg.FE2 (RFC 9800 section 4.2.7), or 0 if the packet has no place for it.
func (v *visit) fe2() uint16 {
	const bits = 16
	switch {
	case v.replaces() && v.index() != 0:
		if v.srh != nil && v.maxLE() >= 0 {
			return uint16(v.csid(v.index() - 1))
		}
	case v.sid.Prefix.Bits()+bits <= 128:
		return uint16(number(v.p.da(), v.sid.Prefix.Bits(), bits))
	}
	return 0
}
