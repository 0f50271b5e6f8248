package state

import (
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

// The data plane reports by number. These return the zero value for a number that means nothing, or nothing any more.

// PortName returns a port's name.
func (s *State) PortName(id dataplane.PortID) string {
	if p := s.portsByID[id]; p != nil {
		return p.spec.Name
	}
	return ""
}

// TableName returns the name of a routing table.
func (s *State) TableName(id dataplane.TableID) string {
	if v := s.vrfsByID[id]; v != nil {
		return v.name
	}
	return ""
}

// BridgeName returns the name of the bridge that a table of MACs belongs to.
func (s *State) BridgeName(id dataplane.TableID) string {
	if b := s.bridgesByID[id]; b != nil {
		return b.spec.Name
	}
	return ""
}

// SIDAt returns the SID that a target is.
func (s *State) SIDAt(id dataplane.TargetID) *config.SID {
	if current, isSID := s.named[id].(*sid); isSID {
		return current.spec
	}
	return nil
}

// PathAt returns the segment list that a target pushes. For a policy that is down, or has yet to choose among
// several lists, only Policy is set.
func (s *State) PathAt(id dataplane.TargetID) (PathStatus, bool) {
	switch named := s.named[id].(type) {
	case *path:
		return named.status(), true
	case *steering:
		if active := named.active(); len(active) == 1 {
			return named.paths[active[0]].status(), true
		}
		return PathStatus{Policy: named.key.policy}, true
	}
	return PathStatus{}, false
}
