package state

import (
	"errors"
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
)

// Policy returns a policy as it will be once the plan is applied, or nil.
func (p *Plan) Policy(name string) *config.Policy {
	if spec, planned := p.policies[name]; planned {
		return spec
	}
	if current := p.state.policies[name]; current != nil {
		return current.spec
	}
	return nil
}

// report passes on what package config found. context, if not empty, says why an entry that was fine no longer is.
func (p *Plan) report(context string, err error) {
	problems, _ := errors.AsType[config.Problems](err)
	for _, problem := range problems {
		p.fail(0, "%s%s", context, problem.Message)
	}
}

// checkEntries gives a controller's entries the checks that a file's get when it loads.
func (p *Plan) checkEntries(batch *Batch) {
	policies := map[string]*config.Policy{}
	for _, name := range batch.DeletePolicies {
		policies[name] = nil
	}
	for i := range batch.Set.Policies {
		spec := &batch.Set.Policies[i]
		p.report("", p.scope.CheckPolicy(spec))
		policies[spec.Name] = spec
	}
	if len(p.problems) > 0 {
		return
	}
	policy := func(name string) *config.Policy {
		if spec, inBatch := policies[name]; inBatch {
			return spec
		}
		if owner, _ := p.state.ownerOfPolicy(name); batch.Replace && owner == batch.Owner {
			return nil
		}
		return p.Policy(name)
	}
	for i := 0; i < len(batch.Set.SIDs) && len(p.problems) < config.MaxProblems; i++ {
		p.report("", p.scope.CheckSID(&batch.Set.SIDs[i], policy))
	}
	for i := 0; i < len(batch.Set.Routes) && len(p.problems) < config.MaxProblems; i++ {
		p.report("", p.scope.CheckRoute(&batch.Set.Routes[i], policy))
	}
}

// checkSurvivors checks the entries that stay against what changes around them. A file has checked its own.
func (p *Plan) checkSurvivors() {
	s := p.state
	altered := map[string]bool{}
	for name := range p.policies {
		if s.policies[name] != nil {
			altered[name] = true
		}
	}
	if !p.resets && len(altered) == 0 {
		return
	}
	affected := func(owner, policy string) bool { return owner != FileOwner && (p.resets || altered[policy]) }
	context := func(owner string) string { return "this would break an entry of " + describeOwner(owner) + ": " }

	for name, current := range s.policies {
		if _, changes := p.policies[name]; !changes && affected(current.owner, "") {
			p.report(context(current.owner), p.scope.CheckPolicy(new(*current.spec)))
		}
	}
	for prefix, current := range s.sids {
		if _, changes := p.sids[prefix]; !changes && affected(current.owner, current.spec.Policy) {
			p.report(context(current.owner), p.scope.CheckSID(new(*current.spec), p.Policy))
		}
	}
	broken := map[uint32]bool{}
	for _, a := range s.actions.byKey {
		if affected(a.owner, a.route.Policy) && p.scope.CheckRoute(new(a.route), p.Policy) != nil {
			broken[a.index] = true
		}
	}
	// An action is at fault only if a route of its stays, and one such route says enough.
	for table, v := range s.vrfs {
		for key, index := range v.routes {
			if len(broken) == 0 {
				return
			}
			if _, changes := p.routes[table][key]; broken[index] && !changes {
				a := s.actions.all[index]
				p.report(context(a.owner), p.scope.CheckRoute(new(a.routeAt(key.prefix())), p.Policy))
				delete(broken, index)
			}
		}
	}
}

// outcome is table main as the plan will leave it.
type outcome struct {
	*Plan
	matches map[netip.Addr]headend
}

type headend struct {
	sid   *config.SID
	route *config.Route
}

// Match is config.Lookup's.
func (o outcome) Match(address netip.Addr) (*config.SID, *config.Route) {
	found, known := o.matches[address]
	if !known {
		found = o.longest(address)
		o.matches[address] = found
	}
	return found.sid, found.route
}

func (o outcome) longest(address netip.Addr) headend {
	own := -1
	for _, port := range o.file.Ports {
		for _, subnet := range port.Addresses {
			if port.Table == config.MainTable && subnet.Contains(address) {
				own = max(own, subnet.Bits())
			}
		}
	}
	for bits := address.BitLen(); bits >= 0; bits-- {
		prefix, _ := address.Prefix(bits)
		spec, planned := o.sids[prefix]
		if current := o.state.sids[prefix]; !planned && current != nil {
			spec = current.spec
		}
		if spec != nil || bits == own {
			return headend{sid: spec}
		}
		route, planned := o.routes[config.MainTable][keyOf(prefix)]
		if current := o.state.actionAt(config.MainTable, keyOf(prefix)); !planned && current != nil {
			route = new(current.routeAt(prefix))
		}
		if route != nil {
			return headend{route: route}
		}
	}
	return headend{}
}

// checkLoops looks for a policy that leads back into itself. A new loop passes an entry that the plan adds, or one that
// an outer packet meets on a path that the plan touches.
func (p *Plan) checkLoops() {
	s := p.state
	if s.scope == nil { // The first file stands alone, and has been checked.
		return
	}
	var suspects []headend
	var touched []netip.Prefix
	for prefix, spec := range p.sids {
		if touched = append(touched, prefix); spec != nil && sidNests(spec) {
			suspects = append(suspects, headend{sid: spec})
		}
	}
	for key, route := range p.routes[config.MainTable] {
		if route != nil && routeNests(route) {
			suspects = append(suspects, headend{route: route})
		} else if route == nil && !key.ipv4 {
			touched = append(touched, key.prefix())
		}
	}
	view := outcome{p, map[netip.Addr]headend{}}
	if s.nesting > 0 && (len(touched) > 0 || len(p.policies) > 0 || p.resets) {
		for _, address := range p.touchedDestinations(touched) {
			sid, route := view.Match(address)
			suspects = append(suspects, headend{sid, route})
		}
	}
	for _, suspect := range suspects {
		if p.report("", p.scope.CheckLoop(view, suspect.sid, suspect.route)); len(p.problems) > 0 {
			return
		}
	}
}

func (p *Plan) touchedDestinations(touched []netip.Prefix) (addresses []netip.Addr) {
	const worthFiltering = 16
	for _, st := range p.state.steerings {
		for _, path := range st.paths {
			if visits := path.destinations(p.state); p.resets || len(touched) > worthFiltering || anyWithin(visits, touched) {
				addresses = append(addresses, visits...)
			}
		}
	}
	for _, spec := range p.policies {
		for i := 0; spec != nil && i < len(spec.SegmentLists); i++ {
			entries, _ := spec.Entries(p.file.Blocks, &spec.SegmentLists[i], nil)
			addresses = append(addresses, destinationsOf(p.file.Blocks, &spec.SegmentLists[i], nil, entries)...)
		}
	}
	return addresses
}
