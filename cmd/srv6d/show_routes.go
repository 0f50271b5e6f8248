package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strings"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

// routes fetches every page first, since a listing expires while a pager waits. It then formats one page at a time.
func (v *viewer) routes() error {
	var pages [][]*srv6dv1.Route
	request := &srv6dv1.ListRoutesRequest{Table: v.table}
	for more := true; more; more = request.PageToken != "" {
		page, err := v.node.ListRoutes(v.ctx, request)
		if err != nil {
			return err
		}
		pages, request.PageToken = append(pages, page.Routes), page.NextPageToken
	}
	if v.asJSON {
		return v.printRoutesJSON(pages)
	}
	for i, page := range pages {
		if err := printColumns(v.out, func(table columns) { fillRoutes(table, page, i == 0) }); err != nil {
			return err
		}
	}
	return nil
}

func (v *viewer) printRoutesJSON(pages [][]*srv6dv1.Route) error {
	out, separator := bufio.NewWriter(v.out), ""
	fmt.Fprint(out, `{"routes": [`)
	for _, page := range pages {
		for _, route := range page {
			row, err := json.Marshal(messageJSON{route})
			if err != nil {
				return err
			}
			fmt.Fprintf(out, "%s\n  %s", separator, row)
			separator = ","
		}
	}
	fmt.Fprintln(out, "\n]}")
	return out.Flush()
}

func fillRoutes(table columns, routes []*srv6dv1.Route, first bool) {
	if first {
		table.heading("TABLE PREFIX KIND OWNER TO")
	}
	for _, route := range routes {
		table.row(route.Table, route.Prefix, either(route.Hidden, "hidden", route.Kind), route.Owner, describeRoute(route))
	}
}

func describeRoute(route *srv6dv1.Route) string {
	return phrase("", route.Behavior, "port", route.Port, "via", listed(route.Via, describeVia), "policy", route.Policy,
		"segments", listed(route.Segments, (*srv6dv1.Segment).GetSid), "", either(route.Drop, "drop", ""))
}

func (v *viewer) lookup(address string) error {
	response, err := v.node.LookupRoute(v.ctx, &srv6dv1.LookupRouteRequest{Address: address, Table: v.table})
	return v.print(response, err, func(table columns) {
		fillRoutes(table, []*srv6dv1.Route{response.Route}, true)
		if len(response.NextHops) > 0 {
			table.heading("\nNEXT-HOP PORT WEIGHT MAC STATE")
		}
		for _, hop := range response.NextHops {
			table.row(hop.Address, hop.Port, hop.Weight, hop.Mac, either(hop.Alive, either(hop.Mac != "", "up", "unresolved"), "down"))
		}
		if len(response.Paths) > 0 {
			table.heading("\nPOLICY LIST MTU ENTRIES")
		} else if response.Route.Policy != "" || len(response.Route.Segments) > 0 {
			fmt.Fprintln(table, "\nNo segment list is valid, so its packets are dropped. Look up each list's first SID.")
		}
		for _, path := range response.Paths {
			table.row(path.Policy, path.List, unless(path.Mtu, 0), strings.Join(path.Entries, ", "))
		}
	})
}
