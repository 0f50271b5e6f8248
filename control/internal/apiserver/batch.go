package apiserver

import (
	"fmt"
	"math"
	"net/netip"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// parser turns messages into entries. It finds what cannot be read, and leaves what makes no sense to the node's checks.
type parser struct {
	// list and index are where the entry in hand stands in the request.
	list     string
	index    int
	problems config.Problems
}

func parseBatch(request *srv6dv1.UpdateRequest) (*node.Batch, error) {
	p := &parser{}
	batch := &node.Batch{
		Owner: request.Owner, Replace: request.Replace,
		Set: config.Entries{
			Routes:   parseList(p, "routes", request.Routes, p.route),
			SIDs:     parseList(p, "sids", request.Sids, p.sid),
			Policies: parseList(p, "policies", request.Policies, p.policy),
		},
		DeletePolicies: parseList(p, "delete_policies", request.DeletePolicies, func(name string) string { return p.name("name", name) }),
		DeleteRoutes:   parseList(p, "delete_routes", request.DeleteRoutes, p.routeKey),
		DeleteSIDs: parseList(p, "delete_sids", request.DeleteSids, func(text string) netip.Prefix {
			return required(p, "sid", text, config.ParseSID)
		}),
	}
	if p.problems != nil {
		return nil, p.problems
	}
	return batch, nil
}

func parseList[Message, Entry any](p *parser, list string, messages []Message, parse func(Message) Entry) []Entry {
	entries := make([]Entry, 0, len(messages))
	for i := 0; i < len(messages) && len(p.problems) < config.MaxProblems; i++ {
		p.list, p.index = list, i
		entries = append(entries, parse(messages[i]))
	}
	return entries
}

func (p *parser) fail(key string, err error) {
	if len(p.problems) < config.MaxProblems {
		p.problems = append(p.problems, config.Problem{Message: fmt.Sprintf("%s[%d]: %s: %v", p.list, p.index, key, err)})
	}
}

func required[T any](p *parser, key, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	if err != nil {
		p.fail(key, err)
	}
	return value
}

func optional[T any](p *parser, key, text string, parse func(string) (T, error)) (value T) {
	if text == "" {
		return value
	}
	return required(p, key, text, parse)
}

// name checks one that refers to something, since messages will quote it.
func (p *parser) name(key, text string) string {
	return optional(p, key, text, func(text string) (string, error) { return text, config.CheckName(text) })
}

// atMost guards a number that its entry holds in fewer bits.
func (p *parser) atMost(key string, number, limit uint32) uint32 {
	if number > limit {
		p.fail(key, fmt.Errorf("%d is out of range; use at most %d", number, limit))
	}
	return number
}

func (p *parser) routeKey(m *srv6dv1.RouteKey) node.RouteKey {
	return node.RouteKey{Table: p.name("table", m.Table), Prefix: required(p, "prefix", m.Prefix, config.ParsePrefix)}
}

func (p *parser) route(m *srv6dv1.Route) config.Route {
	return config.Route{
		Table: m.Table, Prefix: required(p, "prefix", m.Prefix, config.ParsePrefix),
		Via: each(m.Via, p.via), Policy: m.Policy, Segments: each(m.Segments, p.segment), Drop: m.Drop,
	}
}

func (p *parser) via(m *srv6dv1.Via) config.Via {
	return config.Via{Address: optional(p, "via.address", m.Address, config.ParseAddress), Port: m.Port, Weight: int(m.Weight)}
}

func (p *parser) segment(m *srv6dv1.Segment) srv6.Segment {
	if m.Flavor != "" && m.Flavor != wholeSegment {
		p.fail("segments.flavor", fmt.Errorf("%.60q is not a segment's flavor; write %s, or leave it out", m.Flavor, wholeSegment))
	}
	return srv6.Segment{
		SID: optional(p, "segments.sid", m.Sid, config.ParseAddress), Whole: m.Flavor == wholeSegment,
		Arg:         uint16(p.atMost("segments.arg", m.Arg, math.MaxUint16)),
		TargetBlock: optional(p, "segments.target_block", m.TargetBlock, config.ParsePrefix),
	}
}

func (p *parser) sid(m *srv6dv1.Sid) config.SID {
	const maxVLAN = 4094
	sid := config.SID{
		Prefix: required(p, "sid", m.Sid, config.ParseSID), RequireHMAC: m.RequireHmac,
		Via: each(m.Via, p.via), Table: m.Table, Policy: m.Policy, Labels: m.Labels, Port: m.Port, Bridge: m.Bridge,
		TargetBlock: optional(p, "target_block", m.TargetBlock, config.ParsePrefix),
		VLANs: each(m.Vlans, func(match *srv6dv1.VlanMatch) config.VLANMatch {
			return config.VLANMatch{
				VLAN:      uint16(p.atMost("vlans.vlan", match.Vlan, maxVLAN)),
				InnerVLAN: uint16(p.atMost("vlans.inner_vlan", match.InnerVlan, maxVLAN)), Port: match.Port,
			}
		}),
	}
	var err error
	if sid.Behavior, sid.Flavors, err = srv6.ParseBehavior(m.Behavior); err != nil {
		p.fail("behavior", err)
	}
	for _, name := range m.Flavors {
		sid.Flavors |= required(p, "flavors", name, srv6.ParseFlavor)
	}
	return sid
}

func (p *parser) policy(m *srv6dv1.Policy) config.Policy {
	return config.Policy{
		Name: m.Name, Reduced: m.Reduced == nil || *m.Reduced, HopLimit: uint8(p.atMost("hop_limit", m.HopLimit, math.MaxUint8)),
		Source: optional(p, "source", m.Source, config.ParseAddress), MTU: int(m.Mtu), OAMSample: int(m.OamSample), HMACKey: m.HmacKey,
		SegmentLists: each(m.SegmentLists, p.segmentList),
	}
}

func (p *parser) segmentList(m *srv6dv1.SegmentList) config.SegmentList {
	list := config.NewSegmentList(each(m.Segments, p.segment))
	list.Weight, list.Compress = int(m.Weight), m.Compress == nil || *m.Compress
	if m.Preference != nil {
		list.Preference = int(*m.Preference)
	}
	return list
}
