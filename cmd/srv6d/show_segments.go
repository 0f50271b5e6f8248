package main

import (
	"fmt"
	"strings"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/replay"
)

func (v *viewer) sids() error {
	response, err := v.node.ListSids(v.ctx, &srv6dv1.ListSidsRequest{})
	if err == nil && v.asJSON {
		rows := make([]replay.SID, len(response.Sids))
		for i, sid := range response.Sids {
			rows[i] = replay.SID{SID: sid.Sid, Behavior: sid.Behavior, Flavors: append([]string{}, sid.Flavors...), Packets: sid.Packets, Bytes: sid.Bytes}
		}
		return printJSON(v.out, map[string]any{"sids": rows})
	}
	return v.print(response, err, func(table columns) {
		table.heading("SID BEHAVIOR FLAVORS PACKETS BYTES OWNER TO")
		for _, sid := range response.Sids {
			table.row(sid.Sid, sid.Behavior, strings.Join(sid.Flavors, ","), sid.Packets, sid.Bytes, sid.Owner, phrase(
				"table", sid.Table, "policy", sid.Policy, "port", sid.Port, "bridge", sid.Bridge, "block", sid.TargetBlock,
				"labels", listed(sid.Labels, func(label uint32) string { return fmt.Sprint(label) }),
				"vlans", listed(sid.Vlans, describeVLANMatch), "via", listed(sid.Via, describeVia)))
		}
	})
}

func describeVLANMatch(match *srv6dv1.VlanMatch) string {
	return phrase("", fmt.Sprint(match.Vlan), "inner", unless(match.InnerVlan, 0), "to", match.Port)
}

func describeVia(via *srv6dv1.Via) string {
	return phrase("", via.Address, "on", via.Port, "weight", unless(via.Weight, 1))
}

func (v *viewer) policies() error {
	response, err := v.node.ListPolicies(v.ctx, &srv6dv1.ListPoliciesRequest{MaxRouteSegments: v.maxRouteSegments})
	return v.print(response, err, func(table columns) {
		table.heading("POLICY LIST STATE PREFERENCE WEIGHT MTU PACKETS BYTES OWNER ENTRIES")
		for _, policy := range response.Policies {
			table.row(policy.Name, "", either(policy.Up, "up", "down"), "", "", unless(policy.Mtu, 0), policy.Packets, policy.Bytes, policy.Owner, "")
			for i, list := range policy.SegmentLists {
				table.row(policy.Name, i, either(list.Active, "active", either(list.Valid, "standby", "invalid")), list.GetPreference(), list.Weight,
					unless(list.LearntMtu, 0), list.Packets, list.Bytes, policy.Owner, strings.Join(list.Entries, ", "))
			}
		}
		fillRouteSegments(table, response)
	})
}

func fillRouteSegments(table columns, response *srv6dv1.ListPoliciesResponse) {
	if len(response.RouteSegments) > 0 {
		table.heading("\nROUTE-SEGMENTS ROUTES POLICY LIST STATE MTU ENTRIES")
	}
	for _, own := range response.RouteSegments {
		segments := listed(own.Segments, (*srv6dv1.Segment).GetSid)
		if len(own.Paths) == 0 {
			table.row(segments, own.Routes, own.Policy, "", "down", "", "")
		}
		for _, path := range own.Paths {
			table.row(segments, own.Routes, own.Policy, path.List, "active", unless(path.Mtu, 0), strings.Join(path.Entries, ", "))
		}
	}
	if response.UnlistedRouteSegments > 0 {
		fmt.Fprintf(table, "... and %d more; raise --max-route-segments\n", response.UnlistedRouteSegments)
	}
}
