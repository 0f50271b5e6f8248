package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/guest"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

// The guest has a site on a NIC with two queues, and two links to a node outside, which has the other site.
var pciNICs = []guest.NIC{
	{Tap: "uplink", Device: "virtio-net-pci,disable-legacy=on,iommu_platform=on,mq=on,vectors=6,rx_queue_size=1024", TapOptions: ",queues=2", MTU: 8000},
	{Tap: "primary", Device: "e1000e", MTU: 9000},
	{Tap: "backup", Device: "e1000", MTU: 9000},
}

// Each node sends by the primary link while it can.
func pciNode(self, peer router, workers string, devices ...string) string {
	return strings.NewReplacer("#", fmt.Sprintf("%d", self), "@", fmt.Sprintf("%d", peer)).Replace(fmt.Sprintf(`version: 1
node: {source: "fd00:#::1"}
dpdk: {lcores: [%s]}
api: {socket: off}
metrics: {listen: off}
ports:
  - {name: site, device: %q, mtu: 8000, addresses: [10.#.0.1/24, "2001:db8:#::1/64"], table: red, edge: true}
  - {name: primary, device: %q, mtu: 9000, addresses: ["fd01:1::#/64"]}
  - {name: backup, device: %q, mtu: 9000, addresses: ["fd01:2::#/64"]}
sids:
  - {sid: "fd00:#::a", behavior: End.DT46, table: red}
  - {sid: "fd00:#::b", behavior: End.DT46, table: red}
routes:
  - {prefix: "fd00:@::a/128", via: [{address: "fd01:1::@"}]}
  - {prefix: "fd00:@::b/128", via: [{address: "fd01:2::@"}]}
  - {prefix: 10.@.0.0/24, table: red, policy: peer}
  - {prefix: "2001:db8:@::/64", table: red, policy: peer}
policies:
  - {name: peer, reduced: false, segment_lists: [{segments: ["fd00:@::a"], preference: 200}, {segments: ["fd00:@::b"]}]}
`, workers, devices[0], devices[1], devices[2]))
}

func TestPCI(t *testing.T) {
	core, binary := testbed.NewRouterNamespace(t), testbed.Binary(t)
	g := guest.Boot(t, core, guest.Spec{
		NICs: pciNICs, IOMMU: true, Programs: append(drivers(t, "mempool_ring", "bus_pci", "bus_vdev", "net_virtio", "net_e1000"), binary),
		Modules: []string{"failover", "net_failover", "virtio_net", "irqbypass", "vfio", "vfio_iommu_type1", "vfio-pci-core", "vfio-pci"},
	})
	g.Run(t, "modprobe virtio_net; echo srv6d:x:1000:1000::/tmp:/bin/sh >/etc/passwd; chmod 1777 /tmp")
	g.Write(t, "/node.yaml", pciNode(west, east, "0, 0", guest.PCIAddress(0), guest.PCIAddress(1), guest.PCIAddress(2)))
	run := fmt.Sprintf("su srv6d -c 'exec %s run -c /node.yaml'", binary)

	// One NIC is prepared as the manual says, and the rest as the messages do.
	messages := expectRefusal(t, g, run, "04.0 has the driver virtio-pci", "do without eth0", "05.0 has no driver", "06.0 has no driver", "0 are free", "memlock")
	g.Run(t, manualStep(t, "Binding"))
	g.Run(t, remedies(messages[1:]))
	messages = expectRefusal(t, g, run, "user 1000 may not open /dev/vfio/", "the memlock limit is 8 MB")
	start := remedies(messages[1:]) + manualStep(t, "Permissions") + run + " >/log 2>&1 & echo $! >/pid"
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(g.Run(t, "cat /log"))
		}
	})
	g.Run(t, start)
	awaitLog(t, g, "forwarding")

	sites := map[router]*testbed.Namespace{west: testbed.NewNamespace(t), east: testbed.NewNamespace(t)}
	core.Move("uplink", sites[west])
	testbed.Veth(core, "site", sites[east], "uplink")
	core.IP("link set dev site mtu 8000")
	testbed.Start(t, core, pciNode(east, west, "", "net_af_packet0,iface=site", "net_af_packet1,iface=primary", "net_af_packet2,iface=backup"))
	for r, site := range sites {
		site.IP("link set dev uplink mtu 8000")
		for _, f := range families {
			site.Address("uplink", f.host(r, 0)+f.subnet())
			site.Gateway(f.gateway(r))
		}
	}
	expectTraffic := func() {
		for _, f := range families {
			sites[west].Ping(f.host(east, 0), "-M", "do", "-s", "7950")
			testbed.Transfer(sites[west], sites[east], f.host(east, 0), 256<<10)
			testbed.Transfer(sites[east], sites[west], f.host(west, 0), 256<<10)
		}
	}
	expectTraffic()

	g.SetLink(t, "primary", false)
	awaitLog(t, g, `link down.*primary`)
	expectTraffic()
	g.SetLink(t, "primary", true)
	g.SetLink(t, "backup", false)
	awaitLog(t, g, `(?s)link down.*link up[^\n]*primary`)
	awaitLog(t, g, `link down.*backup`)
	expectTraffic()

	expectRefusal(t, g, run, "another process has /dev/vfio/")
	g.Run(t, "kill $(cat /pid); while "+running+"; do sleep 0.1; done")
	awaitLog(t, g, "stopped")
	g.Run(t, manualStep(t, "Hugepages")+start)
	awaitLog(t, g, "forwarding")
	expectTraffic()
}

// drivers returns the paths from which the EAL loads them.
func drivers(t *testing.T, names ...string) (paths []string) {
	libraries := strings.TrimSpace(testbed.Output(t, exec.Command("pkg-config", "--variable=libdir", "libdpdk")))
	for _, name := range names {
		found, _ := filepath.Glob(filepath.Join(libraries, "dpdk", "pmds-*", "librte_"+name+".so.*"))
		if found == nil {
			t.Fatalf("DPDK's driver %s is not under %s", name, libraries)
		}
		paths = append(paths, found...)
	}
	return paths
}

func expectRefusal(t *testing.T, g *guest.Guest, command string, parts ...string) (lines []string) {
	t.Helper()
	output, status := g.Try(t, command)
	t.Log(output)
	for _, part := range parts {
		if status != 1 || !strings.Contains(output, part) {
			t.Fatalf("exit status %d, want 1 and %q", status, part)
		}
	}
	return strings.Split(strings.TrimSpace(output), "\n")
}

func remedies(messages []string) (script string) {
	for _, message := range messages {
		_, command, _ := strings.Cut(message, "run: ")
		script += command + "\n"
	}
	return script
}

// manualStep returns the commands under a heading of the manual, for the first NIC.
func manualStep(t *testing.T, heading string) string {
	t.Helper()
	page, err := os.ReadFile(testbed.Repository(t, "docs", "nics.md"))
	step := regexp.MustCompile("(?s)\n## " + heading + "\n.*?```sh\n(.*?)```").FindSubmatch(page)
	if step == nil {
		t.Fatalf("docs/nics.md has no commands under %s: %v", heading, err)
	}
	return strings.ReplaceAll(string(step[1]), "0000:3b:00.0", guest.PCIAddress(0))
}

const running = "grep -qs '^State:.[^Z]' /proc/$(cat /pid)/status"

func awaitLog(t *testing.T, g *guest.Guest, pattern string) {
	t.Helper()
	testbed.Eventually(t, "the log in the guest says "+pattern, func() bool {
		log, status := g.Try(t, "sleep 0.3; "+running+" || ended=1; cat /log; exit ${ended:-0}")
		found := regexp.MustCompile(pattern).MatchString(log)
		if !found && status != 0 {
			t.Fatalf("srv6d ended before it said %s", pattern)
		}
		return found
	})
}
