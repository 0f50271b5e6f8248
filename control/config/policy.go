package config

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// usualSegments is how long a joined list may be and stay off the heap.
const usualSegments = 12

// NewPolicy returns a policy with every default and no segment lists.
func NewPolicy(name string) Policy {
	return Policy{Name: name, Reduced: true, HopLimit: DefaultHopLimit}
}

// NewSegmentList returns a list with every default.
func NewSegmentList(segments []srv6.Segment) SegmentList {
	return SegmentList{Segments: segments, Preference: DefaultPreference, Weight: DefaultWeight, Compress: true}
}

// InlinePolicy returns the nameless policy that a route's segments alone stand for.
func InlinePolicy(segments []srv6.Segment) *Policy {
	policy := NewPolicy("")
	policy.SegmentLists = []SegmentList{NewSegmentList(segments)}
	return &policy
}

// Entries returns the SRH entries, in travel order, of one of p's lists followed by a route's
// segments. A list that is not to be compressed keeps its entries, and the appended segments are
// compressed after them.
func (p *Policy) Entries(blocks srv6.Blocks, list *SegmentList, appended []srv6.Segment) ([]netip.Addr, error) {
	if len(list.Segments) == 0 {
		return nil, errors.New("the segment list is empty; give at least one SID")
	}
	var entries []netip.Addr
	rest := appended
	switch {
	case !list.Compress:
		for _, segment := range list.Segments {
			entries = append(entries, segment.SID)
		}
	case len(appended) == 0:
		rest = list.Segments
	default:
		rest = append(append(make([]srv6.Segment, 0, usualSegments), list.Segments...), appended...)
	}
	if len(rest) > 0 {
		compressed, err := srv6.Compress(blocks, rest)
		if err != nil {
			return nil, err
		}
		if entries == nil {
			entries = compressed
		} else {
			entries = append(entries, compressed...)
		}
	}
	most, header := srv6.MaxEntries, "an SRH"
	if p.HMACKey != 0 {
		most, header = MaxSignedEntries, "a signed SRH"
	}
	if len(entries) > most {
		return nil, fmt.Errorf("the list needs %d entries and %s holds %d; shorten the path, or use a binding SID", len(entries), header, most)
	}
	return entries, nil
}

// checkFit reports whether a list makes a header, and one that leaves room for a packet.
func (p *Policy) checkFit(blocks srv6.Blocks, list *SegmentList, appended []srv6.Segment) error {
	entries, err := p.Entries(blocks, list, appended)
	if err != nil || p.MTU < minIPv6MTU {
		return err
	}
	// An End.B6.Encaps SID may send this list in full, whatever the policy says.
	size := srv6.HeaderBytes(len(entries), false)
	if p.HMACKey != 0 {
		size += hmacTLVBytes
	}
	if size+minIPv4MTU > p.MTU {
		return fmt.Errorf("%d bytes of outer headers leave no room for a packet within mtu %d; raise mtu, or shorten the path", size, p.MTU)
	}
	return nil
}
