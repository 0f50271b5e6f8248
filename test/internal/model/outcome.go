package model

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/dataplane/drop"
)

// Outcome is what a right node does with one frame: any one of Allowed.
type Outcome struct {
	// Allowed has one result for each choice of next hop and segment list, and so usually just one.
	Allowed []Result
}

// Result is everything that one frame causes.
type Result struct {
	Frames []Frame
	// Drops has the reason for each copy that is discarded. Only flooding makes more than one copy.
	Drops []drop.Reason
	// Error is the ICMP error that is due, if any.
	Error *ICMPError
	// Host is set if the packet goes to the host part, where the model does not follow: ARP, ND, anything for one
	// of the node's addresses, ICMPv6 or a fragment at its last SID, fragmenting, and an unresolved neighbour.
	Host bool
	// Counts are the SIDs that count the packet, in order. With Host, they count unless the host part drops it.
	Counts []Count

	lessons []lesson
}

// Frame is a frame that the node sends.
type Frame struct {
	// Port is never a VLAN port: Bytes has the tag.
	Port  string
	Bytes []byte
	// FlowLabels holds the offset of each IPv6 header that the node pushed. Their labels are 0 in Bytes.
	FlowLabels []int
}

// ICMPError is an ICMP or ICMPv6 error, as Destination's family decides.
type ICMPError struct {
	Type, Code int
	// Parameter is the pointer, the MTU or 0.
	Parameter   int
	Destination netip.Addr
	// Table is where Destination is looked up.
	Table string
	// About is the packet, of which the error quotes what fits.
	About []byte
}

// Count is one packet on a SID's counter.
type Count struct {
	SID   netip.Prefix
	Bytes int
}

// Matches reports whether sent is f, with any non-zero flow label in the headers that the node pushed,
// and with or without padding to Ethernet's least size.
func (f Frame) Matches(port string, sent []byte) bool {
	const leastFrame = 60
	if port != f.Port || len(sent) < len(f.Bytes) || len(sent) > max(len(f.Bytes), leastFrame) {
		return false
	}
	masked := slices.Clone(sent)
	for _, at := range f.FlowLabels {
		if number(masked[at:], flowLabelBit, flowLabelBits) == 0 {
			return false
		}
		setNumber(masked[at:], flowLabelBit, flowLabelBits, 0)
	}
	return bytes.HasPrefix(masked, f.Bytes) && isZero(masked[len(f.Bytes):], 0, 8*(len(sent)-len(f.Bytes)))
}

func (r *run) drop(reason drop.Reason) { r.result.Drops = append(r.result.Drops, reason) }

func (r *run) toHost(p *transit) {
	r.result.Host = true
	r.count(p)
}

// count credits the SIDs that p has passed, once however many copies of it leave (RFC 8986 section 6).
func (r *run) count(p *transit) {
	for _, count := range p.counts {
		if !slices.Contains(r.counted, count) {
			r.counted = append(r.counted, count)
			r.result.Counts = append(r.result.Counts, *count)
		}
	}
}
