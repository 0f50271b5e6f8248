package api_test

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/srv6d/srv6d/control/api"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func batch(t *testing.T, document string) *srv6dv1.UpdateRequest {
	t.Helper()
	request := &srv6dv1.UpdateRequest{}
	check(t, protojson.Unmarshal([]byte(document), request))
	return request
}

func (n *node) update(document string, added, changed, removed uint32) {
	n.t.Helper()
	response, err := n.Update(n.t.Context(), batch(n.t, document))
	if want := (&srv6dv1.Changes{Added: added, Changed: changed, Removed: removed}); !proto.Equal(response.GetChanges(), want) {
		n.t.Fatalf("%s: got %v, %v; want %v", document, response, err, want)
	}
}

func (n *node) everything() string {
	return must(n.GetConfig(n.t.Context(), &srv6dv1.GetConfigRequest{Controllers: true})).Yaml
}

const everyKey = `{"owner": "te",
	"policies": [{"name": "p", "reduced": false, "hop_limit": 9, "source": "2001:db8:ffff::7", "mtu": 1400, "oam_sample": 5, "segment_lists": [
		{"segments": [{"sid": "fc00:0:5::", "flavor": "none"}], "preference": 0, "weight": 3, "compress": false}, {"segments": [{"sid": "fc00:0:6::"}]}]}],
	"sids": [
		{"sid": "fc00:0:3::1", "behavior": "end.bm", "labels": [16, 17], "via": [{"address": "2001:db8:2::2", "weight": 2}]},
		{"sid": "fc00:0:3::2", "behavior": "End.DX2V", "vlans": [{"vlan": 5, "inner_vlan": 6, "port": "west.40"}]},
		{"sid": "fc00:0:3::3", "behavior": "End.DT2U", "bridge": "blue"},
		{"sid": "fc00:0:3::4", "behavior": "End.T", "flavors": ["USD"], "table": "red"},
		{"sid": "fc00:0:3::5", "behavior": "End.B6.Encaps", "policy": "p"}],
	"routes": [{"prefix": "10.9.0.0/16", "table": "green", "policy": "p"}, {"prefix": "10.8.0.0/16", "drop": true},
		{"prefix": "10.7.0.0/16", "segments": [{"sid": "fc00:0:8::"}]}]}`

func TestEntriesComeBackAsTheyWereSet(t *testing.T) {
	n := startNode(t)
	n.update(everyKey, 9, 0, 0)
	wantText(t, strings.ReplaceAll(n.everything(), `"`, ""),
		"{name: p, reduced: false, hop_limit: 9, source: 2001:db8:ffff::7, mtu: 1400, oam_sample: 5, segment_lists: "+
			"[{segments: [{sid: fc00:0:5::, flavor: none}], preference: 0, weight: 3, compress: false}, {segments: [fc00:0:6::]}]}",
		"{sid: fc00:0:3::1/128, behavior: End.BM, labels: [16, 17], via: [{address: 2001:db8:2::2, port: east, weight: 2}]}",
		"vlans: [{vlan: 5, inner_vlan: 6, port: west.40}]", "End.DT2U, bridge: blue", "flavors: [usd], table: red",
		"{prefix: 10.9.0.0/16, table: green, policy: p}", "{prefix: 10.8.0.0/16, drop: true}", "segments: [fc00:0:8::]")
	testbed.Output(t, exec.Command(testbed.Binary(t), "check", "-c", writeFile(t, t.TempDir(), "all.yaml", n.everything())))

	// What a gRPC client reads, it can write back as its whole set.
	grpc, ctx := api.NewClient(n.Socket, connect.WithGRPC()), t.Context()
	response := must(grpc.Update(ctx, &srv6dv1.UpdateRequest{
		Owner: "te", Replace: true, MaxDifferences: 10,
		Routes:   owned(must(grpc.ListRoutes(ctx, &srv6dv1.ListRoutesRequest{})).Routes),
		Sids:     owned(must(grpc.ListSids(ctx, &srv6dv1.ListSidsRequest{})).Sids),
		Policies: owned(must(grpc.ListPolicies(ctx, &srv6dv1.ListPoliciesRequest{})).Policies),
	}))
	if len(response.Changes.Differences) > 0 {
		t.Errorf("writing back changed %v", response.Changes)
	}
}

func owned[Entry interface{ GetOwner() string }](entries []Entry) []Entry {
	return slices.DeleteFunc(entries, func(entry Entry) bool {
		route, isRoute := any(entry).(*srv6dv1.Route)
		return entry.GetOwner() != "te" || isRoute && route.Kind != "route"
	})
}

func TestEntriesBelongToTheirController(t *testing.T) {
	n := startNode(t)
	pristine := n.everything()
	n.update(everyKey, 9, 0, 0)
	n.update(`{"owner": "bgp", "routes": [{"prefix": "10.6.0.0/16", "drop": true}]}`, 1, 0, 0)
	all := n.everything()

	wantText(t, n.Reload(n.text), `"added": 0, "changed": 0, "removed": 0`)
	wantText(t, n.Reload(strings.ReplaceAll(n.text, "blue", "grey")), "refused", `controller \"te\"`)
	n.update(`{"owner": "te", "replace": true, "dry_run": true}`, 0, 0, 9)
	if got := n.everything(); got != all {
		t.Errorf("after reloads and a dry run:\n%s\nwant:\n%s", got, all)
	}

	n.update(`{"owner": "te", "delete_sids": ["fc00:0:3::1"], "delete_routes": [{"prefix": "10.8.0.0/16"}]}`, 0, 0, 2)
	n.update(`{"owner": "te", "replace": true, "routes": [{"prefix": "10.7.0.0/16", "drop": true}]}`, 0, 1, 6)
	wantText(t, n.run("show", "routes"), "main 10.6.0.0/16 route bgp drop", "main 10.7.0.0/16 route te drop")

	n.Reload(n.text)
	n.Stop()
	n.StartAgain()
	if got := n.everything(); got != pristine {
		t.Errorf("after a restart:\n%s\nwant:\n%s", got, pristine)
	}
}

func TestOneBadEntryChangesNothing(t *testing.T) {
	n := startNode(t)
	n.update(`{"owner": "bgp", "routes": [{"prefix": "10.6.0.0/16", "drop": true}]}`, 1, 0, 0)
	before := n.everything()
	cases := map[string]string{
		`{"routes": [{"prefix": "10.1.0.0/33", "drop": true}]}`: "routes[3]: prefix:",
		`{"routes": [{}]}`: "routes[3]: prefix:",
		`{"routes": [{"prefix": "10.1.0.1/16", "drop": true}]}`:                                 "host bits",
		`{"routes": [{"prefix": "10.1.0.0/16", "policy": "absent"}]}`:                           "not defined",
		`{"routes": [{"prefix": "10.1.0.0/16", "via": [{}]}]}`:                                  "address is missing",
		`{"routes": [{"prefix": "10.1.0.0/16", "table": "a\nb", "drop": true}]}`:                "line break",
		`{"routes": [{"prefix": "10.8.0.0/16", "drop": true}]}`:                                 "twice",
		`{"routes": [{"prefix": "10.6.0.0/16", "drop": true}]}`:                                 `belongs to controller "bgp"`,
		`{"routes": [{"prefix": "10.1.0.0/16", "segments": [{"arg": 65536}]}]}`:                 "out of range",
		`{"routes": [{"prefix": "10.1.0.0/16", "segments": [{"flavor": "psp"}]}]}`:              "write none",
		`{"routes": [{"prefix": "fc00:0:6::/48", "policy": "p"}]}`:                              "fc00:0:6::",
		`{"sids": [{"sid": "fc00:0:4::", "behavior": "End.Q"}]}`:                                "sids[5]: behavior:",
		`{"sids": [{"sid": "fc00:0:4::"}]}`:                                                     "sids[5]: behavior:",
		`{"sids": [{"sid": "fc00:0:4::", "behavior": "End", "table": "red"}]}`:                  "table",
		`{"sids": [{"sid": "fc00:0:4::", "behavior": "End.DX2V", "vlans": [{"vlan": 65541}]}]}`: "out of range",
		`{"policies": [{"name": "q", "hop_limit": 256}]}`:                                       "out of range",
		`{"delete_sids": ["fc00:0:1::/48"]}`:                                                    "belongs to the configuration file",
		`{"delete_routes": [{"prefix": "10.1.0.0/16"}]}`:                                        "there is none",
		`{"delete_routes": [{"prefix": "10.1.0.0/16", "table": "a\nb"}]}`:                       "line break",
		`{"owner": "a\tb"}`:                             "owner:",
		`{"owner": "` + strings.Repeat("x", 129) + `"}`: "limit of 128 bytes",
	}
	for bad, want := range cases {
		request := batch(t, everyKey)
		proto.Merge(request, batch(t, bad))
		if _, err := n.Update(t.Context(), request); connect.CodeOf(err) != connect.CodeInvalidArgument || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want invalid_argument with %q", bad, err, want)
		}
		if after := n.everything(); after != before {
			t.Fatalf("%s left:\n%s", bad, after)
		}
	}
	wantText(t, n.metrics(), fmt.Sprintf("srv6d_batches_total{result=\"refused\"} %d\n", len(cases)))
}

func TestALargeTableIsListedWholeAndInOrder(t *testing.T) {
	const count = 25_000
	n := startNode(t)
	request := &srv6dv1.UpdateRequest{Owner: "bgp"}
	for i := range count {
		prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{11, byte(i >> 8), byte(i)}), 24)
		request.Routes = append(request.Routes, &srv6dv1.Route{Prefix: prefix.String(), Table: "full", Drop: true})
	}
	must(n.Update(t.Context(), request))
	listed := decode[struct{ Routes []struct{ Prefix string } }](t, n.run("show", "routes", "--table", "full", "--json")).Routes
	if !slices.EqualFunc(listed, request.Routes, func(got struct{ Prefix string }, set *srv6dv1.Route) bool { return got.Prefix == set.Prefix }) {
		t.Errorf("listed %d routes, which are not the %d that were set", len(listed), count)
	}

	next := &srv6dv1.ListRoutesRequest{PageToken: must(n.ListRoutes(t.Context(), &srv6dv1.ListRoutesRequest{})).NextPageToken}
	must(n.ListRoutes(t.Context(), next))
	if _, err := n.ListRoutes(t.Context(), next); connect.CodeOf(err) != connect.CodeAborted {
		t.Errorf("a token's second use: %v", err)
	}

	var tokens []string
	for range 9 {
		tokens = append(tokens, must(n.ListRoutes(t.Context(), &srv6dv1.ListRoutesRequest{})).NextPageToken)
	}
	if _, err := n.ListRoutes(t.Context(), &srv6dv1.ListRoutesRequest{PageToken: tokens[0]}); connect.CodeOf(err) != connect.CodeAborted {
		t.Errorf("the oldest of nine listings: %v", err)
	}
	must(n.ListRoutes(t.Context(), &srv6dv1.ListRoutesRequest{PageToken: tokens[1]}))
}

func TestDifferencesPastTheLimitAreOnlyCounted(t *testing.T) {
	const count = 100_001
	request := &srv6dv1.UpdateRequest{Owner: "bgp", DryRun: true, MaxDifferences: count}
	for i := range count {
		request.Routes = append(request.Routes, &srv6dv1.Route{Prefix: fmt.Sprintf("%d.%d.%d.0/24", 11+i>>16, byte(i>>8), byte(i)), Drop: true})
	}
	if answer := must(startNode(t).Update(t.Context(), request)).Changes; answer.Added != count || len(answer.Differences) != count-1 {
		t.Errorf("%d were added, and %d listed", answer.Added, len(answer.Differences))
	}
}

func TestCurlAsTheManualShows(t *testing.T) {
	requireTool(t, "curl")
	n := startNode(t)
	if err := os.Link(n.File, filepath.Join(filepath.Dir(n.File), "pe1.yaml")); err != nil { // The manual's name for it.
		t.Fatal(err)
	}
	script := regexp.MustCompile("(?s)```sh\n(.*?)```").FindStringSubmatch(readFile(t, "docs", "api.md"))[1]
	shell := func(script string) *exec.Cmd {
		command := exec.Command("sh", "-ec", regexp.MustCompile(`--unix-socket \S+`).ReplaceAllString(script, "--unix-socket "+n.Socket))
		command.Dir = filepath.Dir(n.File)
		return command
	}
	wantText(t, strings.ReplaceAll(testbed.Output(t, shell(script)), " ", ""), `"sid":"fc00:0:1::/48"`, `"packets":"1"`, `"added":2`,
		`"entries":["fc00:0:5::","fc00:0:9::"]`, `"removed":2`, `{"added":0,"changed":0,"removed":0,"differences":[]}`)

	function, _, _ := strings.Cut(script, "\n\n")
	misspelt := testbed.Finish(t, shell(function+"\n"+`call Update '{"owner": "te", "dryrun": true, "routes": [{"prefix": "10.9.0.0/16", "drop": true}]}'`))
	wantText(t, misspelt.Stdout, "invalid_argument", "dryrun")
}
