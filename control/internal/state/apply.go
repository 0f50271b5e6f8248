package state

import (
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

// Apply carries out a plan that was made since the last change, and commits it. Everything new is taken hold of
// before anything old is released, so that what the two share keeps its counters and what it has learnt.
func (s *State) Apply(plan *Plan) {
	s.file = plan.file
	var goneBridges []*bridge
	var gonePorts []*port
	if plan.resets {
		s.scope, s.keys, s.salt = plan.scope, plan.keys, s.saltOf(s.file)
		gonePorts, goneBridges = s.retirePorts(), s.retiredBridges()
		s.addPorts()
		s.setStaticNeighbors()
		s.installAddresses()
		s.rebuildDomain()
		s.setSettings()
		s.unsettled.everything = true
	}
	s.applyPolicies(plan)
	if plan.resets {
		s.connectPorts()
	}
	replacedSIDs := s.applySIDs(plan)
	replacedActions := s.applyRoutes(plan)

	for _, holds := range replacedSIDs {
		holds.release(s)
	}
	for _, a := range replacedActions {
		s.releaseAction(a)
	}
	for _, b := range goneBridges {
		s.removeBridge(b)
	}
	if plan.resets {
		s.refreshLinkLayer(gonePorts)
	}
	for _, p := range gonePorts {
		s.removePort(p)
	}
	for name, spec := range plan.policies {
		if spec == nil {
			s.removePolicy(name)
		}
	}
	s.Commit()
}

// retirePorts returns the ports that the file no longer has, after taking them out of their bridges.
func (s *State) retirePorts() (gone []*port) {
	stays := map[string]bool{}
	for _, spec := range s.file.Ports {
		stays[spec.Name] = true
	}
	for name, p := range s.ports {
		if !stays[name] {
			p.spec, gone = &config.Port{Name: name}, append(gone, p)
		}
	}
	return gone
}

func (s *State) retiredBridges() (gone []*bridge) {
	stays := map[string]bool{}
	for _, spec := range s.file.Bridges {
		stays[spec.Name] = true
	}
	for name, b := range s.bridges {
		if !stays[name] {
			gone = append(gone, b)
		}
	}
	return gone
}

func (s *State) setStaticNeighbors() {
	for _, a := range s.adjacencies {
		a.static = config.MAC{}
	}
	for _, neighbor := range s.file.Neighbors {
		s.adjacency(s.ports[neighbor.Port], neighbor.Address).static = neighbor.MAC
	}
}

func (s *State) setSettings() {
	settings := dataplane.Settings{TracerouteSIDs: s.file.Node.TracerouteSIDs, OAM: s.file.Node.OAMRecordsPerSecond > 0}
	for _, key := range s.file.HMACKeys {
		settings.HMACKeys = append(settings.HMACKeys, *s.keys[key.ID])
	}
	s.tables.SetSettings(settings)
}

// applyPolicies encodes every policy again after a reset, since its blocks, source or key may have changed.
func (s *State) applyPolicies(plan *Plan) {
	for _, spec := range plan.policies {
		if spec != nil {
			s.setPolicy(plan.owner, spec)
		}
	}
	if !plan.resets {
		return
	}
	for name, p := range s.policies {
		if _, changed := plan.policies[name]; !changed {
			s.setPolicy(p.owner, p.spec)
		}
	}
	for _, st := range s.steerings {
		if st.policy == nil {
			s.rebuildSteering(st)
		}
	}
}

func (s *State) connectPorts() {
	members := map[string][]dataplane.PortID{}
	for _, spec := range s.file.Ports {
		members[spec.Bridge] = append(members[spec.Bridge], s.ports[spec.Name].id)
	}
	for i := range s.file.Bridges {
		s.setBridge(&s.file.Bridges[i], members[s.file.Bridges[i].Name])
	}
	for _, spec := range s.file.Ports {
		s.connectPort(s.ports[spec.Name])
	}
}

func (s *State) applySIDs(plan *Plan) (replaced []sidHolds) {
	var unchanged []netip.Prefix
	if plan.resets {
		for prefix := range s.sids {
			if _, changed := plan.sids[prefix]; !changed {
				unchanged = append(unchanged, prefix)
			}
		}
	}
	for _, prefix := range unchanged {
		replaced = append(replaced, s.setSID(s.sids[prefix].owner, s.sids[prefix].spec))
	}
	for prefix, spec := range plan.sids {
		if spec != nil {
			replaced = append(replaced, s.setSID(plan.owner, spec))
		} else {
			replaced = append(replaced, s.removeSID(prefix))
		}
	}
	return replaced
}

func (s *State) applyRoutes(plan *Plan) (replaced []*action) {
	for table, routes := range plan.routes {
		v := s.vrf(table)
		for key, route := range routes {
			if before := s.setRoute(plan.owner, v, key, route); before != nil {
				replaced = append(replaced, before)
			}
		}
	}
	return replaced
}

// refreshLinkLayer gives every neighbour and group its port's new settings.
func (s *State) refreshLinkLayer(gonePorts []*port) {
	gone := map[*port]bool{}
	for _, p := range gonePorts {
		gone[p] = true
	}
	for _, a := range s.adjacencies {
		if gone[a.port] {
			a.learnt = config.MAC{}
		}
		s.refreshAdjacency(a)
	}
	for _, hops := range s.nextHops {
		s.refreshNextHops(hops)
	}
}
