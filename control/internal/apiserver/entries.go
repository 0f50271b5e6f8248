package apiserver

import (
	"context"
	"net/netip"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// wholeSegment is the flavour of a segment that is never compressed.
const wholeSegment = "none"

// each converts a list. It keeps an empty one nil, as a file does.
func each[From, To any](from []From, convert func(From) To) []To {
	if len(from) == 0 {
		return nil
	}
	to := make([]To, len(from))
	for i := range from {
		to[i] = convert(from[i])
	}
	return to
}

// text is empty for an address, prefix or MAC that is not set.
func text[T interface {
	comparable
	String() string
}](value T) string {
	if value == *new(T) {
		return ""
	}
	return value.String()
}

func viaMessage(via config.Via) *srv6dv1.Via {
	return &srv6dv1.Via{Address: text(via.Address), Port: via.Port, Weight: uint32(via.Weight)}
}

func segmentMessage(segment srv6.Segment) *srv6dv1.Segment {
	message := &srv6dv1.Segment{Sid: text(segment.SID), Arg: uint32(segment.Arg), TargetBlock: text(segment.TargetBlock)}
	if segment.Whole {
		message.Flavor = wholeSegment
	}
	return message
}

func routeMessage(route state.RouteStatus) *srv6dv1.Route {
	message := &srv6dv1.Route{
		Prefix: text(route.Prefix), Table: route.Table, Via: each(route.Via, viaMessage), Policy: route.Policy,
		Segments: each(route.Segments, segmentMessage), Drop: route.Drop,
		Kind: string(route.Kind), Owner: route.Owner, Port: route.Port, Hidden: route.Hidden,
	}
	if route.SID != nil {
		message.Behavior = route.SID.Behavior.String()
	}
	return message
}

func sidMessage(sid state.SIDStatus) *srv6dv1.Sid {
	return &srv6dv1.Sid{
		Sid: text(sid.Prefix), Behavior: sid.Behavior.String(), Flavors: sid.Flavors.Names(), RequireHmac: sid.RequireHMAC,
		Via: each(sid.Via, viaMessage), Table: sid.Table, Policy: sid.Policy, Labels: sid.Labels, Port: sid.Port,
		Bridge: sid.Bridge, TargetBlock: text(sid.TargetBlock),
		Vlans: each(sid.VLANs, func(match config.VLANMatch) *srv6dv1.VlanMatch {
			return &srv6dv1.VlanMatch{Vlan: uint32(match.VLAN), InnerVlan: uint32(match.InnerVLAN), Port: match.Port}
		}),
		Owner: sid.Owner, Packets: sid.Count.Packets, Bytes: sid.Count.Bytes,
	}
}

func policyMessage(policy state.PolicyStatus) *srv6dv1.Policy {
	message := &srv6dv1.Policy{
		Name: policy.Name, Reduced: new(policy.Reduced), HopLimit: uint32(policy.HopLimit), Source: text(policy.Source),
		Mtu: uint32(policy.MTU), OamSample: uint32(policy.OAMSample), HmacKey: policy.HMACKey,
		Owner: policy.Owner, Up: policy.Up, Packets: policy.Count.Packets, Bytes: policy.Count.Bytes,
	}
	for i, list := range policy.SegmentLists {
		status := policy.Lists[i]
		message.SegmentLists = append(message.SegmentLists, &srv6dv1.SegmentList{
			Segments: each(list.Segments, segmentMessage), Preference: new(uint32(list.Preference)), Weight: uint32(list.Weight),
			Compress: new(list.Compress), Entries: each(status.Entries, netip.Addr.String), Valid: status.Valid, Active: status.Active,
			LearntMtu: uint32(status.LearntMTU), Packets: status.Count.Packets, Bytes: status.Count.Bytes,
		})
	}
	return message
}

func (s *service) ListSids(context.Context, *srv6dv1.ListSidsRequest) (*srv6dv1.ListSidsResponse, error) {
	sids := s.node.SIDs()
	s.daemon.Handled(len(sids), 0)
	return &srv6dv1.ListSidsResponse{Sids: each(sids, sidMessage)}, nil
}

func pathMessage(path state.PathStatus) *srv6dv1.Path {
	return &srv6dv1.Path{Policy: path.Policy, List: uint32(path.List), Entries: each(path.Entries, netip.Addr.String), Mtu: uint32(path.MTU)}
}

func routeSegmentsMessage(status state.RouteSegments) *srv6dv1.RouteSegments {
	return &srv6dv1.RouteSegments{
		Policy: status.Policy, Segments: each(status.Segments, segmentMessage), Routes: uint32(status.Routes), Paths: each(status.Paths, pathMessage),
	}
}

func (s *service) ListPolicies(_ context.Context, request *srv6dv1.ListPoliciesRequest) (*srv6dv1.ListPoliciesResponse, error) {
	var policies []state.PolicyStatus
	var listed []state.RouteSegments
	var unlisted int
	s.node.Inspect(func(s *state.State) {
		policies = s.Policies()
		listed, unlisted = s.RouteSegments(int(request.MaxRouteSegments))
	})
	s.daemon.Handled(len(policies)+len(listed), 0)
	return &srv6dv1.ListPoliciesResponse{
		Policies: each(policies, policyMessage), RouteSegments: each(listed, routeSegmentsMessage), UnlistedRouteSegments: uint32(unlisted),
	}, nil
}

func (s *service) GetConfig(_ context.Context, request *srv6dv1.GetConfigRequest) (*srv6dv1.GetConfigResponse, error) {
	file := *s.node.File()
	if request.Controllers {
		file.Entries = s.allEntries()
	}
	s.daemon.Handled(len(file.Routes)+len(file.SIDs), 0)
	return &srv6dv1.GetConfigResponse{Yaml: string(config.Marshal(&file))}, nil
}

func (s *service) allEntries() config.Entries {
	entries := config.Entries{
		SIDs:     each(s.node.SIDs(), func(sid state.SIDStatus) config.SID { return sid.SID }),
		Policies: each(s.node.Policies(), func(policy state.PolicyStatus) config.Policy { return policy.Policy }),
	}
	for walk := newRouteWalk(s.node); !walk.done(); {
		for _, route := range walk.next() {
			if route.Kind == state.StaticRoute {
				entries.Routes = append(entries.Routes, route.Route)
			}
		}
	}
	return entries
}
