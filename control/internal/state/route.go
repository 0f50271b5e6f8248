package state

import (
	"encoding/binary"
	"iter"
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// action is a route less its prefix. A million routes have few of them, so each is kept once.
type action struct {
	key   string
	index uint32
	users int
	owner string
	// route is the first that had this action.
	route config.Route
	// to is nil for a route that drops.
	to destination
}

type actions struct {
	byKey map[string]*action
	all   []*action
	free  []uint32
	// scratch holds the last key, so that finding an action allocates nothing.
	scratch []byte
}

func appendName(key []byte, name string) []byte { return append(append(key, name...), 0) }

func appendVia(key []byte, vias []config.Via) []byte {
	for _, via := range vias {
		key, _ = via.Address.AppendBinary(append(key, byte(via.Address.BitLen())))
		key = binary.BigEndian.AppendUint32(appendName(key, via.Port), uint32(via.Weight))
	}
	return key
}

func appendSegments(key []byte, segments []srv6.Segment) []byte {
	for _, segment := range segments {
		sid, target := segment.SID.As16(), segment.TargetBlock.Addr().As16()
		key = append(append(key, sid[:]...), flag(segment.Whole), byte(segment.Arg>>8), byte(segment.Arg), flag(segment.TargetBlock.IsValid()))
		if segment.TargetBlock.IsValid() {
			key = append(append(key, target[:]...), byte(segment.TargetBlock.Bits()))
		}
	}
	return key
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// keyFor is equal for two routes exactly if one action serves both. It lasts until the next call.
func (a *actions) keyFor(owner string, route *config.Route) []byte {
	key := appendName(appendName(appendName(a.scratch[:0], owner), route.Table), route.Policy)
	key = append(key, flag(route.Prefix.Addr().Is4()), flag(route.Drop), byte(len(route.Via)))
	a.scratch = appendSegments(appendVia(key, route.Via), route.Segments)
	return a.scratch
}

func (s *State) holdAction(owner string, route *config.Route) *action {
	key := s.actions.keyFor(owner, route)
	a := s.actions.byKey[string(key)]
	if a == nil {
		a = &action{key: string(key), owner: owner, route: *route, index: uint32(len(s.actions.all))}
		if last := len(s.actions.free) - 1; last >= 0 {
			a.index, s.actions.free = s.actions.free[last], s.actions.free[:last]
		} else {
			s.actions.all = append(s.actions.all, nil)
		}
		s.actions.all[a.index], s.actions.byKey[a.key] = a, a
		if len(route.Via) > 0 {
			a.to = s.holdNextHops(route.Via)
		} else if !route.Drop {
			a.to = s.holdSteering(route.Policy, asThePolicySays, route.Segments)
		}
		s.nesting += int(flag(routeNests(route)))
	}
	a.users++
	return a
}

func (s *State) releaseAction(a *action) {
	if a.users--; a.users > 0 {
		return
	}
	if a.to != nil {
		a.to.release(s)
	}
	s.nesting -= int(flag(routeNests(&a.route)))
	delete(s.actions.byKey, a.key)
	s.actions.all[a.index], s.actions.free = nil, append(s.actions.free, a.index)
}

// routeNests reports whether an outer packet could meet the route and be encapsulated again.
func routeNests(route *config.Route) bool {
	return route.Table == config.MainTable && route.Prefix.Addr().Is6() && len(route.Via) == 0 && !route.Drop
}

func (a *action) target(s *State) dataplane.TargetID {
	if a.to == nil {
		return s.blackhole
	}
	return a.to.target()
}

func (a *action) routeAt(prefix netip.Prefix) config.Route {
	route := a.route
	route.Prefix, route.Line = prefix, 0
	return route
}

func (s *State) actionAt(table string, key prefixKey) *action {
	if v := s.vrfs[table]; v != nil {
		if index, found := v.routes[key]; found {
			return s.actions.all[index]
		}
	}
	return nil
}

// routesOf yields an owner's routes. The file lists its own, so a reload does not wade through a controller's million.
func (s *State) routesOf(owner string) iter.Seq2[string, prefixKey] {
	return func(yield func(string, prefixKey) bool) {
		if owner == FileOwner {
			for i := range s.file.Routes {
				if route := &s.file.Routes[i]; !yield(route.Table, keyOf(route.Prefix)) {
					return
				}
			}
			return
		}
		for table, v := range s.vrfs {
			for key, index := range v.routes {
				if s.actions.all[index].owner == owner && !yield(table, key) {
					return
				}
			}
		}
	}
}

// setRoute adds, replaces or with a nil route removes. It returns the action that the caller must release.
func (s *State) setRoute(owner string, v *vrf, key prefixKey, route *config.Route) (replaced *action) {
	if index, found := v.routes[key]; found {
		replaced = s.actions.all[index]
		s.routeCount--
	}
	if route != nil {
		v.routes[key] = s.holdAction(owner, route).index
		s.routeCount++
	} else {
		delete(v.routes, key)
		s.unsettled.vrfs[v] = true
	}
	s.install(v, key.prefix())
	return replaced
}
