package state

import (
	"fmt"
	"net/netip"
	"reflect"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

// Plan is a change that has been checked. Its maps hold only what differs from the present; nil means removed.
type Plan struct {
	state *State
	owner string

	file  *config.Config
	scope *config.Scope
	keys  map[uint32]*dataplane.HMACKey
	// resets says that more than routes, SIDs and policies differ.
	resets bool

	routes   map[string]map[prefixKey]*config.Route
	sids     map[netip.Prefix]*config.SID
	policies map[string]*config.Policy

	problems config.Problems
}

// RouteKey names a route.
type RouteKey struct {
	Table  string
	Prefix netip.Prefix
}

// Batch is a controller's change. An entry that the controller has already is replaced.
type Batch struct {
	Owner string
	Set   config.Entries
	// Replace removes all of the owner's entries that Set lacks.
	Replace        bool
	DeleteRoutes   []RouteKey
	DeleteSIDs     []netip.Prefix
	DeletePolicies []string
}

func (s *State) newPlan(owner string) *Plan {
	return &Plan{
		state: s, owner: owner, file: s.file, scope: s.scope, keys: s.keys,
		routes: map[string]map[prefixKey]*config.Route{}, sids: map[netip.Prefix]*config.SID{}, policies: map[string]*config.Policy{},
	}
}

// PlanFile plans to replace the file's configuration. Its devices must be the engine's. secrets are its HMAC keys.
func (s *State) PlanFile(file *config.Config, secrets map[uint32][]byte) (*Plan, error) {
	p := s.newPlan(FileOwner)
	p.file, p.scope, p.keys = file, config.NewScope(file), map[uint32]*dataplane.HMACKey{}
	for _, key := range file.HMACKeys {
		p.keys[key.ID] = &dataplane.HMACKey{ID: key.ID, Secret: secrets[key.ID], Linux: key.Linux}
	}
	p.resets = s.scope == nil || !reflect.DeepEqual(p.keys, s.keys) || len(p.settingDifferences()) > 0
	p.set(&file.Entries)
	p.removeOthers()
	return p.finish()
}

// PlanBatch plans a controller's change, and completes its entries in place.
func (s *State) PlanBatch(batch *Batch) (*Plan, error) {
	p := s.newPlan(batch.Owner)
	if batch.Owner == FileOwner {
		return nil, config.Problems{{Message: "the batch has no owner; give the controller's name"}}
	}
	if err := config.CheckName(batch.Owner); err != nil {
		return nil, config.Problems{{Message: "owner: " + err.Error()}}
	}
	p.checkEntries(batch)
	if len(p.problems) > 0 {
		return nil, p.problems
	}
	p.set(&batch.Set)
	p.remove(batch)
	if batch.Replace {
		p.removeOthers()
	}
	return p.finish()
}

func (p *Plan) fail(line int, format string, arguments ...any) {
	if len(p.problems) < config.MaxProblems {
		problem := config.Problem{Message: fmt.Sprintf(format, arguments...)}
		if p.owner == FileOwner {
			problem.Path, problem.Line = p.file.Path, line
		}
		p.problems = append(p.problems, problem)
	}
}

func describeOwner(owner string) string {
	if owner == FileOwner {
		return "the configuration file"
	}
	return fmt.Sprintf("controller %q", owner)
}

func describeRoute(table string, prefix netip.Prefix) string {
	return fmt.Sprintf("route %s in table %s", prefix, table)
}

func (p *Plan) refuseOthers(line int, subject, owner string) {
	p.fail(line, "%s belongs to %s; remove it there first", subject, describeOwner(owner))
}

// ownerOfSID and ownerOfPolicy say whose entry is there now, if any is.
func (s *State) ownerOfSID(prefix netip.Prefix) (string, bool) {
	if current := s.sids[prefix]; current != nil {
		return current.owner, true
	}
	return "", false
}

func (s *State) ownerOfPolicy(name string) (string, bool) {
	if current := s.policies[name]; current != nil {
		return current.owner, true
	}
	return "", false
}

func (s *State) ownerOfRoute(table string, key prefixKey) (string, bool) {
	if current := s.actionAt(table, key); current != nil {
		return current.owner, true
	}
	return "", false
}

// claim records that the plan sets an entry, or with a nil spec removes it, if the entry is the owner's to change.
func claim[Key comparable, Spec any](p *Plan, planned map[Key]*Spec, key Key, spec *Spec, line int,
	ownerOf func(Key) (string, bool), subject func() string,
) {
	owner, exists := ownerOf(key)
	_, repeated := planned[key]
	switch {
	case repeated:
		p.fail(line, "%s is in the batch twice; name it once", subject())
	case exists && owner != p.owner:
		p.refuseOthers(line, subject(), owner)
	case !exists && spec == nil:
		p.fail(line, "%s cannot be deleted, since there is none; list what there is with srv6d show", subject())
	default:
		planned[key] = spec
	}
}

func (p *Plan) claimRoute(table string, prefix netip.Prefix, route *config.Route, line int) {
	if p.routes[table] == nil {
		p.routes[table] = map[prefixKey]*config.Route{}
	}
	claim(p, p.routes[table], keyOf(prefix), route, line,
		func(key prefixKey) (string, bool) { return p.state.ownerOfRoute(table, key) },
		func() string { return describeRoute(table, prefix) })
}

func (p *Plan) claimSID(prefix netip.Prefix, spec *config.SID, line int) {
	claim(p, p.sids, prefix, spec, line, p.state.ownerOfSID, func() string { return "SID " + prefix.String() })
}

func (p *Plan) claimPolicy(name string, spec *config.Policy, line int) {
	claim(p, p.policies, name, spec, line, p.state.ownerOfPolicy, func() string { return fmt.Sprintf("policy %q", name) })
}

func (p *Plan) set(entries *config.Entries) {
	for i := range entries.Routes {
		route := &entries.Routes[i]
		p.claimRoute(route.Table, route.Prefix, route, route.Line)
	}
	// These two are copied, so that one entry that stays does not keep its whole batch in memory.
	for _, spec := range entries.SIDs {
		p.claimSID(spec.Prefix, &spec, spec.Line)
	}
	for _, spec := range entries.Policies {
		p.claimPolicy(spec.Name, &spec, spec.Line)
	}
}

func (p *Plan) remove(batch *Batch) {
	for _, route := range batch.DeleteRoutes {
		if route.Table == "" {
			route.Table = config.MainTable
		}
		p.claimRoute(route.Table, route.Prefix, nil, 0)
	}
	for _, prefix := range batch.DeleteSIDs {
		if !prefix.IsValid() { // It was written without a length.
			if block, inBlock := p.file.Blocks.Find(prefix.Addr()); inBlock {
				prefix = block.SIDPrefix(prefix.Addr())
			} else {
				prefix = hostPrefix(prefix.Addr())
			}
		}
		p.claimSID(prefix, nil, 0)
	}
	for _, name := range batch.DeletePolicies {
		p.claimPolicy(name, nil, 0)
	}
}

// removeOthers plans to remove every entry of the owner that the plan does not mention.
func (p *Plan) removeOthers() {
	s := p.state
	for table, key := range s.routesOf(p.owner) {
		if _, mentioned := p.routes[table][key]; !mentioned {
			p.claimRoute(table, key.prefix(), nil, 0)
		}
	}
	for prefix, current := range s.sids {
		if _, mentioned := p.sids[prefix]; !mentioned && current.owner == p.owner {
			p.sids[prefix] = nil
		}
	}
	for name, current := range s.policies {
		if _, mentioned := p.policies[name]; !mentioned && current.owner == p.owner {
			p.policies[name] = nil
		}
	}
}

// prune leaves out what is already as the plan would have it.
func (p *Plan) prune() {
	s := p.state
	for table, routes := range p.routes {
		for key, route := range routes {
			if current := s.actionAt(table, key); current != nil && route != nil && current.key == string(s.actions.keyFor(p.owner, route)) {
				delete(routes, key)
			}
		}
		if len(routes) == 0 {
			delete(p.routes, table)
		}
	}
	for prefix, spec := range p.sids {
		if current := s.sids[prefix]; current != nil && spec != nil && current.spec.String() == spec.String() {
			delete(p.sids, prefix)
		}
	}
	for name, spec := range p.policies {
		if current := s.policies[name]; current != nil && spec != nil && current.spec.String() == spec.String() {
			delete(p.policies, name)
		}
	}
}

func (p *Plan) finish() (*Plan, error) {
	for _, stage := range []func(){p.prune, p.checkLimits, p.checkSurvivors, p.checkLoops} {
		if len(p.problems) == 0 {
			stage()
		}
	}
	if len(p.problems) > 0 {
		return nil, p.problems
	}
	return p, nil
}

// Resets reports whether the slow path will need the new Topology.
func (p *Plan) Resets() bool { return p.resets }
