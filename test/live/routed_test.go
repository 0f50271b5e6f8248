package live

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestHostsTalkAcrossAVPN(t *testing.T) {
	forDrivers(t, func(t *testing.T, d driver) {
		v := newVPN(t, d, 1500, 1500)
		v.carriesTCP()
		for site, node := range v.nodes {
			if scrape(t, node).sum("sid_bytes_total", `behavior="End.DT46"`) < fileSize {
				t.Errorf("the file did not pass the SID of site %d", site)
			}
			mustContain(t, v.hosts[site].IP("neighbor show"),
				fmt.Sprintf("%s dev %s lladdr %s", gateway4(site), siteLink(site), siteMAC(site)),
				fmt.Sprintf("%s dev %s lladdr %s", gateway6(site), siteLink(site), siteMAC(site)))
			awaitBalance(t, node)
		}
		for site, node := range v.nodes {
			if status := node.Stop(); status != 0 {
				t.Errorf("site %d: exit status %d", site, status)
			}
		}
	}, tap, afPacket, afXDP)
}

func TestJumboFramesCrossWhole(t *testing.T) {
	v := newVPN(t, afPacket, 9000, 9200)
	v.core.IP("link set core1 mtu 9200", "link set core2 mtu 9200")
	for site, node := range v.nodes {
		node.AwaitLog("the interface's MTU is below the port's", 2)
		node.Namespace.IP("link set "+siteLink(site)+" mtu 9000", fmt.Sprintf("link set core%d mtu 9200", site))
		v.hosts[site].IP("link set " + siteLink(site) + " mtu 9000")
	}
	v.hosts[1].Ping(host4(2), "-Mdo", "-s8972")
	v.hosts[1].Ping(host6(2), "-Mdo", "-s8952")
	v.carriesTCP()
	if count := scrape(t, v.nodes[1]).sum("drops_total", `reason="too_big"`); count > 0 {
		t.Errorf("%d packets were too big", count)
	}
}

// traceroute returns the address of each hop, and any mark such as !X.
func traceroute(host *testbed.Namespace, arguments ...string) (hops []string) {
	lines := strings.Split(strings.TrimSpace(host.Run("traceroute", append([]string{"-n", "-q1", "-N1", "-m4", "-w10"}, arguments...)...)), "\n")
	for _, line := range lines[1:] {
		fields := strings.Fields(line)
		hops = append(append(hops, fields[1]), fields[min(4, len(fields)):]...)
	}
	return hops
}

func TestNodeAndItsSIDsAnswer(t *testing.T) {
	const source, end, decapsulating = "2001:db8:ffff::1", "fc00:0:0:1:1::", "fc00:0:0:1:e001::"
	s := newStar(t, tap, 2, block+`node: {source: "`+source+`", traceroute_sids: true}
sids:
  - {sid: "`+end+`", behavior: End, flavors: [next-replace-csid]}
  - {sid: "`+decapsulating+`", behavior: End.DT46, flavors: [next-replace-csid], table: main}
`)
	host := s.hosts[1]
	s.ping(1, 2)
	host.Ping("fe80::ff:fe00:101%" + siteLink(1))
	for _, address := range []string{gateway4(1), gateway4(2), gateway6(1), gateway6(2), source, end, decapsulating} {
		host.Ping(address)
		host.Ping(address, "-s4000")
		for _, method := range []string{"--udp", "--icmp"} {
			if hops := traceroute(host, method, address); !slices.Equal(hops, []string{address}) {
				t.Errorf("traceroute %s %s: %v", method, address, hops)
			}
		}
	}
	for _, path := range [][]string{{gateway4(1), host4(2)}, {gateway6(1), host6(2)}} {
		if hops := traceroute(host, path[1]); !slices.Equal(hops, path) {
			t.Errorf("traceroute %s: %v", path[1], hops)
		}
	}
	if hops := traceroute(host, "203.0.113.1"); !slices.Contains(hops, "!N") {
		t.Errorf("traceroute without a route: %v", hops)
	}
}

func TestHostBesideTheNodeUsesItsTap(t *testing.T) {
	host := testbed.NewNamespace(t)
	node := testbed.Start(t, host, "version: 1\nports: [{name: p, device: 'net_tap0,iface=site1', addresses: [10.1.0.1/24, '2001:db8:1::1/64']}]\n")
	configureHost(host, 1)
	host.Ping(gateway4(1))
	host.Ping(gateway6(1))
	if strings.Contains(node.Log(), "\twarn\t") {
		t.Error("an ordinary start gives a warning")
	}
	host.IP("link set site1 down")
	awaitLink(t, node, "p", false)
	host.IP("link set site1 up")
	host.Ping(gateway4(1))
	node.Stop()
	if links := host.IP("link show"); strings.Contains(links, "site1") {
		t.Errorf("the tap outlives the node:\n%s", links)
	}
}

func TestTCPCrossesANarrowCoreLink(t *testing.T) {
	// Only the link from the midpoint to site 2 is narrow, so site 1's router must learn of it.
	v := startVPN(t, afPacket, func(site int) string {
		return strings.NewReplacer("2001:db8:c::", fmt.Sprintf("2001:db8:c%d::", site)).Replace(edgeFile(afPacket, site, 1500, 1600-100*site))
	}, "core")
	testbed.Start(t, v.core, `version: 1
ports:
  - {name: wide, device: "net_af_packet0,iface=core1", addresses: ["2001:db8:c1::2/64"]}
  - {name: narrow, device: "net_af_packet1,iface=core2", addresses: ["2001:db8:c2::1/64"], mtu: 1400}
routes:
  - {prefix: "2001:db8:ffff::1/128", via: &west [{address: "2001:db8:c1::1"}]}
  - {prefix: "fc00:0:0:1:1::/80", via: *west}
  - {prefix: "2001:db8:ffff::2/128", via: &east [{address: "2001:db8:c2::2"}]}
  - {prefix: "fc00:0:0:1:2::/80", via: *east}
`)
	v.hosts[1].Ping(host4(2))
	testbed.Transfer(v.hosts[1], v.hosts[2], host6(2), fileSize)
	v.carriesTCP()
	const room = " mtu 1336" // Less the outer header, and an SRH of one entry.
	mustContain(t, v.hosts[1].IP("route get "+host4(2)), room)
	mustContain(t, v.hosts[1].IP("route get "+host6(2)), room)
}
