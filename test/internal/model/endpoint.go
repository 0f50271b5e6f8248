package model

import (
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// Places in a routing header (RFC 8754 section 2).
const (
	hdrExtLen    = 1
	routingType  = 2
	segmentsLeft = 3
	lastEntry    = 4
	segmentList  = 8

	typeSRH = 4
)

// visit is a packet at one local SID.
type visit struct {
	*run
	p   *transit
	sid *config.SID
	// lbl and lnfl are the SID's structure, if it has a CSID flavour.
	lbl, lnfl int
	// offset is where the header being processed starts, and announcedAt the Next Header field that names it.
	offset, announcedAt int
	// srh is the last SRH that was reached, in place.
	srh []byte
}

func (v *visit) has(flavors srv6.Flavors) bool { return v.sid.Flavors&flavors != 0 }

func (v *visit) nextHeader() int { return int(v.p.bytes[v.announcedAt]) }

func (r *run) endpoint(p *transit, sid *config.SID) {
	if !r.takeStep(p) {
		return
	}
	p.counts = append(p.counts, &Count{SID: sid.Prefix, Bytes: len(p.bytes)})
	v := &visit{run: r, p: p, sid: sid, offset: ipv6Bytes, announcedAt: ipv6NextHeader}
	if sid.Flavors.CSID() != 0 {
		block, _ := r.config.Blocks.Find(sid.Prefix.Addr())
		v.lbl, v.lnfl = block.Prefix.Bits(), sid.Prefix.Bits()-block.Prefix.Bits()
	}
	if v.shifts() {
		v.shift()
	} else {
		v.processHeaders()
	}
}

// processHeaders walks the chain of extension headers (RFC 8200 section 4).
func (v *visit) processHeaders() {
	for headers := 1; isSkippable(v.nextHeader()); headers++ {
		header := extensionHeader(v.p.bytes, v.offset)
		routing := v.nextHeader() == packet.ProtoRouting
		switch {
		case header == nil:
			v.drop(drop.Truncated)
			return
		case headers > maxHeaders:
			v.drop(drop.TooManyHeaders)
			return
		case routing && header[routingType] == typeSRH:
			if v.srh = header; !v.processSRH() {
				return
			}
			if v.has(srv6.USP) {
				v.popSRH() // RFC 8986 section 4.16.2, S03.1 to S03.4
				v.srh = nil
				continue
			}
		case routing && header[segmentsLeft] != 0:
			v.reject(v.p, drop.UnknownRoutingType, v.offset+routingType)
			return
		}
		v.announcedAt, v.offset = v.offset, v.offset+len(header)
	}
	v.processUpperLayer()
}

func isSkippable(nextHeader int) bool {
	return nextHeader == packet.ProtoHopByHop || nextHeader == packet.ProtoDestinationOptions || nextHeader == packet.ProtoRouting
}

// extensionHeader returns the header at offset, or nil if the packet ends before it does.
func extensionHeader(bytes []byte, offset int) []byte {
	if offset+hdrExtLen >= len(bytes) {
		return nil
	}
	end := offset + 8*(int(bytes[offset+hdrExtLen])+1)
	if end > len(bytes) {
		return nil
	}
	return bytes[offset:end]
}

// processSRH is RFC 8986 section 4.1. It reports whether to proceed to the next header.
func (v *visit) processSRH() (proceed bool) {
	switch {
	case v.isLastSegment(): // S02
		return true
	case v.sid.Behavior.Decapsulates(): // Sections 4.4 to 4.12, S03
		v.reject(v.p, drop.NotLastSegment, v.offset+segmentsLeft)
	case v.p.hopLimit() <= 1: // S05
		v.reject(v.p, drop.HopLimitExceeded, 0)
	case v.replaces():
		v.replace()
	case v.exceedsList(1): // S09
		v.reject(v.p, drop.BadSRH, v.offset+segmentsLeft)
	default:
		v.nextEntry()
	}
	return false
}

func (v *visit) maxLE() int { return int(v.srh[hdrExtLen])/2 - 1 } // S08

// exceedsList is "(Last Entry > max_LE) or (Segments Left > Last Entry + slack)".
func (v *visit) exceedsList(slack int) bool {
	return int(v.srh[lastEntry]) > v.maxLE() || int(v.srh[segmentsLeft]) > int(v.srh[lastEntry])+slack
}

// entry is Segment List[Segments Left].
func (v *visit) entry() []byte { return v.srh[segmentList+16*int(v.srh[segmentsLeft]):][:16] }

// nextEntry is S12 to S15, and also R07 to R10 of RFC 9800.
func (v *visit) nextEntry() {
	v.p.decrementHopLimit()                          // S12
	v.srh[segmentsLeft]--                            // S13
	copy(v.p.da(), v.entry())                        // S14
	if v.has(srv6.PSP) && v.srh[segmentsLeft] == 0 { // S14.1
		v.popSRH()
	}
	v.submit() // S15
}

func (v *visit) popSRH() {
	v.p.bytes[v.announcedAt] = v.srh[0]                                // S14.2
	setNumber(v.p.bytes, 32, 16, number(v.p.bytes, 32, 16)-len(v.srh)) // S14.3
	v.p.splice(v.offset, len(v.srh), nil)                              // S14.4
}

// submit sends the packet toward its new destination, in the way of the SID's behaviour.
func (v *visit) submit() {
	v.p.hopTaken = true
	switch v.sid.Behavior {
	case srv6.End, srv6.EndLBS:
		v.route(v.p, config.MainTable)
	case srv6.EndT:
		v.route(v.p, v.sid.Table)
	case srv6.EndX, srv6.EndXLBS:
		v.crossConnect(v.p, choose(v.run, v.sid.Via))
	case srv6.EndB6Encaps, srv6.EndB6EncapsRed:
		policy := *v.policy(v.sid.Policy)
		policy.Reduced = v.sid.Behavior == srv6.EndB6EncapsRed
		if v.mayLeaveLink(v.p) {
			v.encapsulate(v.p, &policy, nil)
		}
	case srv6.EndBM:
		if v.mayLeaveLink(v.p) {
			v.pushLabels(v.p, v.sid.Labels)
			v.sendPacket(v.p, choose(v.run, v.sid.Via))
		}
	}
}
