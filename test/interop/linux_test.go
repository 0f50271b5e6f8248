// Package interop runs srv6d against the SRv6 of Linux 6.12, and on emulated PCI NICs.
package interop

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

// TestLinux boots once, because that is slow. The namespaces report to this test, so its steps are not subtests.
func TestLinux(t *testing.T) {
	n := newNetwork(t)
	capture := filepath.Join(t.TempDir(), "links.pcapng")
	dumpcap := testbed.Background(t, n.core.Command("dumpcap", "-q", "-B", "16", "-i", "core1", "-i", "core2", "-i", "site1", "-i", "site2", "-w", capture))
	dumpcap.AwaitLog("File:", 1)

	for _, f := range allFlows() {
		t.Log(f)
		n.sites[f.headend].Ping(f.to)
		testbed.Transfer(n.sites[f.headend], n.sites[f.egress], f.to, 64<<10)
		if f.headend != linux && f.overhead != 0 {
			n.expectPathMTU(t, f, min(coreMTU[east]-f.overhead, siteMTU[f.egress]))
		}
		n.expectTraceroute(t, f)
	}
	n.kernel.Run(t, "for address in fd00:1::1 fd00:1::e fc00:0:2:: fd00:2::d4; do ping -c 1 -W 30 $address; done")
	n.expectRFCSignaturesRefused(t)
	n.expectEgressReportsMTU(t)

	dumpcap.Stop()
	expectWellFormed(t, capture)
}

// expectPathMTU sends the largest packet that the sender's link takes, and then the largest that it has learnt of.
func (n *network) expectPathMTU(t *testing.T, f flow, mtu int) {
	site, headers := n.sites[f.headend], map[family]int{4: 20 + 8, 6: 40 + 8}[f.family]
	testbed.Eventually(t, fmt.Sprintf("%v learns an MTU of %d", f, mtu), func() bool {
		words := strings.Fields(site.IP("route get " + f.to))
		known := siteMTU[f.headend]
		if at := slices.Index(words, "mtu"); at >= 0 {
			_, _ = fmt.Sscan(words[at+1], &known)
		}
		return site.Reaches(f.to, "-M", "do", "-s", fmt.Sprint(known-headers)) && known == mtu
	})
}

func (n *network) expectTraceroute(t *testing.T, f flow) {
	want := []string{f.gateway(f.headend), f.gateway(f.egress), f.to}
	switch {
	case f.egress == linux && f.family == 6: // It answers from the core link on which the packet came.
		want[1] = "fd01:[12]::3"
	case f.headend == linux && f.family == 4: // It takes nothing from the inner TTL, and so never answers.
		want = want[1:]
	case f.headend == linux: // It copies the hop limit outward, and keeps the core's errors to itself.
		want = []string{`(\* )*\*`, f.to}
	}
	pattern := regexp.MustCompile("^" + strings.Join(want, " ") + "$")
	testbed.Eventually(t, fmt.Sprintf("traceroute of %v shows %v", f, want), func() bool {
		output := n.sites[f.headend].Run("traceroute", "-n", "-q1", "-m20", "-N20", "-w2,3,3", f.to)
		var hops []string
		for _, line := range strings.Split(strings.TrimSpace(output), "\n")[1:] {
			hops = append(hops, strings.Fields(line)[1])
		}
		return pattern.MatchString(strings.Join(hops, " "))
	})
}

func flowsOf(p path, encoding string) []flow {
	return slices.DeleteFunc(allFlows(), func(f flow) bool { return f.path != p || f.name != encoding })
}

// expectRFCSignaturesRefused shows that both sides verify, and that Linux does not sign the text of RFC 8754.
// The two keys have the same secret.
func (n *network) expectRFCSignaturesRefused(t *testing.T) {
	f := flowsOf(path{linux, east, west}, "signed")[0]
	signedAsLinux := linuxPolicy(f)
	f.key = rfcKey
	n.kernel.Run(t, "ip "+linuxPolicy(f))
	if n.sites[linux].Reaches(f.to) {
		t.Error("a key in the RFC's format verifies what Linux signed")
	}
	n.kernel.Run(t, "ip "+signedAsLinux)
	n.sites[linux].Ping(f.to)

	// The answers stay signed with the first key, so only Linux's verdict on the second changes.
	useSecondKey := []string{fmt.Sprint("hmac_key: ", linuxKey), fmt.Sprint("hmac_key: ", rfcKey)}
	n.reload(t, west, useSecondKey...)
	f = flowsOf(path{west, east, linux}, "signed-single")[0]
	n.sites[west].Ping(f.to) // Without its flag, Linux does not see the TLV.
	n.kernel.Run(t, "sysctl -qw net.ipv6.conf.eth0.seg6_require_hmac=1")
	if n.sites[west].Reaches(f.to) {
		t.Error("Linux verifies a signature in the RFC's format")
	}
	n.reload(t, west, append(useSecondKey, "format: rfc8754", "format: linux")...)
	n.sites[west].Ping(f.to)
	n.kernel.Run(t, fmt.Sprintf("echo another | ip sr hmac set %d sha256", rfcKey))
	if n.sites[west].Reaches(f.to) {
		t.Error("Linux verifies a signature made with another secret")
	}
	n.kernel.Run(t, "sysctl -qw net.ipv6.conf.eth0.seg6_require_hmac=0")
}

// expectEgressReportsMTU has a sender behind Linux learn of a narrow link behind srv6d.
func (n *network) expectEgressReportsMTU(t *testing.T) {
	n.reload(t, west, fmt.Sprint("mtu: ", siteMTU[west]), "mtu: 1400")
	for _, f := range flowsOf(path{linux, east, west}, "next-csid") {
		n.expectPathMTU(t, f, 1400)
	}
}

// reload gives a node its first configuration, with each pair's first text replaced by its second.
func (n *network) reload(t *testing.T, r router, pairs ...string) {
	if verdict := n.nodes[r].Reload(strings.NewReplacer(pairs...).Replace(n.configuration(r))); !strings.Contains(verdict, "reloaded") {
		t.Fatal(verdict)
	}
}

// expectWellFormed has tshark judge the frames from srv6d's MACs. What TCP and UDP carry is random, and left alone.
func expectWellFormed(t *testing.T, capture string) {
	const errorSeverity = "8388608"
	output := testbed.Output(t, (*testbed.Namespace)(nil).Command("tshark", "-n", "-r", capture, "-Y", "eth.src[0:2] == 02:5d",
		"-o", "ip.check_checksum:TRUE", "-d", "tcp.port==1-65535,data", "-d", "udp.port==1-65535,data",
		"-T", "fields", "-e", "frame.protocols", "-e", "_ws.malformed", "-e", "_ws.expert.severity", "-e", "_ws.expert.message"))
	for line := range strings.Lines(output) {
		fields := strings.Split(line, "\t")
		if fields[1] != "" || strings.Contains(fields[2], errorSeverity) || strings.Contains(fields[3], "Bad checksum") {
			t.Fatalf("tshark finds fault with a frame: %s", line)
		}
	}
	for _, protocols := range []string{"ipv6.routing:ip:tcp", "ipv6.routing:ipv6:tcp", "ipv6:ip:icmp", "icmpv6:ipv6", "icmp:ip", "arp"} {
		if !strings.Contains(output, protocols) {
			t.Errorf("the capture has no %s from srv6d", protocols)
		}
	}
}
