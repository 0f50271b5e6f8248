package config

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

func policiesOf(config *Config) map[string]*Policy {
	return indexByName(config.Policies, func(policy *Policy) string { return policy.Name })
}

func TestScopeCompletesEntries(t *testing.T) {
	scope := NewScope(mustParse(t, readTestdata(t, "everything.yaml")))
	route := Route{Prefix: netip.MustParsePrefix("10.0.0.0/8"), Via: []Via{{Address: netip.MustParseAddr("192.0.2.2")}}}
	wantEqual(t, scope.CheckRoute(&route, nil), nil)
	wantEqual(t, route, Route{Table: "main", Prefix: route.Prefix, Via: []Via{{netip.MustParseAddr("192.0.2.2"), "ce0", 1}}})

	for text, want := range map[string]string{"fc01:0:7::": "fc01:0:7::/48", "fc01:0:7:8::": "fc01:0:7:8::/64", "fd00::": "fd00::/128", "fd00::/16": "fd00::/16"} {
		prefix, err := ParseSID(text)
		wantEqual(t, err, nil)
		sid := SID{Prefix: prefix, Behavior: srv6.End}
		wantEqual(t, scope.CheckSID(&sid, nil), nil)
		wantEqual(t, sid.Prefix.String(), want)
	}

	policy := Policy{Name: "p", SegmentLists: []SegmentList{{Segments: segments("fd00::2")}}}
	wantEqual(t, scope.CheckPolicy(&policy), nil)
	wantEqual(t, policy.String(), "{name: p, reduced: false, segment_lists: [{segments: [fd00::2], preference: 0, compress: false}]}")
}

// A controller's values never pass the decoder, so the checks must hold them to its ranges.
func TestScopeChecksValues(t *testing.T) {
	scope := NewScope(mustParse(t, readTestdata(t, "everything.yaml")))
	prefix, hop := netip.MustParsePrefix("fd09::/16"), netip.MustParseAddr("2001:db8:a::2")
	checkPolicy := func(spoil func(*Policy)) error {
		policy := InlinePolicy(segments("fd00::2"))
		policy.Name = "p"
		spoil(policy)
		return scope.CheckPolicy(policy)
	}
	for want, err := range map[string]error{
		"prefix is missing":       scope.CheckRoute(&Route{Drop: true}, nil),
		"line break":              scope.CheckRoute(&Route{Prefix: prefix, Table: "a\nb", Drop: true}, nil),
		"weight -1":               scope.CheckRoute(&Route{Prefix: prefix, Via: []Via{{Address: hop, Weight: -1}}}, nil),
		"via has 65 items":        scope.CheckRoute(&Route{Prefix: prefix, Via: make([]Via, 65)}, nil),
		"segments has 1025 items": scope.CheckRoute(&Route{Prefix: prefix, Segments: make([]srv6.Segment, 1025)}, nil),
		"behavior is missing":     scope.CheckSID(&SID{Prefix: prefix, Behavior: 99}, nil),
		"labels 1048576":          scope.CheckSID(&SID{Prefix: prefix, Behavior: srv6.EndBM, Labels: []uint32{1 << 20}, Via: []Via{{Address: hop}}}, nil),
		"vlan 4095":               scope.CheckSID(&SID{Prefix: prefix, Behavior: srv6.EndDX2V, VLANs: []VLANMatch{{VLAN: 4095, Port: "trunk"}}}, nil),
		"mtu 100 is out":          checkPolicy(func(p *Policy) { p.MTU = 100 }),
		"oam_sample -1":           checkPolicy(func(p *Policy) { p.OAMSample = -1 }),
		"preference -1":           checkPolicy(func(p *Policy) { p.SegmentLists[0].Preference = -1 }),
		"leave no room": checkPolicy(func(p *Policy) {
			p.MTU, p.SegmentLists[0].Segments = 1280, segments(strings.Fields(repeated("fd00::%d ", 80))...)
		}),
	} {
		wantOneProblem(t, err, want)
	}
	wantEqual(t, scope.CheckRoute(&Route{Prefix: prefix, Policy: "p"}, nil).Error(),
		`route fd09::/16: policy "p" is not defined; correct the name, or add it to policies`)
}

func TestEntries(t *testing.T) {
	blocks := srv6.Blocks{{Prefix: netip.MustParsePrefix("fc00::/32"), CSIDBits: 16, Flavor: srv6.NextCSID}}
	policy := InlinePolicy(segments("fc00:0:1::", "fc00:0:2::"))
	for compress, want := range map[bool]string{true: "fc00:0:1:2:3:4::", false: "fc00:0:1:: fc00:0:2:: fc00:0:3:4::"} {
		policy.SegmentLists[0].Compress = compress
		entries, err := policy.Entries(blocks, &policy.SegmentLists[0], segments("fc00:0:3::", "fc00:0:4::"))
		wantEqual(t, err, nil)
		var got []string
		for _, entry := range entries {
			got = append(got, entry.String())
		}
		wantEqual(t, strings.Join(got, " "), want)
	}
}

func TestCheckLoop(t *testing.T) {
	config := mustParse(t, smallNode+`
blocks: [{prefix: fc00::/32, csid_bits: 16, flavor: next-csid}]
sids:
  - {sid: fc00:0:1::/48, behavior: uN}
  - {sid: fc00:0:b6::/48, behavior: End.B6.Encaps, flavors: [next-csid], policy: out}
routes: [{prefix: fd01::/16, segments: [fd02::1]}]
policies:
  - {name: out, segment_lists: [{segments: [fd02::1]}]}
  - {name: packed, segment_lists: [{segments: ["fc00:0:1:b6:9::"], compress: false}]}`)
	scope := NewScope(config)
	table := newMainTable(config, policiesOf(config))
	wantEqual(t, scope.CheckLoop(table, &config.SIDs[1], nil), nil)

	added := &Route{Table: MainTable, Prefix: netip.MustParsePrefix("fd02::/16"), Policy: "packed"}
	table.add(added.Prefix, headend{route: added})
	wantOneProblem(t, scope.CheckLoop(table, nil, added), "route fd02::/16: what it encapsulates leads back into it, in a loop through SID fc00:0:b6::/48;")
	wantOneProblem(t, scope.CheckLoop(table, &config.SIDs[1], nil), "node.yaml:8: SID fc00:0:b6::/48:")
	// This route leads into the loop, but is no part of it.
	wantEqual(t, scope.CheckLoop(table, nil, &config.Routes[0]), nil)
}
