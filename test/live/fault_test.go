package live

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

// whileFrozen keeps a node from running, so that what is sent meanwhile piles up in its devices.
func whileFrozen(t *testing.T, node *testbed.Node, send func()) {
	t.Helper()
	node.Signal(syscall.SIGSTOP)
	defer node.Signal(syscall.SIGCONT)
	testbed.Eventually(t, "every thread has stopped", func() bool {
		paths, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", node.PID()))
		for _, path := range paths {
			if status, _ := os.ReadFile(path); !bytes.Contains(status, []byte("(stopped)")) {
				return false
			}
		}
		return true
	})
	send()
}

func TestBuffersRunOut(t *testing.T) {
	hosts, file := map[string]*testbed.Namespace{}, "version: 1\ndpdk: {buffers: 16}\nbridges: [{name: blue}]\nports:\n"
	for site := 1; site <= 3; site++ {
		hosts[siteLink(site)] = testbed.NewNamespace(t)
		file += fmt.Sprintf("  - {name: %s, device: %q, bridge: blue}\n", siteLink(site), afPacket.device(site, siteLink(site)))
	}
	node := startRouter(t, afPacket, hosts, file)
	for site := 1; site <= 3; site++ {
		hosts[siteLink(site)].Address(siteLink(site), lan4(site)+"/24")
	}
	// A burst takes every buffer, and leaves none for the copies.
	w := openWire(t, hosts["site1"], "site1")
	whileFrozen(t, node, func() {
		for range 400 {
			w.say(lanMAC(1), broadcast, "one of many")
		}
	})
	awaitCount(t, node, "drops_total", `reason="no_buffer"`)
	hosts["site2"].Ping(lan4(3))
	testbed.Transfer(hosts["site1"], hosts["site2"], lan4(2), fileSize)
	awaitBalance(t, node)
	testbed.Eventually(t, "every buffer is back", func() bool {
		m := scrape(t, node)
		return m.sum("buffers", `state="free"`) == m.sum("buffers") && m.sum("buffers") > 0
	})
}

func TestTooFewBuffersForADeviceAreNamed(t *testing.T) {
	node := testbed.Launch(t, testbed.NewRouterNamespace(t), "version: 1\ndpdk: {buffers: 16}\nports:\n"+sitePort(tap, 1, ""))
	if status := node.Wait(); status != 1 {
		t.Errorf("exit status %d", status)
	}
	mustContain(t, node.Log(), "port site1", "dpdk.buffers")
}

func TestReceiveQueueOverflows(t *testing.T) {
	forDrivers(t, func(t *testing.T, d driver) {
		s := newStar(t, d, 2, "")
		s.ping(1, 2)
		w := openWire(t, s.hosts[1], siteLink(1))
		const frames = 3000
		whileFrozen(t, s.Node, func() {
			for range frames {
				w.send(datagram(1000, 64)...)
			}
		})
		testbed.Eventually(t, "each frame is counted as received or missed", func() bool {
			m := scrape(t, s.Node)
			missed := m.sum("port_device_drops_total", `port="site1"`, `reason="rx_missed"`)
			return missed > 0 && missed+m.sum("port_packets_total", `port="site1"`, `direction="rx"`) >= frames
		})
		s.ping(1, 2)
	}, tap, afPacket)
}

func TestTransmitQueueStalls(t *testing.T) {
	s := newStar(t, afPacket+",qdisc_bypass=0", 3, "")
	s.ping(1, 2)
	s.ping(3, 1)
	s.Namespace.Run("tc", strings.Fields("qdisc add dev site2 root tbf rate 8bit burst 1600 limit 100mb")...)
	w := openWire(t, s.hosts[1], siteLink(1))
	testbed.Eventually(t, "transmit_full counts", func() bool {
		for range 200 {
			w.send(datagram(1000, 1400)...)
		}
		return scrape(t, s.Node).sum("drops_total", `reason="transmit_full"`) > 0
	})
	s.ping(3, 1)
	mustContain(t, s.Reload(s.file+"routes: [{prefix: 172.16.0.0/24, drop: true}]\n"), "reloaded")

	s.Namespace.Run("tc", strings.Fields("qdisc del dev site2 root")...)
	s.ping(1, 2)
	awaitBalance(t, s.Node)
}

func TestLinkFlaps(t *testing.T) {
	forDrivers(t, func(t *testing.T, d driver) {
		s := newStar(t, d, 3, "")
		s.hosts[3].Sysctl("net/ipv6/conf/all/keep_addr_on_down", "1")
		s.ping(1, 2)
		others := startPings(t, s.hosts[1], lossless, host4(2))
		startPings(t, s.hosts[1], lossy, host4(3))
		for flap := 1; flap <= 3; flap++ {
			s.hosts[3].IP("link set site3 down")
			awaitLink(t, s.Node, "site3", false)
			s.AwaitLog("link down", flap)
			s.hosts[3].IP("link set site3 up")
			awaitLink(t, s.Node, "site3", true)
		}
		s.hosts[3].IP(strings.Repeat("link set site3 down\nlink set site3 up\n", 50))
		configureHost(s.hosts[3], 3)
		s.ping(2, 3)
		others.await(10)
		others.finishWithoutLoss()
	}, afPacket, afXDP)
}

func TestDeviceDisappearsAndComesBack(t *testing.T) {
	forDrivers(t, func(t *testing.T, d driver) {
		s := newStar(t, d, 3, "")
		s.ping(1, 2)
		s.ping(2, 3)
		others := startPings(t, s.hosts[1], lossless, host4(2))
		startPings(t, s.hosts[1], lossy, host4(3))
		for round := 1; round <= 2; round++ {
			s.hosts[3].IP("link delete site3")
			s.AwaitLog("interface is gone", round)
			if d == tap {
				testbed.Eventually(t, "the node makes its tap again", func() bool { return s.Logged("interface is back") == round })
				s.Namespace.Move("site3", s.hosts[3])
			} else {
				awaitLink(t, s.Node, "site3", false)
				others.await(10)
				testbed.Veth(s.Namespace, "site3", s.hosts[3], "site3")
			}
			configureHost(s.hosts[3], 3)
			s.ping(2, 3)
		}
		others.finishWithoutLoss()
		if status := s.Stop(); status != 0 {
			t.Errorf("exit status %d", status)
		}
	}, tap, afPacket, afXDP)
}

// endlessPort is a port that receives the frames over and over, as fast as the worker takes them.
func endlessPort(t *testing.T, site int, frames ...[]byte) string {
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	_ = writer.WriteFileHeader(65535, layers.LinkTypeEthernet)
	for _, frame := range frames {
		_ = writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame)
	}
	path := filepath.Join(t.TempDir(), "flood.pcap")
	if err := os.WriteFile(path, capture.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
	return sitePort(driver("net_pcap%d%.0s,infinite_rx=1,rx_pcap="+path), site, "")
}

func TestSlowPathIsFlooded(t *testing.T) {
	link := packet.Ethernet{Dst: siteMAC(9), Src: "02:00:00:00:09:02"}
	s := newStar(t, afPacket, 2, endlessPort(t, 9,
		packet.Build(link, packet.IPv4{Src: host4(9), Dst: gateway4(9)}, packet.Echo{}),
		packet.Build(link, packet.IPv6{Src: host6(9), Dst: gateway6(9)}, packet.UDP{DstPort: 9}),
		packet.Build(link, packet.IPv4{Src: host4(9), Dst: host4(1), TTL: 1}, packet.UDP{DstPort: 9}),
	))
	awaitCount(t, s.Node, "drops_total", `reason="slow_path_full"`)
	s.ping(1, 2)
	testbed.Transfer(s.hosts[1], s.hosts[2], host4(2), fileSize)

	// With another MAC, the port takes no more of the flood.
	mustContain(t, s.Reload(strings.Replace(s.file, siteMAC(9), "02:00:00:00:77:01", 1)), "reloaded")
	s.hosts[1].Ping(gateway4(1))
	if status := s.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
}
