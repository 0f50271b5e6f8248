package forwarding_test

import (
	"net/netip"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/test/internal/harness"
)

// The route of a policy's first SID is found when the tables change, so each change must find the policies it touches.
func TestPolicyFollowsTheRouteOfItsFirstSID(t *testing.T) {
	const sid = "fd01:8000::46"
	n := harness.Start(t, router+`
policies: [{name: p, segment_lists: [{segments: ["`+sid+`"]}]}]
routes: [{prefix: 10.0.0.0/8, table: red, policy: p}, `+toDomain+"]")
	expectNeighbor := func(batch *node.Batch, neighbor int) {
		t.Helper()
		if _, err := n.Update(batch, node.ChangeOptions{}); err != nil {
			t.Fatal(err)
		}
		sent := n.Send(fromTenant(0))
		harness.ExpectFrames(t, sent, carrying(flow(0, 63), "core", toCore(neighbor), outer(sent, sid)))
	}
	via := harness.Parse(t, router+`routes: [{prefix: "::/0", via: [{address: "2001:db8:a::3"}]}]`).Routes[0].Via
	for prefix, neighbor := range map[string]int{
		"fd00::/8": 3, "fd01::/16": 3, "fd01:8000::/17": 3, "fd01:8000::44/126": 3, sid + "/128": 3,
		"::/0": 2, "fd01::/17": 2, "fd01:8000::45/128": 2, "fd01:8000::47/128": 2, "fd02::/16": 2,
	} {
		route := config.Route{Prefix: netip.MustParsePrefix(prefix), Via: via}
		expectNeighbor(&node.Batch{Owner: "c", Set: config.Entries{Routes: []config.Route{route}}}, neighbor)
		expectNeighbor(&node.Batch{Owner: "c", Replace: true}, 2)
	}
}
