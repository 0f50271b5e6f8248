package workload

import (
	"fmt"
	"strings"
)

// Setup is the roles of the forwarder's two ports. Traffic enters by west and leaves by east.
type Setup int

// The setups.
const (
	// Routed has both ports routed.
	Routed Setup = iota
	// Bridged has east in a bridge.
	Bridged
	// Circuit cross-connects west to a policy.
	Circuit
)

func (s Setup) String() string { return [...]string{"routed", "bridged", "circuit"}[s] }

const (
	westAddresses = `addresses: ["2001:db8:1::1/64", 192.168.1.1/24]`
	eastAddresses = `addresses: ["2001:db8:2::1/64", 192.168.2.1/24]`
)

const routedTables = `neighbors:
  - {address: "2001:db8:2::2", port: east, mac: "02:00:00:00:00:03"}
  - {address: 192.168.2.2, port: east, mac: "02:00:00:00:00:03"}
blocks:
  - {prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}
  - {prefix: "fc01::/48", csid_bits: 32, flavor: replace-csid}
  - {prefix: "fc02:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}
sids:
  - {sid: "fd00:1::1", behavior: End}
  - {sid: "fd00:1::2", behavior: End, flavors: [psp]}
  - {sid: "fd00:1::4", behavior: End.DT4, table: main}
  - {sid: "fd00:1::6", behavior: End.DT6, table: main}
  - {sid: "fc00:0:1::/48", behavior: End, flavors: [next-csid]}
  - {sid: "fc01:0:0:0:1::/80", behavior: End, flavors: [replace-csid]}
  - {sid: "fc02:0:0:1:1::/80", behavior: End, flavors: [next-replace-csid]}
routes:
  - {prefix: "2001:db8:9::/48", via: [{address: "2001:db8:2::2"}]}
  - {prefix: "fd00:2::/48", via: [{address: "2001:db8:2::2"}]}
  - {prefix: "fc00:0:2::/48", via: [{address: "2001:db8:2::2"}]}
  - {prefix: "fc01::2:0:0:0/80", via: [{address: "2001:db8:2::2"}]}
  - {prefix: "fc02:0:0:1:2::/80", via: [{address: "2001:db8:2::2"}]}
  - {prefix: 10.9.0.0/16, via: [{address: 192.168.2.2}]}
  - {prefix: 10.1.0.0/16, segments: ["fd00:2::1"]}
  - {prefix: 10.3.0.0/16, policy: three}
policies:
  - {name: three, reduced: false, segment_lists: [{segments: ["fd00:2::1", "fd00:3::1", "fd00:4::1"]}]}
`

const wirePolicy = `policies:
  - {name: wire, segment_lists: [{segments: ["fd00:2::1"]}]}
`

const circuitTables = wirePolicy + `neighbors:
  - {address: "2001:db8:2::2", port: east, mac: "02:00:00:00:00:03"}
routes:
  - {prefix: "fd00:2::/48", via: [{address: "2001:db8:2::2"}]}
`

const bridgedTables = wirePolicy + `neighbors:
  - {address: "2001:db8:1::2", port: west, mac: "02:00:00:00:00:03"}
routes:
  - {prefix: "fd00:2::/48", via: [{address: "2001:db8:1::2"}]}
sids:
  - {sid: "fd00:1::d2", behavior: End.DX2, port: east}
  - {sid: "fd00:1::d3", behavior: End.DT2U, bridge: lan}
bridges:
  - name: lan
    peers: [{source: "2001:db8:ffff::2", unicast: wire, flood: wire}]
    macs:
`

// Config is srv6d's configuration on two DPDK devices, less the process settings.
func (s Setup) Config(west, east string) string {
	switch s {
	case Circuit:
		return ports(west, "policy: wire", east, eastAddresses) + circuitTables
	case Bridged:
		var macs strings.Builder
		for number := range stationsPerSite {
			fmt.Fprintf(&macs, "      - {mac: %q, port: east}\n      - {mac: %q, policy: wire}\n", station(localSite, number), station(remoteSite, number))
		}
		return ports(west, westAddresses, east, "bridge: lan") + bridgedTables + macs.String()
	}
	return ports(west, westAddresses, east, eastAddresses) + routedTables
}

func ports(west, westRole, east, eastRole string) string {
	return fmt.Sprintf(`version: 1
node: {source: "2001:db8:ffff::1"}
ports:
  - {name: west, device: %q, mac: %q, %s}
  - {name: east, device: %q, mac: %q, %s}
`, west, WestMAC, westRole, east, EastMAC, eastRole)
}
