package config

import (
	"net/netip"
	"slices"
)

// Scope is what routes, SIDs and policies may refer to: a node's ports, blocks, bridges and keys.
// It never changes, and is safe for concurrent use.
//
// Its checks are those that a file gets. What only a whole set of entries shows is left to the
// caller: duplicates, and the limits on tables, routes, SIDs and policies.
type Scope struct {
	config  *Config
	ports   map[string]*Port
	bridges map[string]*Bridge
	keyIDs  map[uint32]bool
	// subnets gives the ports of each connected subnet, in any table.
	subnets       map[netip.Prefix][]*Port
	subnetLengths prefixLengths
	local         map[localAddress]bool
}

// localAddress is one of the node's own. Its place is a table, or a port if it is link-local.
type localAddress struct {
	place   string
	address netip.Addr
}

func localOn(port *Port, address netip.Addr) localAddress {
	if address.IsLinkLocalUnicast() {
		return localAddress{port.Name, address}
	}
	return localAddress{port.Table, address}
}

// prefixLengths holds the lengths in use, longest first, for IPv4 and then for IPv6.
type prefixLengths [2][]int

func (lengths *prefixLengths) of(address netip.Addr) *[]int { return &lengths[address.BitLen()/128] }

func (lengths *prefixLengths) add(prefix netip.Prefix) {
	used := lengths.of(prefix.Addr())
	if at, found := slices.BinarySearchFunc(*used, prefix.Bits(), func(a, b int) int { return b - a }); !found {
		*used = slices.Insert(*used, at, prefix.Bits())
	}
}

// NewScope indexes a loaded configuration, whose static part must not change afterwards.
func NewScope(config *Config) *Scope {
	s := &Scope{
		config:  config,
		ports:   indexByName(config.Ports, func(port *Port) string { return port.Name }),
		bridges: indexByName(config.Bridges, func(bridge *Bridge) string { return bridge.Name }),
		keyIDs:  map[uint32]bool{},
		subnets: map[netip.Prefix][]*Port{},
		local:   map[localAddress]bool{{MainTable, config.Node.Source}: true},
	}
	for _, key := range config.HMACKeys {
		s.keyIDs[key.ID] = true
	}
	for i := range config.Ports {
		port := &config.Ports[i]
		for _, address := range port.Addresses {
			if !address.IsValid() {
				continue
			}
			s.local[localOn(port, address.Addr())] = true
			if subnet := address.Masked(); !slices.Contains(s.subnets[subnet], port) {
				s.subnets[subnet] = append(s.subnets[subnet], port)
				s.subnetLengths.add(subnet)
			}
		}
		mac := port.MAC
		if parent := s.ports[port.Parent]; mac == (MAC{}) && port.Parent != "" && parent != nil {
			mac = parent.MAC
		}
		if mac != (MAC{}) {
			s.local[localOn(port, mac.linkLocal())] = true
		}
	}
	return s
}

// indexByName keeps the first entry of each name.
func indexByName[T any](entries []T, name func(*T) string) map[string]*T {
	index := make(map[string]*T, len(entries))
	for i := range slices.Backward(entries) {
		index[name(&entries[i])] = &entries[i]
	}
	return index
}

// portsHolding returns the first two ports with a subnet that holds address.
func (s *Scope) portsHolding(address netip.Addr) (first, second *Port) {
	for _, bits := range *s.subnetLengths.of(address) {
		for _, port := range s.subnets[netip.PrefixFrom(address, bits).Masked()] {
			if first == nil {
				first = port
			} else if port != first {
				return first, port
			}
		}
	}
	return first, nil
}

// CheckRoute checks a route, and fills in its table and the ports and weights of its next hops.
// Policy returns nil for a name that is not defined. The error is a Problems, here and below.
func (s *Scope) CheckRoute(route *Route, policy func(name string) *Policy) error {
	c := checker{Scope: s, policy: policy}
	if c.checkRoute(route); len(c.findings) > 0 {
		return c.problems(route.subject(), route.Line)
	}
	return nil
}

// CheckSID checks a SID, and fills in its prefix length and the ports and weights of its next hops.
func (s *Scope) CheckSID(sid *SID, policy func(name string) *Policy) error {
	c := checker{Scope: s, policy: policy}
	if c.checkSID(sid); len(c.findings) > 0 {
		return c.problems(sid.subject(), sid.Line)
	}
	return nil
}

// CheckPolicy checks a policy, and fills in a hop limit or weight that is zero. When it replaces
// another, check again the routes that append segments to it.
func (s *Scope) CheckPolicy(policy *Policy) error {
	c := checker{Scope: s}
	if c.checkPolicy(policy); len(c.findings) > 0 {
		return c.problems(named("policy", policy.Name), policy.Line)
	}
	return nil
}
