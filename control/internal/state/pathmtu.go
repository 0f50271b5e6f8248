package state

import (
	"net/netip"
	"slices"
	"time"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

const (
	minimumMTU = 1280
	// pathMTULifetime is RFC 8201's advice on when to try a larger packet again.
	pathMTULifetime = 10 * time.Minute
)

// TooBig is a Packet Too Big from the core, by the outer packet that it quotes.
type TooBig struct {
	Source, Destination netip.Addr
	// SegmentList is as much of the SRH's as was quoted, or nil without an SRH.
	SegmentList []netip.Addr
	MTU         int
}

// LowerPathMTU lowers the MTU of every path that could have sent the quoted packet.
func (s *State) LowerPathMTU(now time.Time, report TooBig) {
	for _, st := range s.steerings {
		for _, p := range st.paths {
			popped, sent := p.couldHaveSent(s, report)
			mtu := max(report.MTU+popped, minimumMTU)
			if sent && smallerMTU(p.learntMTU, mtu) != p.learntMTU {
				p.learntMTU, p.learntUntil, s.lowered[p] = mtu, now.Add(pathMTULifetime), true
				s.refreshSteering(st)
			}
		}
	}
}

// couldHaveSent also returns how many bytes PSP must have taken off on the way.
func (p *path) couldHaveSent(s *State, report TooBig) (popped int, sent bool) {
	if p.header.Source != report.Source || len(p.header.Entries) == 0 {
		return 0, false
	}
	// A segment of several CSIDs may span nodes, and then the packet has addresses between those of the segments.
	if !slices.Contains(p.destinations(s), report.Destination) && (!s.sharesBlock(p, report.Destination) ||
		!slices.Contains(srv6.Destinations(s.file.Blocks, nil, p.header.Entries), report.Destination)) {
		return 0, false
	}
	list := p.header.SegmentList()
	if report.SegmentList != nil {
		return 0, len(list) >= len(report.SegmentList) && slices.Equal(list[:len(report.SegmentList)], report.SegmentList)
	}
	if list == nil {
		return 0, true
	}
	const ipv6Header = 40
	return len(p.header.Encap().Header) - ipv6Header, report.Destination != p.header.Entries[0]
}

func (s *State) sharesBlock(p *path, address netip.Addr) bool {
	block, found := s.file.Blocks.Find(address)
	return found && slices.ContainsFunc(p.header.Entries, block.Prefix.Contains)
}

// ExpirePathMTUs forgets those that were learnt long enough ago.
func (s *State) ExpirePathMTUs(now time.Time) {
	for p := range s.lowered {
		if !now.Before(p.learntUntil) {
			p.learntMTU = 0
			delete(s.lowered, p)
			s.refreshSteering(p.steering)
		}
	}
}
