// Package live tests the built srv6d among Linux hosts, which find their neighbours by ARP and ND.
package live

import (
	"fmt"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

// A driver is a device string that lacks its number and its interface.
type driver string

const (
	tap      driver = "net_tap%d,iface=%s"
	afPacket driver = "net_af_packet%d,iface=%s"
	afXDP    driver = "net_af_xdp%d,iface=%s"
)

func (d driver) device(number int, name string) string { return fmt.Sprintf(string(d), number, name) }

func forDrivers(t *testing.T, test func(*testing.T, driver), drivers ...driver) {
	for _, d := range drivers {
		name, _, _ := strings.Cut(string(d), "%")
		t.Run(name, func(t *testing.T) { test(t, d) })
	}
}

// The host of a site is .2 of its subnets, and its router is .1.
func host4(site int) string    { return fmt.Sprintf("10.%d.0.2", site) }
func host6(site int) string    { return fmt.Sprintf("2001:db8:%d::2", site) }
func gateway4(site int) string { return fmt.Sprintf("10.%d.0.1", site) }
func gateway6(site int) string { return fmt.Sprintf("2001:db8:%d::1", site) }

// siteLink is the name of a site's port, and of the interfaces at both ends of its link.
func siteLink(site int) string { return fmt.Sprintf("site%d", site) }

func siteMAC(site int) string { return fmt.Sprintf("02:00:00:00:%02x:01", site) }

func sitePort(d driver, site int, more string) string {
	return fmt.Sprintf("  - {name: %s, device: %q, mac: %q, addresses: [%s/24, '%s/64'], %s}\n",
		siteLink(site), d.device(site, siteLink(site)), siteMAC(site), gateway4(site), gateway6(site), more)
}

func configureHost(host *testbed.Namespace, site int) {
	host.Address(siteLink(site), host4(site)+"/24", host6(site)+"/64")
	host.Gateway(gateway4(site), gateway6(site))
}

// startRouter runs a node whose interfaces lead to the far namespaces, under the same names.
func startRouter(t *testing.T, d driver, far map[string]*testbed.Namespace, file string) *testbed.Node {
	t.Helper()
	router := testbed.NewRouterNamespace(t)
	if d == tap {
		node := testbed.Start(t, router, file)
		for name, namespace := range far {
			router.Move(name, namespace)
		}
		return node
	}
	for name, namespace := range far {
		testbed.Veth(router, name, namespace, name)
	}
	return testbed.Start(t, router, file)
}

// star is one router with a host on each port. Sites count from 1.
type star struct {
	*testbed.Node
	hosts map[int]*testbed.Namespace
	file  string
}

// newStar takes more of the file, which may start with further ports.
func newStar(t *testing.T, d driver, sites int, more string) *star {
	t.Helper()
	s := &star{hosts: map[int]*testbed.Namespace{}, file: "version: 1\nports:\n"}
	far := map[string]*testbed.Namespace{}
	for site := 1; site <= sites; site++ {
		s.hosts[site] = testbed.NewNamespace(t)
		far[siteLink(site)] = s.hosts[site]
		s.file += sitePort(d, site, "")
	}
	s.file += more
	s.Node = startRouter(t, d, far, s.file)
	for site, host := range s.hosts {
		configureHost(host, site)
	}
	return s
}

// ping waits until one site reaches another in both families.
func (s *star) ping(from, to int) {
	s.hosts[from].Ping(host4(to))
	s.hosts[from].Ping(host6(to))
}

const block = "blocks: [{prefix: 'fc00:0:0:1::/64', csid_bits: 16, flavor: next-replace-csid}]\n"

// edgeFile is the router of site 1 or 2 in a VPN. Its path to the other is long enough to need an SRH.
func edgeFile(d driver, site, siteMTU, coreMTU int) string {
	return strings.NewReplacer("HERE", fmt.Sprint(site), "THERE", fmt.Sprint(3-site)).Replace(fmt.Sprintf(`version: 1
node: {source: "2001:db8:ffff::HERE"}
ports:
%s  - {name: core, device: %q, mtu: %d, addresses: ["2001:db8:c::HERE/64"]}
%ssids:
  - {sid: "fc00:0:0:1:HERE::", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:e00HERE::", behavior: End.DT46, flavors: [next-replace-csid], table: red}
policies:
  - name: across
    segment_lists: [{segments: ["fc00:0:0:1:THERE::", "fc00:0:0:1:HERE::", "fc00:0:0:1:THERE::", "fc00:0:0:1:HERE::", "fc00:0:0:1:THERE::"]}]
routes:
  - {prefix: "fc00:0:0:1::/64", via: [{address: "2001:db8:c::THERE"}]}
  - {prefix: 10.THERE.0.0/24, table: red, policy: across, segments: ["fc00:0:0:1:e00THERE::"]}
  - {prefix: "2001:db8:THERE::/64", table: red, policy: across, segments: ["fc00:0:0:1:e00THERE::"]}
`, sitePort(d, site, fmt.Sprintf("table: red, edge: true, mtu: %d", siteMTU)), d.device(0, fmt.Sprint("core", site)), coreMTU, block))
}

// vpn is two hosts, each behind its own router.
type vpn struct {
	hosts map[int]*testbed.Namespace
	nodes map[int]*testbed.Node
	// core holds the far ends of the routers' other links.
	core *testbed.Namespace
}

// startVPN gives each router a link to the core for each name, with the site's number appended.
func startVPN(t *testing.T, d driver, file func(site int) string, links ...string) *vpn {
	t.Helper()
	v := &vpn{map[int]*testbed.Namespace{}, map[int]*testbed.Node{}, testbed.NewRouterNamespace(t)}
	for site := 1; site <= 2; site++ {
		v.hosts[site] = testbed.NewNamespace(t)
		far := map[string]*testbed.Namespace{siteLink(site): v.hosts[site]}
		for _, link := range links {
			far[fmt.Sprint(link, site)] = v.core
		}
		v.nodes[site] = startRouter(t, d, far, file(site))
		configureHost(v.hosts[site], site)
	}
	return v
}

func newVPN(t *testing.T, d driver, siteMTU, coreMTU int) *vpn {
	t.Helper()
	v := startVPN(t, d, func(site int) string { return edgeFile(d, site, siteMTU, coreMTU) }, "core")
	v.core.Bridge("cable", "core1", "core2")
	return v
}

const fileSize = 2 << 20

// carriesTCP sends a file one way over IPv4, and the other way over IPv6.
func (v *vpn) carriesTCP() {
	v.hosts[1].Ping(host4(2))
	v.hosts[1].Ping(host6(2))
	testbed.Transfer(v.hosts[1], v.hosts[2], host4(2), fileSize)
	testbed.Transfer(v.hosts[2], v.hosts[1], host6(1), fileSize)
}

func mustContain(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
