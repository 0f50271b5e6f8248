package config

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

const smallNode = "version: 1\nnode: {source: fd00::1}\nports: [{name: a, addresses: [192.0.2.1/24]}]\n"

const onePolicy = "policies: [{name: p, segment_lists: [{segments: [fd01::1]}]}]\n"

// repeated formats the numbers 1 to count.
func repeated(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i+1)
	}
	return text.String()
}

func TestLimitsAdmitTheirValueAndRefuseMore(t *testing.T) {
	for _, test := range []struct {
		limit           int
		head, item, end string
	}{
		{MaxDevicePorts, "version: 1\nports:\n", "- name: p%d\n", ""},
		{MaxWorkers, smallNode + "dpdk: {lcores: [", "%d,", "]}"},
		{MaxBridges, smallNode + "bridges:\n", "- name: b%d\n", ""},
		{MaxTables - 1, smallNode + "routes:\n", "- {prefix: 10.0.0.0/8, drop: true, table: t%d}\n", ""},
		{MaxGroupSize, smallNode + "routes: [{prefix: 10.0.0.0/8, via: [", "{address: 192.0.2.1%02d},", "]}]"},
		{MaxLabels, smallNode + "sids: [{sid: fd00::2, behavior: End.BM, via: [{address: 192.0.2.2}], labels: [", "%d,", "]}]"},
		{127, smallNode + "routes: [{prefix: 10.0.0.0/8, segments: [", "fd01::%d,", "]}]"},
		{125, smallNode + "hmac_keys: [{id: 1, file: k}]\npolicies: [{name: p, hmac_key: 1, segment_lists: [{segments: [", "fd01::%d,", "]}]}]"},
		{MaxPorts - 3, "version: 1\nports:\n- name: a\n- name: b\n- {name: c, parent: b, vlan: 1}\n", "- {name: v%d, parent: a, vlan: %[1]d}\n", ""},
		{MaxPortAddresses, "version: 1\nports: [{name: a, addresses: [", "fd00:%d::1/64,", "]}]"},
		{MaxBlocks, smallNode + "blocks:\n", "- {prefix: fc00:%d::/32, csid_bits: 16, flavor: next-csid}\n", ""},
		{MaxHMACKeys, smallNode + "hmac_keys:\n", "- {id: %d, file: k}\n", ""},
		{MaxGroupSize, smallNode + "policies: [{name: p, segment_lists: [", "{segments: [fd01::%d]},", "]}]"},
		{MaxBridgePeers, smallNode + onePolicy + "bridges: [{name: b, peers: [", "{source: fd02::%d, unicast: p, flood: p},", "]}]"},
		{maxEALArgs, smallNode + "dpdk: {args: [", "a%d,", "]}"},
		{MaxKeys - 3, smallNode, "x-%d: 1\n", ""},
	} {
		mustParse(t, test.head+repeated(test.item, test.limit)+test.end)
		_, err := Parse("node.yaml", []byte(test.head+repeated(test.item, test.limit+1)+test.end))
		if problems, _ := errors.AsType[Problems](err); len(problems) != 1 ||
			!strings.Contains(err.Error(), "the limit of") && !strings.Contains(err.Error(), fmt.Sprint("SRH holds ", test.limit)) {
			t.Errorf("one %q too many: %v", test.item, err)
		}
	}
}

func TestSizesAdmitTheirValueAndRefuseMore(t *testing.T) {
	for want, c := range map[string]struct {
		limit int
		text  func(int) string
	}{
		"limit of 32 levels": {32, func(n int) string { return "x-a: " + strings.Repeat("[", n) + strings.Repeat("]", n) }},
		"limit of 128 bytes": {128, func(n int) string { return "bridges: [{name: " + strings.Repeat("a", n) + "}]" }},
		"limit of 1024;": {1024, func(n int) string {
			return "blocks: [{prefix: fc00::/16, csid_bits: 8, flavor: next-csid}]\nroutes: [{prefix: 10.0.0.0/8, segments: [" + strings.Repeat("'fc00:100::',", n) + "]}]"
		}},
		"raise max_macs": {9, func(n int) string {
			return onePolicy + "bridges: [{name: b, max_macs: 9, macs: [" + repeated("{mac: 02:00:00:00:00:%02d, policy: p},", n) + "]}]"
		}},
		"limit of 2000000 keys": {2_000_000, func(n int) string {
			const others, row = 18, 1000 // A row is a list and its items.
			rows := (n - others) / row
			return "x-a: &a [" + strings.Repeat("a,", row-1) + "]\nx-b: [" + strings.Repeat("*a,", rows-1) + strings.Repeat("a,", n-others-rows*row) + "]"
		}},
	} {
		t.Run(want, func(t *testing.T) {
			mustParse(t, smallNode+c.text(c.limit))
			_, err := Parse("node.yaml", []byte(smallNode+c.text(c.limit+1)))
			wantOneProblem(t, err, want)
		})
	}
}

func TestTheEntryThatPassesTheLookupTablesIsBlamed(t *testing.T) {
	const head = `version: 1
node: {source: fd00::1}
ports: [{name: a, addresses: [192.0.2.1/24], table: red}, {name: b, policy: p}, {name: c}]
policies: [{name: p, segment_lists: [{segments: [fd01::1]}]}, {name: q, segment_lists: [{segments: [fd01::2]}]}]
bridges: [{name: b, peers: [{source: fd02::1, unicast: p, flood: p}, {source: fd02::2, unicast: p, flood: q}]}]
x-vlans: &vlans [{vlan: 1, port: c}]
sids:
`
	const room = 65_533 - (3 + 1 + 2 + 2) // The ports, red, the bridge, and the policies.
	_, err := Parse("node.yaml", []byte(head+repeated("- {sid: 'fd03::%x', behavior: End.DX2V, vlans: *vlans}\n", room+2)))
	wantOneProblem(t, err, fmt.Sprintf("node.yaml:%d: SID fd03::%x/128: it passes the limit of 65533 lookup tables", strings.Count(head, "\n")+room+1, room+1))
}

// These lists are counted before any item is read, so empty items will do.
func TestLongListsAreRefusedUnread(t *testing.T) {
	for list, limit := range map[string]int{
		"sids: [%s]": MaxSIDs, "policies: [%s]": MaxPolicies, "neighbors: [%s]": MaxNeighbors,
		"routes: [{prefix: 10.0.0.0/8, segments: [%s]}]":          MaxSegments,
		"sids: [{sid: fd00::2, behavior: End.DX2V, vlans: [%s]}]": MaxVLANMatches,
		"bridges: [{name: b, macs: [%s]}]":                        MaxBridgeMACs,
	} {
		_, err := Parse("node.yaml", fmt.Appendf(nil, smallNode+list, strings.Repeat("~,", limit+1)))
		wantOneProblem(t, err, fmt.Sprintf("has %d items, past the limit of %d;", limit+1, limit))
	}
}

func TestValuesOfTheGreatestLengthLoad(t *testing.T) {
	longest := strings.Repeat("a ", MaxValueBytes/2-1) + "aa"
	for _, form := range []string{"%s", "&anchor !!str %s   # comment", "[%s, %[1]s]", "{a: %s, b: '%[1]s', c: %[1]s}", "\n- %s\n- b: %[1]s", "|-\n  %s"} {
		mustParse(t, smallNode+"x-a: "+fmt.Sprintf(form, longest))
		_, err := Parse("node.yaml", []byte(smallNode+"x-a: "+fmt.Sprintf(form, longest+"a")))
		wantOneProblem(t, err, "limit of 4096 bytes")
	}
}

// The YAML parser is what costs, so these must be refused without it.
func TestCostlyFilesNeverReachTheParser(t *testing.T) {
	for name, text := range map[string]string{
		"anchors":     repeated("- &a%d a\n", MaxValues/3),
		"lines":       "a: |\n" + strings.Repeat(" a\n", 10*MaxValueBytes),
		"long values": strings.Repeat("- "+strings.Repeat("a", 16)+"\n", MaxValues-1000),
		"words":       "a: " + strings.Repeat("a ", MaxValueBytes) + "\n",
	} {
		if _, problem := surveyText([]byte(text)); problem == nil {
			t.Errorf("the survey passes too many %s", name)
		}
	}
}

func TestAHundredThousandRoutesPassTheSurvey(t *testing.T) {
	route := `- {prefix: "2001:db8:aaaa:bbbb:cccc:dddd:%x::/120", table: customer, via: [{address: "2001:db8:aaaa:bbbb::2", weight: 3}, {address: "2001:db8:aaaa:cccc::2", port: core1}]}`
	if _, problem := surveyText([]byte(smallNode + "routes:\n" + repeated(route+"\n", 100_000))); problem != nil {
		t.Error(problem)
	}
}

func TestOversizedFilesAreRefused(t *testing.T) {
	aliases := "x-0: &a0 [a, a, a, a, a, a, a, a, a]\n"
	for level := 1; level < 12; level++ {
		aliases += fmt.Sprintf("x-%d: &a%d [%s]\n", level, level, strings.Repeat(fmt.Sprintf("*a%d,", level-1), 9))
	}
	for _, test := range [][2]string{
		{strings.Repeat("#", MaxFileBytes+1), "limit of 64 MiB"},
		{strings.Repeat("- a\n", MaxValues+1), "limit of 2000000 keys"},
		{"[" + strings.Repeat("a,", MaxValues+1), "limit of 2000000 keys"},
		{smallNode + aliases, "with aliases expanded"},
		{smallNode + "x-a: &a " + strings.Repeat("a", 4000) + "\nx-b: [" + strings.Repeat("*a,", 20_000) + "]", "aliases expand the file"},
		{smallNode + "routes: &self [*self]", "limit of 32 levels"},
		{strings.Repeat("[", 100_000), "limit of 32 levels"},
		{strings.Repeat("- ", 100), "limit of 32 levels"},
		{strings.Repeat("- ", 100_000), "limit of 32 levels"},
		{strings.Repeat("---\n", 100_000), "second YAML document"},
		{smallNode + "x-a: " + strings.Repeat("a", MaxValueBytes+1), "limit of 4096 bytes"},
		{smallNode + "x-a: " + strings.Repeat("a", 1<<20), "node.yaml:4: this value is longer"},
		{smallNode + "bridges: [{name: " + strings.Repeat("a", MaxNameBytes+1) + "}]", "limit of 128 bytes"},
	} {
		_, err := Parse("node.yaml", []byte(test[0]))
		wantOneProblem(t, err, test[1])
	}
}

// The YAML library alone would allocate over 200 bytes for each value.
func TestALateRefusalAllocatesLittle(t *testing.T) {
	const count, valuesEach, bytesEach = 25_000, 8, 120
	text := []byte(smallNode + "routes:\n" + repeated("- prefix: fd01:%x::/32\n  via:\n  - address: fe80::1\n", count) + repeated("x-%d: 1\n", MaxKeys))
	limit := debug.SetMemoryLimit(-1)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Parse("node.yaml", text)
	runtime.ReadMemStats(&after)
	wantOneProblem(t, err, "limit of 1024 keys")
	if each := (after.TotalAlloc - before.TotalAlloc) / (count * valuesEach); each > bytesEach {
		t.Errorf("each value took %d bytes", each)
	}
	if now := debug.SetMemoryLimit(-1); now != limit {
		t.Errorf("the memory limit was %d and is %d", limit, now)
	}
}

func TestReportingStopsAtItsLimit(t *testing.T) {
	_, err := Parse("node.yaml", []byte(smallNode+"routes:\n"+repeated("- {prefix: p%d, drop: true}\n", 3*MaxProblems)))
	problems, _ := errors.AsType[Problems](err)
	if len(problems) != MaxProblems+1 || !strings.HasPrefix(problems[MaxProblems].String(), "node.yaml: stopped at the limit") {
		t.Errorf("got %d problems: %.200v", len(problems), err)
	}
}
