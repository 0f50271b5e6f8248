package state

import (
	"net/netip"

	"github.com/srv6d/srv6d/dataplane"
)

// vrf is a routing table.
type vrf struct {
	name string
	id   dataplane.TableID
	// users counts the ports and SIDs that name it.
	users int
	// routes holds indices of actions. Neither key nor value has a pointer, so the collector skips a full table.
	routes map[prefixKey]uint32
	// own holds what the ports' addresses imply.
	own map[netip.Prefix]ownPrefix
}

// ownPrefix is a local address, a connected subnet or its broadcast address.
type ownPrefix struct {
	target dataplane.TargetID
	// port is set for a subnet.
	port *port
}

type prefixKey struct {
	address [16]byte
	bits    uint8
	ipv4    bool
}

func keyOf(prefix netip.Prefix) prefixKey {
	return prefixKey{prefix.Addr().As16(), uint8(prefix.Bits()), prefix.Addr().Is4()}
}

func (k prefixKey) prefix() netip.Prefix {
	address := netip.AddrFrom16(k.address)
	if k.ipv4 {
		address = address.Unmap()
	}
	return netip.PrefixFrom(address, int(k.bits))
}

func hostPrefix(address netip.Addr) netip.Prefix { return netip.PrefixFrom(address, address.BitLen()) }

func newVRF(name string, id dataplane.TableID) *vrf {
	return &vrf{name: name, id: id, routes: map[prefixKey]uint32{}}
}

// vrf returns the table of that name. It exists once it is named.
func (s *State) vrf(name string) *vrf {
	v := s.vrfs[name]
	if v == nil {
		v = newVRF(name, s.tables.NewTable())
		s.vrfs[name], s.vrfsByID[v.id] = v, v
	}
	return v
}

func (s *State) holdVRF(name string) *vrf {
	v := s.vrf(name)
	v.users++
	return v
}

func (s *State) releaseVRF(v *vrf) {
	if v != nil {
		v.users--
		s.unsettled.vrfs[v] = true
	}
}

func (s *State) removeIfUnused(v *vrf) {
	if v != s.main && v.users == 0 && len(v.routes) == 0 {
		s.tables.FreeTable(v.id)
		delete(s.vrfs, v.name)
		delete(s.vrfsByID, v.id)
	}
}

// entry is what holds a prefix of a table. At most one field is set.
type entry struct {
	sid    *sid
	own    *ownPrefix
	action *action
}

// entryAt settles who holds a prefix that several claim: a SID, then the ports, then a route.
func (s *State) entryAt(v *vrf, prefix netip.Prefix) entry {
	if v == s.main && prefix.Addr().Is6() {
		if sid := s.sids[prefix]; sid != nil {
			return entry{sid: sid}
		}
	}
	// A node's source is often its SID's own address, and must not hide that SID.
	if own, found := v.own[prefix]; found && (v != s.main || !prefix.IsSingleIP() || s.sidAddresses[prefix.Addr()] == 0) {
		return entry{own: new(own)}
	}
	if index, found := v.routes[keyOf(prefix)]; found {
		return entry{action: s.actions.all[index]}
	}
	return entry{}
}

// match returns the longest prefix of a table that holds an address.
func (s *State) match(v *vrf, address netip.Addr) (netip.Prefix, entry) {
	prefix, found := s.tables.Match(v.id, address, address.BitLen())
	if !found {
		return netip.Prefix{}, entry{}
	}
	return prefix, s.entryAt(v, prefix)
}

// install brings one prefix of the data plane's table up to date.
func (s *State) install(v *vrf, prefix netip.Prefix) {
	switch e := s.entryAt(v, prefix); {
	case e.sid != nil:
		s.tables.Insert(v.id, prefix, e.sid.id)
	case e.own != nil:
		s.tables.Insert(v.id, prefix, e.own.target)
	case e.action != nil:
		s.tables.Insert(v.id, prefix, e.action.target(s))
	default:
		s.tables.Delete(v.id, prefix)
	}
	if prefix.Addr().Is6() {
		s.unsettled.note(prefix)
	}
}

// note remembers a changed prefix, until there are so many that looking at every segment list is cheaper.
func (u *unsettled) note(prefix netip.Prefix) {
	const worthListing = 16
	if u.everything = u.everything || len(u.prefixes) == worthListing; !u.everything {
		u.prefixes = append(u.prefixes, prefix)
	}
}

// setOwnPrefixes replaces what the ports' addresses imply in a table.
func (s *State) setOwnPrefixes(v *vrf, own map[netip.Prefix]ownPrefix) {
	before := v.own
	v.own = own
	for prefix := range before {
		if _, stays := own[prefix]; !stays {
			s.install(v, prefix)
		}
	}
	for prefix, now := range own {
		if before[prefix] != now {
			s.install(v, prefix)
		}
	}
}
