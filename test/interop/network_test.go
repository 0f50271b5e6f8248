package interop

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/guest"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

// network is three routers in a row, each with one site of the same VPN. The numbers are MTUs.
//
//	site 1 --9000-- west --2000-- linux --1800-- east --9000-- site 2
//	                                | 1500
//	                              site 3
type network struct {
	core    *testbed.Namespace
	kernel  *guest.Guest
	nodes   map[router]*testbed.Node
	sites   map[router]*testbed.Namespace
	keyFile string
}

var (
	coreMTU = map[router]int{west: 2000, east: 1800}
	siteMTU = map[router]int{west: 9000, east: 9000, linux: 1500}
)

func newNetwork(t *testing.T) *network {
	n := &network{core: testbed.NewRouterNamespace(t), nodes: map[router]*testbed.Node{}, sites: map[router]*testbed.Namespace{}}
	n.keyFile = filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(n.keyFile, []byte(secret+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	n.kernel = guest.Boot(t, n.core, guest.Spec{
		Modules: []string{"vrf", "failover", "net_failover", "virtio_net"},
		NICs: []guest.NIC{
			{Tap: "core1", Device: "virtio-net-pci", MTU: coreMTU[west]},
			{Tap: "core2", Device: "virtio-net-pci", MTU: coreMTU[east]},
			{Tap: "uplink", Device: "virtio-net-pci", MTU: siteMTU[linux]},
		},
	})
	n.kernel.Run(t, linuxSetup)
	n.kernel.Write(t, "/routes", linuxRoutes())
	n.kernel.Run(t, "ip -batch /routes")

	for r := range siteMTU {
		n.sites[r] = testbed.NewNamespace(t)
		n.sites[r].Sysctl("net/ipv4/icmp_ratelimit", "0")
		n.sites[r].Sysctl("net/ipv6/icmp/ratelimit", "0")
	}
	n.core.Move("uplink", n.sites[linux])
	for r := range coreMTU {
		name := fmt.Sprintf("site%d", r)
		testbed.Veth(n.core, name, n.sites[r], "uplink")
		n.core.IP(fmt.Sprintf("link set dev %s mtu %d", name, siteMTU[r]))
		n.nodes[r] = testbed.Start(t, n.core, n.configuration(r))
	}
	for r, site := range n.sites {
		site.IP(siteSetup(r)...)
	}
	return n
}

// siteSetup picks the source address by the destination, so that the answer comes back in the same encoding.
func siteSetup(site router) []string {
	lines := []string{fmt.Sprintf("link set dev uplink mtu %d", siteMTU[site])}
	for _, f := range allFlows() {
		if f.headend == site {
			lines = append(lines, "address replace "+f.from+f.subnet()+" dev uplink nodad",
				fmt.Sprintf("route add %s via %s src %s", f.to, f.gateway(site), f.from))
		}
	}
	for _, f := range families {
		lines = append(lines, "route add default via "+f.gateway(site))
	}
	return lines
}

// With the queueing discipline bypassed, a capture would not see what the node sends.
const nodeTemplate = `version: 1
node: {name: node#, source: "fd00:#::1"}
metrics: {listen: off}
neighbor_discovery: {probes: 30}
ports:
  - {name: core, device: "net_af_packet0,iface=core#,qdisc_bypass=0", mac: "02:5d:00:00:0#:01", mtu: %d, addresses: ["fd01:#::1/64"]}
  - {name: site, device: "net_af_packet1,iface=site#,qdisc_bypass=0", mac: "02:5d:00:00:0#:02", mtu: %d,
     addresses: [10.#.0.1/24, "2001:db8:#::1/64"], table: red, edge: true}
blocks:
  - {prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}
  - {prefix: "fc01:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}
hmac_keys:
  - {id: %d, file: %[5]q, format: linux}
  - {id: %[4]d, file: %[5]q, format: rfc8754}
sids:
  - {sid: "fd00:#::e", behavior: End}
  - {sid: "fd00:#::f", behavior: End, flavors: [psp]}
  - {sid: "fd00:#::d4", behavior: End.DT4, table: red}
  - {sid: "fd00:#::d6", behavior: End.DT6, table: red}
  - {sid: "fd00:#::5e", behavior: End, require_hmac: true}
  - {sid: "fd00:#::5d", behavior: End.DT46, table: red, require_hmac: true}
  - {sid: "fc00:0:#::/48", behavior: End, flavors: [next-csid]}
  - {sid: "fc00:0:#:d::/64", behavior: End.DT46, table: red}
  - {sid: "fc01:0:0:1:#::/80", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc01:0:0:1:e00#::/80", behavior: End.DT46, flavors: [next-replace-csid], table: red}
routes:
  - {prefix: "fc00::/7", via: [{address: "fd01:#::3"}]}
`

func (n *network) configuration(r router) string {
	routes := fmt.Sprintf(strings.ReplaceAll(nodeTemplate, "#", fmt.Sprintf("%d", r)), coreMTU[r], siteMTU[r], linuxKey, rfcKey, n.keyFile)
	policies := "policies:\n"
	for _, f := range allFlows() {
		if f.headend != r {
			continue
		}
		key := ""
		if f.key != 0 {
			key = fmt.Sprintf(" hmac_key: %d,", f.key)
		}
		routes += fmt.Sprintf("  - {prefix: %q, table: red, policy: %q}\n", f.to+f.single(), f)
		policies += fmt.Sprintf("  - {name: %q, reduced: %t,%s segment_lists: [{segments: [\"%s\"]}]}\n",
			f, f.reduced, key, strings.Join(f.spell(f.segments), `", "`))
	}
	return routes + policies
}

var linuxSetup = fmt.Sprintf(`modprobe virtio_net
modprobe vrf
sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 net.vrf.strict_mode=1 net.ipv4.icmp_ratelimit=0 net.ipv6.icmp.ratelimit=0
for name in all default eth0 eth1 eth2; do sysctl -qw net.ipv6.conf.$name.accept_dad=0; done
echo '%s' | ip sr hmac set %d sha256
echo '%[1]s' | ip sr hmac set %[3]d sha256`, secret, linuxKey, rfcKey)

func linuxRoutes() string {
	lines := []string{`link set lo up
link add red up type vrf table 10
link set eth2 master red up
address add 10.3.0.1/24 dev eth2
address add 2001:db8:3::1/64 dev eth2
address add fd00:3::1/128 dev lo
sr tunsrc set fd00:3::1`}
	for r, mtu := range coreMTU {
		lines = append(lines, fmt.Sprintf("link set eth%d up mtu %d", r-1, mtu), fmt.Sprintf("address add fd01:%d::3/64 dev eth%d", r, r-1))
		for _, locator := range []string{"fd00:%d::/32", "fc00:0:%d::/48", "fc01:0:0:1:%d::/80", "fc01:0:0:1:e00%d::/80"} {
			for _, table := range []string{"main", "10"} { // Linux routes the outer packet in the table of the inner one.
				lines = append(lines, fmt.Sprintf("route add "+locator+" table %s via fd01:%[1]d::1 dev eth%[3]d", r, table, r-1))
			}
		}
	}
	for sid, action := range map[string]string{
		"fd00:3::e": "End dev eth0", "fd00:3::5e": "End dev eth0", "fd00:3::f": "End flavors psp dev eth0",
		"fd00:3::d4": "End.DT4 vrftable 10 dev red", "fd00:3::d6": "End.DT6 vrftable 10 dev red", "fd00:3::5d": "End.DT46 vrftable 10 dev red",
		"fc00:0:3::/48": "End flavors next-csid lblen 32 nflen 16 dev eth0", "fc00:0:3:d::/64": "End.DT46 vrftable 10 dev red",
	} {
		lines = append(lines, "route add "+sid+" encap seg6local action "+action)
	}
	for _, f := range allFlows() {
		if f.headend == linux {
			lines = append(lines, linuxPolicy(f))
		}
	}
	return strings.Join(lines, "\n")
}

func linuxPolicy(f flow) string {
	mode, key := "encap", ""
	if f.reduced {
		mode = "encap.red"
	}
	if f.key != 0 {
		key = fmt.Sprint(" hmac ", f.key)
	}
	return fmt.Sprintf("route replace %s vrf red encap seg6 mode %s segs %s%s dev eth1", f.to, mode, strings.Join(f.spell(cmp.Or(f.entries, f.segments)), ","), key)
}
