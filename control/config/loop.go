package config

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// Lookup is a node's entries, as an outer packet meets them.
type Lookup interface {
	// Match returns the longest match in table main. Both results are nil if there is none, or if
	// it is a connected subnet or a local address.
	Match(netip.Addr) (*SID, *Route)
	// Policy returns nil for a name that is not defined.
	Policy(name string) *Policy
}

// CheckLoop reports whether what an End.B6 SID or a route encapsulates leads back into it, directly
// or through other policies and local SIDs. Give one of sid and route; lookup must already hold it.
// Any other kind of entry passes.
func (s *Scope) CheckLoop(lookup Lookup, sid *SID, route *Route) error {
	start := headend{sid, route}
	if !start.canLoop() {
		return nil
	}
	c := checker{Scope: s}
	search := newLoopSearch(s.config.Blocks, lookup)
	search.found = func(loop []headend) {
		if loop[0].key() == start.key() && len(c.findings) == 0 {
			c.fail("", "%s", describeLoop(loop))
		}
	}
	if search.visit(start); len(c.findings) == 0 {
		return nil
	}
	if sid != nil {
		return c.problems(sid.subject(), sid.Line)
	}
	return c.problems(route.subject(), route.Line)
}

// headend is a SID or a route, seen as something that encapsulates.
type headend struct {
	sid   *SID
	route *Route
}

type headendKey struct {
	prefix netip.Prefix
	isSID  bool
}

func (h headend) key() headendKey {
	if h.sid != nil {
		return headendKey{h.sid.Prefix, true}
	}
	return headendKey{h.route.Prefix, false}
}

// canLoop reports whether h both encapsulates and can be reached by an outer packet.
func (h headend) canLoop() bool {
	if h.sid != nil {
		return h.sid.Behavior == srv6.EndB6Encaps || h.sid.Behavior == srv6.EndB6EncapsRed
	}
	return h.route != nil && h.route.encapsulates() && h.route.Table == MainTable && h.route.Prefix.Addr().Is6()
}

func (h headend) String() string {
	if h.sid != nil {
		return "SID " + h.sid.Prefix.String()
	}
	return "route " + h.route.Prefix.String()
}

func describeLoop(loop []headend) string {
	const shown = 3
	var through []string
	for _, h := range loop[1:min(len(loop), 1+shown)] {
		through = append(through, h.String())
	}
	if more := len(loop) - 1 - shown; more > 0 {
		through = append(through, fmt.Sprintf("%d more", more))
	}
	message := "what it encapsulates leads back into it, in a loop"
	if len(through) > 0 {
		message += " through " + joinWords(through, "and")
	}
	return message + "; give the first remote segment a more specific route with via, or change the segments"
}

// loopSearch is a depth-first search that follows each headend's successors once.
type loopSearch struct {
	blocks srv6.Blocks
	lookup Lookup
	found  func(loop []headend)
	path   []headend
	// places gives a headend's position in path, or searched.
	places map[headendKey]int
	// byPolicy keeps the successors of a policy that is used as it is, often by many routes.
	byPolicy map[string][]headend
}

const searched = -1

func newLoopSearch(blocks srv6.Blocks, lookup Lookup) *loopSearch {
	return &loopSearch{blocks: blocks, lookup: lookup, places: map[headendKey]int{}, byPolicy: map[string][]headend{}}
}

func (s *loopSearch) visit(h headend) {
	if place, seen := s.places[h.key()]; seen {
		if place != searched {
			s.found(s.path[place:])
		}
		return
	}
	successors := s.successors(h)
	if len(successors) == 0 && len(s.path) == 0 {
		return // So it is with nearly every headend, which is then not worth remembering.
	}
	s.places[h.key()], s.path = len(s.path), append(s.path, h)
	for _, next := range successors {
		s.visit(next)
	}
	s.places[h.key()], s.path = searched, s.path[:len(s.path)-1]
}

// successors returns the headends of this node that h's packets meet next.
func (s *loopSearch) successors(h headend) []headend {
	var name string
	switch {
	case h.sid != nil:
		name = h.sid.Policy
	case h.route.Policy == "":
		return s.follow(InlinePolicy(h.route.Segments), nil)
	case len(h.route.Segments) > 0:
		return s.follow(s.lookup.Policy(h.route.Policy), h.route.Segments)
	default:
		name = h.route.Policy
	}
	next, known := s.byPolicy[name]
	if !known {
		next = s.follow(s.lookup.Policy(name), nil)
		s.byPolicy[name] = next
	}
	return next
}

// follow takes every list, since any candidate path may become the active one.
func (s *loopSearch) follow(policy *Policy, appended []srv6.Segment) (next []headend) {
	for i := 0; policy != nil && i < len(policy.SegmentLists); i++ {
		list := &policy.SegmentLists[i]
		entries, err := policy.Entries(s.blocks, list, appended)
		if err != nil {
			continue
		}
		var h headend
		if h.sid, h.route = s.lookup.Match(entries[0]); staysInMain(h.sid) {
			var segments []srv6.Segment
			if list.Compress {
				segments = slices.Concat(list.Segments, appended)
			}
			for _, destination := range srv6.Destinations(s.blocks, segments, entries)[1:] {
				if h.sid, h.route = s.lookup.Match(destination); !staysInMain(h.sid) {
					break
				}
			}
		}
		if h.canLoop() {
			next = append(next, h)
		}
	}
	return next
}

// staysInMain reports whether sid's next SID is looked up in table main.
func staysInMain(sid *SID) bool {
	return sid != nil && (sid.Behavior == srv6.End || sid.Behavior == srv6.EndLBS || sid.Behavior == srv6.EndT && sid.Table == MainTable)
}
