package state

import "github.com/srv6d/srv6d/dataplane/srv6"

// RouteSegments is the segments that some routes append to a policy, or without a Policy use alone.
type RouteSegments struct {
	Policy   string
	Segments []srv6.Segment
	Routes   int
	// Paths are the lists in use, and empty while none is valid.
	Paths []PathStatus
}

// RouteSegments lists up to limit of them, and counts the rest.
func (s *State) RouteSegments(limit int) (listed []RouteSegments, unlisted int) {
	places := map[*steering]int{}
	for _, a := range s.actions.all {
		if a == nil || len(a.route.Segments) == 0 {
			continue
		}
		st := a.to.(*steering)
		if place, found := places[st]; found {
			listed[place].Routes += a.users
		} else if len(listed) < limit {
			places[st] = len(listed)
			status := RouteSegments{Policy: st.key.policy, Segments: st.appended, Routes: a.users}
			if st.alive(s, 0) {
				status.Paths = st.pathsInUse()
			}
			listed = append(listed, status)
		}
	}
	for key := range s.steerings {
		unlisted += int(flag(key.appended != ""))
	}
	return listed, unlisted - len(listed)
}
