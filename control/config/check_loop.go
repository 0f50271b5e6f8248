package config

import (
	"net/netip"
	"slices"
	"strconv"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// mainTable is the Lookup of a file.
type mainTable struct {
	matches  map[netip.Prefix]headend
	lengths  prefixLengths
	policies map[string]*Policy
}

func newMainTable(config *Config, policies map[string]*Policy) *mainTable {
	t := &mainTable{matches: make(map[netip.Prefix]headend, len(config.Routes)+len(config.SIDs)), policies: policies}
	// Of equal prefixes, the one added later wins.
	for i := range config.Routes {
		if route := &config.Routes[i]; route.Table == MainTable {
			t.add(route.Prefix, headend{route: route})
		}
	}
	for _, port := range config.Ports {
		for _, address := range port.Addresses {
			if port.Table == MainTable {
				t.add(address.Masked(), headend{})
				t.add(netip.PrefixFrom(address.Addr(), 128), headend{})
			}
		}
	}
	t.add(netip.PrefixFrom(config.Node.Source, 128), headend{})
	for i := range config.SIDs {
		t.add(config.SIDs[i].Prefix, headend{sid: &config.SIDs[i]})
	}
	return t
}

func (t *mainTable) add(prefix netip.Prefix, match headend) {
	if prefix.IsValid() && prefix.Addr().Is6() {
		t.matches[prefix.Masked()] = match
		t.lengths.add(prefix)
	}
}

func (t *mainTable) Match(address netip.Addr) (*SID, *Route) {
	for _, bits := range *t.lengths.of(address) {
		if match, ok := t.matches[netip.PrefixFrom(address, bits).Masked()]; ok {
			return match.sid, match.route
		}
	}
	return nil, nil
}

func (t *mainTable) Policy(name string) *Policy { return t.policies[name] }

// checkLoops reports each loop once. One search serves the whole file, so the time is linear.
func (f *fileChecker) checkLoops() {
	sids, routes := f.config.SIDs, f.config.Routes
	headends := make([]headend, 0, len(sids)+len(routes))
	for i := range sids {
		headends = append(headends, headend{sid: &sids[i]})
	}
	for i := range routes {
		headends = append(headends, headend{route: &routes[i]})
	}
	// A prefix that could not be read may be the one that takes the packets out of the node.
	if !slices.ContainsFunc(headends, headend.canLoop) || f.file.lostIPv6Prefix {
		return
	}

	blocks := slices.DeleteFunc(slices.Clone(f.config.Blocks), func(block srv6.Block) bool { return block.Validate() != nil })
	search := newLoopSearch(blocks, newMainTable(f.config, f.policies))
	reported := map[headend]bool{}
	search.found = func(loop []headend) {
		if reported[loop[0]] || f.file.stopped {
			return
		}
		reported[loop[0]] = true
		index := slices.Index(headends, loop[0])
		f.fail("", "%s", describeLoop(loop))
		if sid := loop[0].sid; sid != nil {
			f.flush("sids."+strconv.Itoa(index), sid.subject())
		} else {
			f.flush("routes."+strconv.Itoa(index-len(sids)), loop[0].route.subject())
		}
	}
	for _, h := range headends {
		if h.canLoop() {
			search.visit(h)
		}
	}
}
