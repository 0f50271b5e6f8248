package state

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// policy is a named SR Policy (RFC 9256).
type policy struct {
	owner string
	spec  *config.Policy
	lists []*segmentList
	// active indexes the valid lists of the best candidate path.
	active    []int
	steerings map[*steering]bool
	// retired is what lists that have been removed had carried, so that the policy's count never falls.
	retired dataplane.Count
}

type segmentList struct {
	// name tells a list from the others across reloads, whatever its weight and preference.
	name                  string
	counter               dataplane.CounterID
	entries, destinations []netip.Addr
	valid                 bool
}

func destinationsOf(blocks srv6.Blocks, list *config.SegmentList, appended []srv6.Segment, entries []netip.Addr) []netip.Addr {
	if !list.Compress {
		return srv6.Destinations(blocks, nil, entries)
	}
	return srv6.Destinations(blocks, slices.Concat(list.Segments, appended), entries)
}

// setPolicy adds or replaces a policy. A list that stays keeps its counter.
func (s *State) setPolicy(owner string, spec *config.Policy) {
	p := s.policies[spec.Name]
	if p == nil {
		p = &policy{steerings: map[*steering]bool{}}
		s.policies[spec.Name] = p
	}
	before := map[string]*segmentList{}
	for _, list := range p.lists {
		before[list.name] = list
	}
	p.owner, p.spec, p.lists = owner, spec, nil
	repeats := map[string]int{}
	for i := range spec.SegmentLists {
		listSpec := &spec.SegmentLists[i]
		segments := string(appendSegments([]byte{flag(listSpec.Compress)}, listSpec.Segments))
		name := fmt.Sprint(repeats[segments], ":", segments)
		repeats[segments]++
		list := before[name]
		if delete(before, name); list == nil {
			list = &segmentList{name: name, counter: s.tables.NewCounter()}
		}
		// Only a policy that is about to be removed can fail here.
		list.entries, _ = spec.Entries(s.file.Blocks, listSpec, nil)
		list.destinations = destinationsOf(s.file.Blocks, listSpec, nil, list.entries)
		p.lists = append(p.lists, list)
	}
	for _, list := range before {
		p.retired = p.retired.Plus(s.tables.Counter(list.counter))
		s.tables.FreeCounter(list.counter)
	}
	s.choosePath(p)
	for steering := range p.steerings {
		s.rebuildSteering(steering)
	}
	s.unsettled.everything = s.unsettled.everything || s.nesting > 0
}

func (s *State) removePolicy(name string) {
	for _, list := range s.policies[name].lists {
		s.tables.FreeCounter(list.counter)
	}
	delete(s.policies, name)
}

// choosePath checks each list, and reports whether the active ones have changed (RFC 9256 sections 2.9 and 5.1).
func (s *State) choosePath(p *policy) (changed bool) {
	var active []int
	for i, list := range p.lists {
		if list.valid = s.resolves(list.destinations, 0); !list.valid {
			continue
		}
		preference := p.spec.SegmentLists[i].Preference
		if len(active) == 0 || preference > p.spec.SegmentLists[active[0]].Preference {
			active = []int{i}
		} else if preference == p.spec.SegmentLists[active[0]].Preference {
			active = append(active, i)
		}
	}
	changed = !slices.Equal(active, p.active)
	p.active = active
	return changed
}

// maxNesting bounds how far one policy's validity follows from others'. It is as many as the loop lets a packet meet.
const maxNesting = 64

// resolves reports whether a packet with these destinations in turn can leave the node. Our own SIDs at the start of
// a list say nothing of the network, so it looks past them.
func (s *State) resolves(destinations []netip.Addr, depth int) bool {
	v := s.main
	for i, address := range destinations {
		_, e := s.match(v, address)
		switch {
		case e.action != nil:
			return e.action.to != nil && e.action.to.alive(s, depth)
		case e.own != nil:
			return e.own.port == nil || s.isUp(e.own.port)
		case e.sid == nil:
			return false
		case e.sid.spec.Behavior.Decapsulates():
			return true
		case e.sid.to != nil:
			return e.sid.to.alive(s, depth)
		case i == len(destinations)-1:
			return true
		}
		v = e.sid.vrf
	}
	return false
}

// revalidate moves each policy to its best valid candidate path.
func (s *State) revalidate() {
	if !s.unsettled.everything && len(s.unsettled.prefixes) == 0 {
		return
	}
	// A policy that leads into another may change with it.
	everything := s.unsettled.everything || s.nesting > 0
	for range maxNesting {
		changed := false
		for _, p := range s.policies {
			if (everything || p.looksInto(s.unsettled.prefixes)) && s.choosePath(p) {
				changed = true
				for steering := range p.steerings {
					s.refreshSteering(steering)
				}
			}
		}
		if !changed || s.nesting == 0 {
			return
		}
	}
}

func (p *policy) looksInto(prefixes []netip.Prefix) bool {
	return slices.ContainsFunc(p.lists, func(list *segmentList) bool { return anyWithin(list.destinations, prefixes) })
}

func anyWithin(addresses []netip.Addr, prefixes []netip.Prefix) bool {
	for _, prefix := range prefixes {
		if slices.ContainsFunc(addresses, prefix.Contains) {
			return true
		}
	}
	return false
}
