package config

import (
	"cmp"
	"net/netip"
	"slices"
)

func (c *checker) checkRoute(route *Route) {
	if route.Table = cmp.Or(route.Table, MainTable); route.Table != MainTable {
		c.checkName("table", route.Table)
	}
	if route.Prefix.IsValid() {
		c.checkMasked("prefix", route.Prefix)
	} else {
		c.missing("prefix", "10.0.0.0/8")
	}

	actions := make([]string, 0, 3)
	if len(route.Via) > 0 {
		actions = append(actions, "via")
		c.checkVias(route.Via, route.Prefix.Addr().Is6() && !route.Prefix.Addr().Is4In6())
	}
	if route.encapsulates() {
		actions = append(actions, "policy")
		if route.Policy == "" {
			actions[len(actions)-1] = "segments"
		}
		c.checkSteering(route)
	}
	if route.Drop {
		actions = append(actions, "drop")
	}
	if len(actions) == 0 {
		c.fail("", "it does not say where packets go; add via, policy, segments or drop: true")
	} else if len(actions) > 1 {
		c.fail(actions[1], "it has both %s and %s; keep one of them", actions[0], actions[1])
	}
}

func (r *Route) encapsulates() bool { return r.Policy != "" || len(r.Segments) > 0 }

func (c *checker) checkSteering(route *Route) {
	var policy *Policy
	if route.Policy == "" {
		c.needNodeSource("segments", "use a policy that has a source")
	} else {
		policy = c.findPolicy("policy", route.Policy)
	}
	if len(route.Segments) == 0 || !c.checkSegments(route.Segments, true) || c.doubts.coverAny(route.Segments) {
		return
	}
	if route.Policy == "" {
		policy = InlinePolicy(route.Segments)
		c.passes("segments", policy.checkFit(c.config.Blocks, &policy.SegmentLists[0], nil))
		return
	}
	for i := 0; policy != nil && i < len(policy.SegmentLists); i++ {
		list := &policy.SegmentLists[i]
		if c.doubts.coverAny(list.Segments) {
			continue
		}
		// A list that fails by itself is the policy's mistake.
		if err := policy.checkFit(c.config.Blocks, list, route.Segments); err != nil && policy.checkFit(c.config.Blocks, list, nil) == nil {
			c.fail("segments", "appended to list %d of policy %q, %v", i+1, policy.Name, err)
			return
		}
	}
}

func (c *checker) checkVias(vias []Via, needsIPv6 bool) {
	if !c.passes("via", checkCount("via", len(vias), MaxGroupSize)) {
		return
	}
	for i := range vias {
		via := &vias[i]
		c.inItem("via", i, func() {
			via.Weight = cmp.Or(via.Weight, DefaultWeight)
			c.checkInteger("weight", via.Weight, weights)
			if needsIPv6 && via.Address.Is4() {
				c.fail("address", "next hop %s is IPv4, but the packets are IPv6; use the neighbor's IPv6 address", via.Address)
				return
			}
			same := func(other Via) bool { return other.Address == via.Address && other.Port == via.Port }
			if c.placeNeighbor("next hop", via.Address, &via.Port) && slices.ContainsFunc(vias[:i], same) {
				c.fail("address", "next hop %s is listed twice; list it once, with a weight", via.Address)
			}
		})
	}
}

// placeNeighbor checks the address of a next hop or a static neighbour, and fills in its port.
func (c *checker) placeNeighbor(kind string, address netip.Addr, portName *string) bool {
	if !address.IsValid() {
		c.missing("address", "2001:db8::2")
		return false
	}
	if !isUnicast(address) {
		c.fail("address", "%s %s is not a unicast address; use the neighbor's own", kind, address)
		return false
	}
	var port *Port
	if *portName == "" {
		port = c.inferPort(kind, address)
	} else {
		port = c.findPort("port", *portName)
	}
	switch {
	case port == nil:
	case !port.Routed():
		if !c.doubts.ports[port] {
			c.fail("port", "port %q is not routed; give it addresses, or name another port", port.Name)
		}
	case c.local[localOn(port, address)]:
		c.fail("address", "%s %s is this node's own address; use the neighbor's", kind, address)
	default:
		*portName = port.Name
		return true
	}
	return false
}

func (c *checker) inferPort(kind string, address netip.Addr) *Port {
	first, second := c.portsHolding(address)
	switch {
	case address.Is6() && address.IsLinkLocalUnicast():
		c.fail("port", "%s %s is link-local, so it could be on any link; add port", kind, address)
	case second != nil:
		c.fail("port", "%s %s is ambiguous: subnets of both %q and %q hold it; add port", kind, address, first.Name, second.Name)
	case first != nil:
		return first
	case !c.doubts.subnets:
		c.fail("port", "%s %s is in no port's subnet; correct the address, or add port", kind, address)
	}
	return nil
}
