package workload

import (
	"fmt"
	"net/netip"
	"strings"
)

// WithTables returns a configuration of two routed ports, east's neighbours, and tables.
func WithTables(tables string) func(west, east string) string {
	return func(west, east string) string {
		var neighbors strings.Builder
		for number := range NextHops {
			for _, ipv4 := range []bool{true, false} {
				fmt.Fprintf(&neighbors, "  - {address: %q, port: east, mac: %q}\n", neighbor(ipv4, number), NextMAC)
			}
		}
		return ports(west, westAddresses, east, eastAddresses) + "neighbors:\n" + neighbors.String() + tables
	}
}

// RouteTable is the routes section of a file.
func RouteTable(routes []Route) string {
	var text strings.Builder
	text.WriteString("routes:\n")
	for _, route := range routes {
		fmt.Fprintf(&text, "  - {prefix: %q, via: [{address: %q}]}\n", route.Prefix, route.Via())
	}
	return text.String()
}

// NumberedSID is one of many functions under one locator.
func NumberedSID(number int) netip.Addr {
	return netip.AddrFrom16([16]byte{0xfd, 3: 1, 8: byte((number + 1) >> 8), 9: byte(number + 1)})
}

// ManySIDs is the tables of count End SIDs, and frames that are shared evenly among them in a random order.
func ManySIDs(count, frames int) (tables string, traffic Traffic) {
	var text strings.Builder
	text.WriteString(RouteTable([]Route{{Prefix: netip.PrefixFrom(nextSID, 48).Masked()}}) + "sids:\n")
	for number := range count {
		fmt.Fprintf(&text, "  - {sid: %q, behavior: End}\n", NumberedSID(number))
	}
	for i, number := range seeded().Perm(frames) {
		sid := NumberedSID(number % count)
		traffic.add(toWest(flow{number: i % Flows}.tunnel(sid, 2, address("fd00:3::1"), nextSID, sid)), nextSID, 0)
	}
	return text.String(), traffic
}

// ManyVRFs is the tables of count VRFs, each with an End.DT4 SID and routes of its own, and frames to all of them.
func ManyVRFs(count, routesEach, frames int) (tables string, traffic Traffic) {
	var sids, routes strings.Builder
	vrfs := make([][]Route, count)
	for number := range vrfs {
		vrfs[number] = IPv4.Routes(routesEach, uint64(number))
		fmt.Fprintf(&sids, "  - {sid: %q, behavior: End.DT4, table: vrf%d}\n", NumberedSID(number), number)
		for _, route := range vrfs[number] {
			fmt.Fprintf(&routes, "  - {prefix: %q, table: vrf%d, via: [{address: %q, port: east}]}\n", route.Prefix, number, route.Via())
		}
	}
	random := seeded()
	for i, number := range random.Perm(frames) {
		f, destination := flow{number: i % Flows}, IPv4.host(random, vrfs[number%count])
		traffic.add(toWest(f.ipv6(NumberedSID(number%count), protocolIPv4, f.plain(destination))), destination, -ipv6Bytes)
	}
	return "sids:\n" + sids.String() + "routes:\n" + routes.String(), traffic
}
