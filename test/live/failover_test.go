package live

import (
	"fmt"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// Two ways to steer a VPN over the links main and spare.
const (
	byPreference = `
  - {prefix: "fc00:0:0:1:aTHERE::/80", via: [{address: "2001:db8:a::THERE"}]}
  - {prefix: "fc00:0:0:1:bTHERE::/80", via: [{address: "2001:db8:b::THERE"}]}
policies:
  - name: across
    segment_lists: [{segments: ["fc00:0:0:1:aTHERE::"], preference: 200}, {segments: ["fc00:0:0:1:bTHERE::"]}]
`
	byECMP = `
  - {prefix: "fc00:0:0:1::/64", via: [{address: "2001:db8:a::THERE"}, {address: "2001:db8:b::THERE"}]}
policies:
  - {name: across, segment_lists: [{segments: ["fc00:0:0:1:aTHERE::"]}]}
`
)

func twoLinkFile(site int, steering, discovery string) string {
	return strings.NewReplacer("HERE", fmt.Sprint(site), "THERE", fmt.Sprint(3-site)).Replace(`version: 1
node: {source: "2001:db8:ffff::HERE"}
neighbor_discovery: ` + discovery + `
ports:
` + sitePort(afPacket, site, "table: red") + `
  - {name: main, device: "net_af_packet8,iface=mainHERE", addresses: ["2001:db8:a::HERE/64"]}
  - {name: spare, device: "net_af_packet9,iface=spareHERE", addresses: ["2001:db8:b::HERE/64"]}
` + block + `sids:
  - {sid: "fc00:0:0:1:aHERE::", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:bHERE::", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:e00HERE::", behavior: End.DT46, flavors: [next-replace-csid], table: red}
routes:
  - {prefix: 10.THERE.0.0/24, table: red, policy: across, segments: ["fc00:0:0:1:e00THERE::"]}` + steering)
}

func TestTrafficLeavesAFailedLinkAndReturns(t *testing.T) {
	for _, fault := range []struct {
		name, discovery, logged string
		cause, repair           []string
	}{
		{ // The neighbour would take longer to fail than the test waits.
			"cut", "{probe_interval: 500ms, probes: 255}", "link down",
			[]string{"link set main1 down", "link set main2 down"}, []string{"link set main1 up", "link set main2 up"},
		},
		{
			"silent", "{probe_interval: 100ms}", "next hop is unreachable",
			[]string{"link set main2 nomaster"}, []string{"link set main2 master main"},
		},
	} {
		for name, steering := range map[string]string{"policy": byPreference, "ECMP": byECMP} {
			t.Run(fault.name+"/"+name, func(t *testing.T) {
				v := startVPN(t, afPacket, func(site int) string { return twoLinkFile(site, steering, fault.discovery) }, "main", "spare")
				v.core.Bridge("main", "main1", "main2")
				v.core.Bridge("spare", "spare1", "spare2")
				var addresses, commands []string
				for flow := range 24 {
					addresses = append(addresses, fmt.Sprintf("10.2.0.%d", 100+flow))
					commands = append(commands, "address add "+addresses[flow]+"/24 dev site2")
				}
				v.hosts[2].IP(commands...)
				node, stream := v.nodes[1], startPings(t, v.hosts[1], lossy, addresses...)

				awaitLinksInUse(t, node, stream, true, steering == byECMP)
				earlier := node.Logged(fault.logged)
				v.core.IP(fault.cause...)
				node.AwaitLog(fault.logged, earlier+1)
				awaitLinksInUse(t, node, stream, false, true)
				v.core.IP(fault.repair...)
				awaitLinksInUse(t, node, stream, true, steering == byECMP)
			})
		}
	}
}

// awaitLinksInUse waits for a stretch in which every flow is answered, none loses a ping, and just those links are used.
func awaitLinksInUse(t *testing.T, node *testbed.Node, stream *pings, main, spare bool) {
	t.Helper()
	const answers, shareOfProbes = 20, 16 // An unused link still carries probes.
	testbed.Eventually(t, fmt.Sprintf("main is used: %t, spare is used: %t", main, spare), func() bool {
		before, lost := scrape(t, node), stream.lost.Load()
		stream.await(answers)
		after := scrape(t, node)
		sent := func(port string) int { return after.sentBy(port) - before.sentBy(port) }
		used := func(port string) bool { return sent(port) > (sent("main")+sent("spare"))/shareOfProbes }
		return stream.lost.Load() == lost && used("main") == main && used("spare") == spare
	})
}
