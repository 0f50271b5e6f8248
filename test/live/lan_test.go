package live

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

// lan is three hosts, each behind its own node. The nodes share one core link.
type lan struct {
	t      *testing.T
	hosts  map[int]*testbed.Namespace
	wires  map[int]*wire
	nodes  map[int]*testbed.Node
	core   *testbed.Namespace
	rounds int
}

const lanLimit = 1000

func lanMAC(host int) string { return fmt.Sprintf("02:00:00:00:aa:%02x", host) }
func lan4(host int) string   { return fmt.Sprintf("192.0.2.%d", host) }
func lan6(host int) string   { return fmt.Sprintf("2001:db8:aa::%d", host) }

// lanFile sends each frame by way of the third node, twice, so that its path both shifts and replaces.
func lanFile(site int) string {
	var routes, peers, policies string
	for _, peer := range []int{site%3 + 1, (site+1)%3 + 1} {
		routes += fmt.Sprintf("  - {prefix: 'fc00:0:0:1:%d::/80', via: [{address: '2001:db8:c::%[1]d'}]}\n", peer)
		peers += fmt.Sprintf("      - {source: '2001:db8:ffff::%d', unicast: e001-%[1]d, flood: e002-%[1]d}\n", peer)
		for _, function := range []string{"e001", "e002"} {
			there := fmt.Sprintf("'fc00:0:0:1:%d::', 'fc00:0:0:1:%d::'", 6-site-peer, peer)
			policies += fmt.Sprintf("  - {name: %s-%d, segment_lists: [{segments: [%s, %[3]s, 'fc00:0:0:1:%[1]s::']}]}\n", function, peer, there)
		}
	}
	return strings.ReplaceAll(fmt.Sprintf(`version: 1
node: {source: "2001:db8:ffff::HERE"}
ports:
  - {name: site, device: "net_af_packet0,iface=eth0", bridge: blue}
  - {name: core, device: "net_af_packet1,iface=coreHERE", addresses: ["2001:db8:c::HERE/64", 198.51.100.HERE/24]}
%ssids:
  - {sid: "fc00:0:0:1:HERE::", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:e001::", behavior: End.DT2U, flavors: [next-replace-csid], bridge: blue}
  - {sid: "fc00:0:0:1:e002::", behavior: End.DT2M, flavors: [next-replace-csid], bridge: blue}
bridges:
  - name: blue
    max_macs: %d
    peers:
%spolicies:
%sroutes:
%s`, block, lanLimit, peers, policies, routes), "HERE", fmt.Sprint(site))
}

func newLAN(t *testing.T) *lan {
	l := &lan{t: t, hosts: map[int]*testbed.Namespace{}, wires: map[int]*wire{}, nodes: map[int]*testbed.Node{}, core: testbed.NewNamespace(t)}
	for site := 1; site <= 3; site++ {
		host := testbed.NewNamespace(t)
		l.nodes[site] = startRouter(t, afPacket, map[string]*testbed.Namespace{"eth0": host, fmt.Sprint("core", site): l.core}, lanFile(site))
		host.IP("link set eth0 mtu 1400 address " + lanMAC(site))
		host.Address("eth0", lan4(site)+"/24", lan6(site)+"/64")
		l.hosts[site], l.wires[site] = host, openWire(t, host, "eth0")
	}
	l.core.Bridge("core", "core1", "core2", "core3")
	for site, host := range l.hosts {
		host.Ping(lan4(site%3 + 1))
	}
	return l
}

// copies sends one frame from a site, and returns how many times it arrived at each that it reached.
func (l *lan) copies(site int, source, destination string) map[int]int {
	l.t.Helper()
	l.rounds++
	text, end := fmt.Sprint("frame ", l.rounds), fmt.Sprint("end ", l.rounds)
	l.wires[site].say(source, destination, text)
	// A broadcast follows by the same paths, so nothing more is on its way once that has come.
	l.wires[site].say(source, broadcast, end)
	copies := map[int]int{}
	for other, w := range l.wires {
		testbed.Eventually(l.t, "a broadcast arrives", func() bool { return other == site || w.heard(end) > 0 })
	}
	for other, w := range l.wires {
		if count := w.heard(text); count > 1 || (count > 0 && other == site) {
			l.t.Errorf("a frame from site %d to %s arrived %d times at site %d", site, destination, count, other)
		} else if count > 0 {
			copies[other] = count
		}
	}
	return copies
}

func (l *lan) mustFlood(site int, destination string) {
	l.t.Helper()
	if copies := l.copies(site, lanMAC(site), destination); len(copies) != 2 {
		l.t.Errorf("a frame from site %d to %s was not flooded: %v", site, destination, copies)
	}
}

func (l *lan) awaitLearnt(from int, mac string, at int) {
	l.t.Helper()
	testbed.Eventually(l.t, fmt.Sprintf("frames from site %d to %s reach only site %d", from, mac, at), func() bool {
		return maps.Equal(l.copies(from, lanMAC(from), mac), map[int]int{at: 1})
	})
}

func TestThreeSitesShareALAN(t *testing.T) {
	l := newLAN(t)
	for site, host := range l.hosts {
		next := site%3 + 1
		testbed.Transfer(host, l.hosts[next], lan4(next), fileSize/4)
		testbed.Transfer(l.hosts[next], host, lan6(site), fileSize/4)
		l.mustFlood(site, broadcast)
		l.awaitLearnt(site, lanMAC(next), next)
	}

	const quiet = "02:00:00:00:bb:01"
	l.mustFlood(1, quiet)
	l.copies(2, quiet, broadcast)
	l.awaitLearnt(1, quiet, 2)
	mustContain(t, l.nodes[1].Reload(lanFile(1)+"  - {prefix: 172.16.0.0/24, drop: true}\n"), "reloaded")
	if copies := l.copies(1, lanMAC(1), quiet); !maps.Equal(copies, map[int]int{2: 1}) {
		t.Errorf("after a reload, a frame to a learnt address reached %v", copies)
	}

	// Host 2 moves to site 3, and speaks there.
	l.hosts[2].IP("address flush dev eth0", "link set eth0 address 02:00:00:00:bb:02")
	l.hosts[3].IP("link set eth0 address "+lanMAC(2), "address add "+lan4(2)+"/24 dev eth0")
	l.hosts[3].Ping(lan4(1), "-I", lan4(2))
	l.awaitLearnt(1, lanMAC(2), 3)
	testbed.Transfer(l.hosts[1], l.hosts[3], lan4(2), fileSize/4)
}

func TestStormOfNewAddresses(t *testing.T) {
	l := newLAN(t)
	node := l.nodes[1]
	l.awaitLearnt(2, lanMAC(1), 1)
	// The storm is for a host of its own site, so that it loads the node and not the links.
	sent := 0
	stopStorm := repeat(t, func() {
		sent++
		source := fmt.Sprintf("06:00:00:%02x:%02x:%02x", byte(sent>>16), byte(sent>>8), byte(sent))
		l.wires[1].send(packet.Ethernet{Src: source, Dst: lanMAC(1)}, make(packet.Payload, 46))
	})
	awaitCount(t, node, "bridge_macs_refused_total")

	l.core.Address("core", "198.51.100.9/24", "2001:db8:c::9/64")
	l.core.Ping("198.51.100.1")
	l.core.Ping("2001:db8:c::1")
	l.hosts[2].IP("neighbor flush all")
	l.hosts[2].Ping(lan4(3))
	l.hosts[2].Ping(lan6(3))
	mustContain(t, node.Reload(lanFile(1)+"  - {prefix: 172.16.0.0/24, drop: true}\n"), "reloaded")
	stopStorm()
	l.hosts[1].Ping(lan4(2))

	const late = "02:00:00:00:bb:01"
	l.copies(2, late, broadcast)
	l.mustFlood(1, late)
	if held := scrape(t, node).sum("bridge_macs"); held != lanLimit {
		t.Errorf("the bridge holds %d addresses", held)
	}
	if lines := node.Logged("bridge is full"); lines != 1 {
		t.Errorf("the log says %d times that the bridge is full", lines)
	}
}

func TestRoutersOwnKernelStaysOutOfTheLAN(t *testing.T) {
	l := newLAN(t)
	openWire(t, l.nodes[1].Namespace, "eth0").say("02:00:00:00:bb:01", broadcast, "from the kernel")
	l.mustFlood(1, broadcast)
	if l.wires[2].heard("from the kernel") > 0 {
		t.Error("a frame that left by the port's interface was taken as received")
	}
}
