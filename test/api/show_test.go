package api_test

import (
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestShow(t *testing.T) {
	n := startNode(t)
	testbed.Eventually(t, "the bridge learns", func() bool { return len(must(n.ListMacs(t.Context(), &srv6dv1.ListMacsRequest{})).Macs) == 2 })
	for subject, want := range map[string]struct{ rows, json []string }{
		"sids": {[]string{"fc00:0:1::/48 End psp 1 128 - -", "fc00:0:2::/48 End.DT4 - 0 0 - table red"}, []string{`"bytes": 128`}},
		"routes": {[]string{"main fc00::/16 route - via 2001:db8:2::2 on east", "red 192.0.2.0/24 connected - port west.30",
			"red 10.2.0.0/16 route - policy " + oddName}, []string{`"kind":"sid"`}},
		"routes fc00:5::1":            {[]string{"main fc00::/16 route", "2001:db8:2::2 east 1 02:00:00:00:02:02 up"}, []string{`"alive": true`}},
		"routes 10.2.3.4 --table red": {[]string{oddName + " 0 - fc00:0:7::"}, []string{`"prefix": "10.2.0.0/16"`}},
		"policies":                    {[]string{oddName + " 0 active 100 1 - 1 108 - fc00:0:7::"}, []string{`"packets": 1,`}},
		"ports":                       {[]string{"west up 02:00:00:00:00:01 1500 4 ", "vlan 40 of west bridge blue", "east net_null"}, []string{`"rx_packets": 4,`, `"rx_missed": 0`}},
		"neighbors":                   {[]string{"2001:db8:2::2 east 02:00:00:00:02:02 static"}, []string{`"state": "static"`}},
		"macs":                        {[]string{"blue 02:00:00:00:01:02 learnt", "blue 02:00:00:00:44:44 static - port west.40"}, []string{`"static": true`}},
		"drops":                       {[]string{"no_route ", "No route or SID matches"}, []string{`"received": 4,`}},
		"workers":                     {[]string{"CYCLES/PACKET WITHOUT-DRIVERS\n0 "}, []string{`"load": `}},
		"config":                      {[]string{"version: 1\n"}, []string{`"version": 1`}},
	} {
		arguments := strings.Fields("show " + subject)
		wantText(t, n.run(arguments...), want.rows...)
		document := n.run(append(arguments, "--json")...)
		decode[map[string]any](t, document)
		wantText(t, document, want.json...)
	}

	replayed := testbed.Output(t, exec.Command(testbed.Binary(t), "replay", "-c", n.File, "--in", "west="+n.traffic, "--out", t.TempDir(), "--json"))
	if got, want := decode[map[string]any](t, n.run("show", "sids", "--json"))["sids"], decode[map[string]any](t, replayed)["sids"]; !reflect.DeepEqual(got, want) {
		t.Errorf("show has %v, and replay %v", got, want)
	}

	wantFailure(t, n.Client("show"), 2, "needs a subject")
	wantFailure(t, n.Client("show", "sid"), 2, "sids")
	wantFailure(t, n.Client("show", "routes", "10.0.0.256"), 1, "not an IP address")
	wantFailure(t, n.Client("show", "routes", "10.0.0.1"), 1, "no_route")
	wantFailure(t, n.Client("show", "routes", "--table", "pink"), 1, `no table "pink"`)
	n.Stop()
	wantFailure(t, n.Client("show", "sids"), 1, "no node is listening at "+n.Socket)
	wantFailure(t, n.Client("capture"), 1, "no node is listening at "+n.Socket)
}

func TestShowPoliciesHasTheSegmentsOfRoutes(t *testing.T) {
	n := startNode(t)
	wantText(t, n.Reload(n.text+`  - {prefix: 10.3.0.0/16, table: red, policy: &odd '`+oddName+`', segments: ["fc00:0:8::"]}
  - {prefix: "2001:db8:3::/48", table: red, policy: *odd, segments: ["fc00:0:8::"]}
  - {prefix: 10.4.0.0/16, table: red, segments: &own ["fc00:0:5::", "fc00:0:6::"]}
  - {prefix: 10.5.0.0/16, table: red, segments: *own}
  - {prefix: 10.6.0.0/16, table: red, segments: ["fd00::6"]}
blocks: [{prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}]
`), "reloaded")
	wantText(t, n.run("show", "policies"),
		"\nfc00:0:8:: 2 "+oddName+" 0 active - fc00:0:7:8::\n", "\nfc00:0:5::, fc00:0:6:: 2 - 0 active - fc00:0:5:6::\n", "\nfd00::6 1 - - down - -\n")
	wantText(t, n.run("show", "policies", "--max-route-segments", "1"), "\n... and 2 more")
	wantText(t, n.run("show", "policies", "--json"), `"fc00:0:7:8::"`, `"unlisted_route_segments": 0`)
	if got := must(n.ListPolicies(t.Context(), &srv6dv1.ListPoliciesRequest{})); len(got.Policies) != 1 || got.RouteSegments != nil || got.UnlistedRouteSegments != 3 {
		t.Errorf("a client that does not ask got %v", got)
	}
}

func TestShowWorkersMeasuresABusyNode(t *testing.T) {
	n := startBusyNode(t)
	w := must(n.ListWorkers(t.Context(), &srv6dv1.ListWorkersRequest{})).Workers[0]
	if w.Load <= 0 || w.Load > 1 || w.PacketsPerBurst < 1 || w.ForwardingCyclesPerPacket <= 0 || w.CyclesPerPacket <= w.ForwardingCyclesPerPacket {
		t.Errorf("got %v", w)
	}
}

func TestApply(t *testing.T) {
	n, folder := startNode(t), t.TempDir()
	before, counters := n.run("show", "config"), n.run("show", "sids")
	edited := strings.Replace(n.text, "10.2.0.0/16", "10.3.0.0/16", 1) + "log: {level: warn}\n"
	path := writeFile(t, folder, "edited.yaml", edited)
	difference := []string{"log:\n- {level: info}\n+ {level: warn}\nroutes:\n- {prefix: 10.2.0.0/16", "\n+ {prefix: 10.3.0.0/16", "1 added, 1 changed, 1 removed"}

	wantText(t, n.run("apply", "-c", path, "--dry-run"), difference...)
	wantText(t, n.run("apply", "-c", path, "--dry-run", "--max-differences", "1"), "+ {level: warn}\n... and 2 more\n")
	for text, want := range map[string]string{
		edited + "dpdk: {buffers: 9999}\n":                           "bad.yaml: dpdk.buffers has changed, which needs a restart",
		strings.Replace(edited, "net_null0", "net_null1", 1):         "bad.yaml:8: ports: the device of east has changed",
		strings.Replace(edited, "behavior: End,", "behavior: X,", 1): "bad.yaml:12: ",
		"": "bad.yaml",
	} {
		writeFile(t, folder, "bad.yaml", text)
		command := n.command("apply", "-c", "bad.yaml")
		command.Dir = folder
		if result := testbed.Finish(t, command); result.Status != 1 || !strings.HasPrefix(result.Stderr, want) {
			t.Errorf("got %+v, want %q", result, want)
		}
	}
	if after := n.run("show", "config"); after != before {
		t.Fatalf("dry runs and bad files left:\n%s", after)
	}
	wantText(t, n.metrics(), "srv6d_last_reload_successful 0\n", `srv6d_reloads_total{result="refused"} 4`, `srv6d_reloads_total{result="applied"} 0`)

	wantText(t, n.run("apply", "-c", path), difference...)
	wantText(t, n.run("apply", "-c", path), "No changes.")
	wantText(t, n.run("show", "routes"), "10.3.0.0/16")
	wantText(t, n.run("show", "sids"), spaces.ReplaceAllString(counters, " "))
	wantText(t, n.metrics(), "srv6d_last_reload_successful 1\n")

	// SIGHUP goes back to the first file. Its line is the only one, since the applied file had made the log quiet.
	wantText(t, n.Reload(n.text), `"added": 1, "changed": 1, "removed": 1`)
	if after := n.run("show", "config"); after != before || n.Logged("\treloaded") != 1 {
		t.Errorf("SIGHUP left:\n%s", after)
	}
}

func TestConfigAppliesFromAnywhereAndSecretsStayHidden(t *testing.T) {
	const secret = "correct horse battery staple"
	n := startNode(t)
	writeFile(t, filepath.Dir(n.File), "one.key", secret)
	wantText(t, n.Reload(n.text+"hmac_keys: [{id: 1, file: one.key}]\nlog: {level: debug}\n"), "reloaded")
	for _, format := range []string{"--json=false", "--json"} {
		wantText(t, n.run("apply", "-c", writeFile(t, t.TempDir(), "copy", n.run("show", "config", format))), "No changes.")
	}

	elsewhere := t.TempDir()
	writeFile(t, elsewhere, "one.key", secret+" too")
	path := writeFile(t, elsewhere, "node.yaml", n.text+"hmac_keys: [{id: 1, file: one.key}]\n")
	told := n.run("apply", "-c", path)
	wantText(t, told, filepath.Join(elsewhere, "one.key"))
	writeFile(t, elsewhere, "one.key", secret+" again")
	told += n.run("apply", "-c", path)
	wantText(t, told, "with a new secret")
	for _, subject := range []string{"config", "policies", "sids", "ports"} {
		told += n.run("show", subject, "--json")
	}
	if told += n.metrics() + n.Log(); strings.Contains(told, "horse") {
		t.Errorf("the secret is in:\n%s", told)
	}
}
