package live

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestNoPingIsLostToAReload(t *testing.T) {
	v := newVPN(t, tap, 1500, 1500)
	v.hosts[1].Ping(host4(2))
	node, file := v.nodes[1], edgeFile(tap, 1, 1500, 1500)
	stream := startPings(t, v.hosts[1], lossless, host4(2))
	const reloads, pingsBetween = 20, 100
	for round := range reloads {
		// Each file changes the policy that the pings take, and one route.
		changed := strings.Replace(file, "name: across", fmt.Sprintf("name: across\n    hop_limit: %d", 100+round), 1) +
			fmt.Sprintf("  - {prefix: 172.16.%d.0/24, table: red, drop: true}\n", round)
		mustContain(t, node.Reload(changed), "reloaded", `"added": 1`)
		stream.await(pingsBetween)
	}
	before := node.Client("show", "config")
	mustContain(t, before.Stdout, "172.16.19.0/24")

	mustContain(t, node.Reload(strings.Replace(file, "End.DT46", "End.DT64", 1)), "refused", node.File+":9: ", "End.DT64")
	if err := os.Remove(node.File); err != nil {
		t.Fatal(err)
	}
	node.Signal(syscall.SIGHUP)
	node.AwaitLog("reload refused", 2)
	if after := node.Client("show", "config"); after != before {
		t.Errorf("a bad file changed the configuration to:\n%s", after.Stdout)
	}
	stream.await(pingsBetween)
	stream.finishWithoutLoss()
	if counted := scrape(t, node).sum("sid_packets_total", `behavior="End.DT46"`); counted < reloads*pingsBetween {
		t.Errorf("the SID's counter did not last through the reloads: %d", counted)
	}
}

func TestReloadChangesForwarding(t *testing.T) {
	s := newStar(t, afPacket, 2, "")
	s.ping(1, 2)
	mustContain(t, s.Reload(s.file+"routes: [{prefix: "+host4(2)+"/32, drop: true}]\n"), "reloaded")
	if s.hosts[1].Reaches(host4(2)) {
		t.Error("the new route drops nothing")
	}
	awaitCount(t, s.Node, "drops_total", `reason="drop_route"`)

	// The hosts hear of a port's new MAC, and its new address answers.
	const mac = "02:00:00:00:77:01"
	mustContain(t, s.Reload(strings.NewReplacer(siteMAC(1), mac, "[10.1.0.1/24", "[10.1.0.1/24, 10.1.0.77/24").Replace(s.file)), "reloaded")
	s.ping(1, 2)
	s.hosts[1].Ping("10.1.0.77")
	mustContain(t, s.hosts[1].IP("neighbor show "+gateway4(1)), mac)
}

func TestChangeThatNeedsARestartIsRefusedWhole(t *testing.T) {
	s := newStar(t, afPacket, 2, "")
	s.ping(1, 2)
	for key, file := range map[string]string{
		"dpdk.lcores":     s.file + "dpdk: {lcores: [0, 0]}\n",
		"dpdk.idle":       s.file + "dpdk: {idle: spin}\n",
		"dpdk.hugepages":  s.file + "dpdk: {hugepages: true}\n",
		"dpdk.args":       s.file + "dpdk: {args: [--no-hpet]}\n",
		"metrics.listen":  s.file + "metrics: {listen: '127.0.0.1:9000'}\n",
		"log.format":      s.file + "log: {format: json}\n",
		"site3 is a new":  s.file + sitePort(afPacket, 3, ""),
		"device of site1": strings.Replace(s.file, "iface=site1", "iface=other", 1),
		"mtu of site1":    strings.Replace(s.file, "name: site1,", "name: site1, mtu: 9000,", 1),
		"site1 and its":   strings.Replace(s.file, sitePort(afPacket, 1, ""), "", 1),
	} {
		mustContain(t, s.Reload(file+"routes: [{prefix: "+host4(2)+"/32, drop: true}]\n"), "refused", key, "restart")
	}
	s.ping(1, 2)
}
