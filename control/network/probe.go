package network

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// payload is what a policy is given to carry.
type payload string

const (
	payloadIPv4     payload = "an IPv4 packet"
	payloadIPv6     payload = "an IPv6 packet"
	payloadEthernet payload = "a frame"
	// payloadUnknown is for a policy that nothing in the file uses. It only has to reach its last SID.
	payloadUnknown payload = "a packet"
)

// probe tries one segment list, as one kind of user of its policy would.
type probe struct {
	line    int
	subject string
	// policy has only that list, so that a backup is tried like any other.
	policy   config.Policy
	appended []srv6.Segment
	payload  payload
	// routes are those that it stands for.
	routes []*config.Route
}

// planProbes returns one for each list of each use of a policy. Routes that differ only in their prefix share theirs.
func (c *checker) planProbes(file *config.Config) (probes []*probe) {
	policies, used, owned := map[string]*config.Policy{}, map[string]bool{}, map[*config.SegmentList]bool{}
	for i := range file.Policies {
		policy := &file.Policies[i]
		policies[policy.Name] = policy
		for j := range policy.SegmentLists {
			list := &policy.SegmentLists[j]
			segments := list.Segments
			if !list.Compress {
				segments = []srv6.Segment{{SID: segments[0].SID, Whole: true}} // The others may be containers.
			}
			owned[list] = c.checkSegments(file, list.Line, segments)
		}
	}
	planned := map[string][]*probe{}
	plan := func(name string, route *config.Route, carried payload) {
		used[name] = true
		policy, appended := policies[name], []srv6.Segment(nil)
		if route != nil {
			if appended = route.Segments; !c.checkSegments(file, route.Line, appended) {
				return
			}
		}
		key := fmt.Sprint(carried, appended, name)
		if _, known := planned[key]; !known {
			if policy == nil {
				planned[key] = []*probe{{line: route.Line, subject: "the segments of route " + route.Prefix.String(), policy: *config.InlinePolicy(appended), payload: carried}}
			} else {
				planned[key] = probesOf(policy, owned, route, carried)
			}
			probes = append(probes, planned[key]...)
		}
		if route != nil {
			for _, p := range planned[key] {
				p.routes = append(p.routes, route)
			}
		}
	}
	eachUse(file, plan)
	for _, policy := range file.Policies {
		if !used[policy.Name] {
			plan(policy.Name, nil, payloadUnknown)
		}
	}
	return probes
}

func probesOf(policy *config.Policy, owned map[*config.SegmentList]bool, route *config.Route, carried payload) (probes []*probe) {
	for i := range policy.SegmentLists {
		if list := &policy.SegmentLists[i]; owned[list] {
			p := &probe{line: list.Line, subject: fmt.Sprintf("list %d of policy %q", i+1, policy.Name), policy: *policy, payload: carried}
			p.policy.SegmentLists = []config.SegmentList{*list}
			if route != nil && route.Segments != nil {
				p.appended, p.subject = route.Segments, fmt.Sprintf("%s, with the segments of the route on line %d,", p.subject, route.Line)
			}
			probes = append(probes, p)
		}
	}
	return probes
}

// eachUse calls use for everything that steers into a policy. The name is empty for a route's segments alone.
func eachUse(file *config.Config, use func(policy string, route *config.Route, carried payload)) {
	for i := range file.Routes {
		if route := &file.Routes[i]; steers(route) && route.Prefix.Addr().Is4() {
			use(route.Policy, route, payloadIPv4)
		} else if steers(route) {
			use(route.Policy, route, payloadIPv6)
		}
	}
	named := func(carried payload, policies ...string) {
		for _, policy := range policies {
			if policy != "" {
				use(policy, nil, carried)
			}
		}
	}
	for _, sid := range file.SIDs {
		named(payloadIPv6, sid.Policy)
	}
	for _, port := range file.Ports {
		named(payloadEthernet, port.Policy)
	}
	for _, bridge := range file.Bridges {
		for _, peer := range bridge.Peers {
			named(payloadEthernet, peer.Unicast, peer.Flood)
		}
		for _, static := range bridge.MACs {
			named(payloadEthernet, static.Policy)
		}
	}
}

// No file can use these names, since they are not printable.
const (
	packetProbes = "\x00packets"
	frameProbes  = "\x00frames"
)

// withProbes derives a configuration with two more VLAN ports, one routed and one bridged. The destination of a
// packet or a frame that enters there selects a probe's policy.
func withProbes(file *config.Config, probes []*probe) *config.Config {
	if probes == nil {
		return file
	}
	derived := *file
	derived.Routes, derived.Policies, derived.Ports = slices.Clip(file.Routes), slices.Clip(file.Policies), slices.Clip(file.Ports)
	bridge := config.Bridge{Name: frameProbes, MaxMACs: len(probes)}
	for number, p := range probes {
		policy := p.policy
		policy.Name = fmt.Sprint(packetProbes, number)
		derived.Policies = append(derived.Policies, policy)
		if mac, address := p.destination(number); p.payload == payloadEthernet {
			bridge.MACs = append(bridge.MACs, config.StaticMAC{MAC: mac, Policy: policy.Name})
		} else {
			derived.Routes = append(derived.Routes, config.Route{
				Line: p.line, Table: packetProbes, Prefix: netip.PrefixFrom(address, address.BitLen()), Policy: policy.Name, Segments: p.appended,
			})
		}
	}
	derived.Bridges = append(slices.Clip(file.Bridges), bridge)
	for _, port := range []config.Port{
		{Name: packetProbes, Table: packetProbes, Addresses: []netip.Prefix{netip.MustParsePrefix("fe80::7ace/64")}},
		{Name: frameProbes, Bridge: frameProbes},
	} {
		port.Parent, port.VLAN, port.MTU = freeVLAN(derived.Ports)
		derived.Ports = append(derived.Ports, port)
	}
	return &derived
}

// freeVLAN finds a tag that is not in use. Only a file with one device and 4,094 VLANs lacks a second.
func freeVLAN(ports []config.Port) (parent string, vlan uint16, mtu int) {
	const tags = 1 << 12
	for _, device := range ports {
		if device.Parent != "" {
			continue
		}
		taken := map[uint16]bool{}
		for _, port := range ports {
			if port.Parent == device.Name {
				taken[port.VLAN] = true
			}
		}
		for tag := uint16(tags - 1); tag > 0; tag-- {
			if parent, vlan, mtu = device.Name, tag, device.MTU; !taken[tag] {
				return parent, vlan, mtu
			}
		}
	}
	return parent, vlan, mtu
}

// destination numbers the probes within 10.0.0.0/8, 2001:db8::/32 or the local MACs.
func (p *probe) destination(number int) (config.MAC, netip.Addr) {
	var n [4]byte
	binary.BigEndian.PutUint32(n[:], uint32(number))
	mac := config.MAC{0x02, 0x7a, n[0], n[1], n[2], n[3]}
	if p.payload == payloadIPv4 {
		return mac, netip.AddrFrom4([4]byte{10 + n[0], n[1], n[2], n[3]})
	}
	return mac, netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 12: n[0], n[1], n[2], n[3]})
}
