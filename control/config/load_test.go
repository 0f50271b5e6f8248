package config

import (
	"errors"
	"net/netip"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

func readTestdata(t testing.TB, name string) string {
	return readFile(t, filepath.Join("testdata", name))
}

func mustParse(t testing.TB, text string) *Config {
	t.Helper()
	config, err := Parse("node.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return config
}

// wantOneProblem asserts that err is a single problem whose text holds want.
func wantOneProblem(t *testing.T, err error, want string) {
	t.Helper()
	if problems, _ := errors.AsType[Problems](err); len(problems) != 1 || !strings.Contains(err.Error(), want) {
		t.Errorf("got %.2000v\nwant one problem with %q", err, want)
	}
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func mistakeFiles(t testing.TB) []string {
	return strings.Split(readTestdata(t, "mistakes.yaml"), "--------\n")
}

func TestEachMistakeIsReportedOnceOnItsLine(t *testing.T) {
	for _, file := range mistakeFiles(t) {
		_, err := Parse("node.yaml", []byte(file))
		problems, _ := errors.AsType[Problems](err)
		byLine := map[int][]string{}
		for _, problem := range problems {
			byLine[problem.Line] = append(byLine[problem.Line], problem.Message)
			if !strings.Contains(problem.Message, "; ") {
				t.Errorf("no remedy in %v", problem)
			}
		}
		for i, line := range strings.Split(file, "\n") {
			got, wants := byLine[i+1], strings.Split(line, "# want: ")[1:]
			matches := len(got) == len(wants)
			for _, want := range wants {
				matches = matches && strings.Contains(strings.Join(got, "\n"), strings.TrimSpace(want))
			}
			if !matches {
				t.Errorf("line %d: %s\ngot %q", i+1, line, got)
			}
		}
	}
}

func TestDefaults(t *testing.T) {
	config := mustParse(t, `version: 1
node: {source: fd00::1}
ports: [{name: a, addresses: [192.0.2.1/24]}]
routes: [{prefix: 10.0.0.0/8, via: [{address: 192.0.2.2}]}]
policies: [{name: p, segment_lists: [{segments: [fd00::2]}]}]
bridges: [{name: b}]`)
	wantEqual(t, config, &Config{
		Path:              "node.yaml",
		Node:              Node{Source: netip.MustParseAddr("fd00::1"), PingSIDs: true, ICMPErrorsPerSecond: 1000, OAMRecordsPerSecond: 10},
		Process:           Process{Hugepages: "auto", Idle: "sleep", Vector: "auto", LogLevel: "info", LogFormat: "console"},
		NeighborDiscovery: NeighborDiscovery{ProbeInterval: time.Second, Probes: 3, Lifetime: 60 * time.Second},
		Ports:             []Port{{Line: 3, Name: "a", MTU: 1500, Table: "main", Addresses: []netip.Prefix{netip.MustParsePrefix("192.0.2.1/24")}}},
		Bridges:           []Bridge{{Line: 6, Name: "b", Aging: 300 * time.Second, MaxMACs: 65536}},
		Entries: Entries{
			Routes: []Route{{Line: 4, Table: "main", Prefix: netip.MustParsePrefix("10.0.0.0/8"), Via: []Via{{netip.MustParseAddr("192.0.2.2"), "a", 1}}}},
			Policies: []Policy{{Line: 5, Name: "p", Reduced: true, HopLimit: 64, SegmentLists: []SegmentList{
				{Line: 5, Segments: segments("fd00::2"), Preference: 100, Weight: 1, Compress: true},
			}}},
		},
	})
}

func segments(addresses ...string) (list []srv6.Segment) {
	for _, address := range addresses {
		list = append(list, srv6.Segment{SID: netip.MustParseAddr(address)})
	}
	return list
}

func TestEveryKeyReachesItsField(t *testing.T) {
	config, err := Load("testdata/everything.yaml")
	if err != nil {
		t.Fatal(err)
	}
	wantEqual(t, string(Marshal(config)), readTestdata(t, "everything.marshaled.yaml"))
	wantEqual(t, config.BlockLines, []int{38, 39})
}

func TestAcceptsWhatIsOnlyUnusual(t *testing.T) {
	mustParse(t, `version: 1
node: {source: fd00::1}
ports:
  - {name: a, addresses: [fd00:a::1/64, 192.0.2.1/24, fe80::1/64]}
  - {name: b, addresses: [192.0.2.1/24], table: red}
  - {name: c, addresses: [fe80::1/64]}
sids: [{sid: fd00:1::/48, behavior: End}, {sid: fd00:2::/48, behavior: End.X, via: [{address: fd00:a::2}]}]
routes:
  - {prefix: fd00:1::/48, segments: [fd00:1::1]}                      # The SID wins, so this is no loop.
  - {prefix: fd00:a::/64, segments: [fd00:a::2]}                      # The subnet wins.
  - {prefix: fd00:3::/48, segments: [fd00:2::1, fd00:3::1]}           # End.X leaves the node.
  - {prefix: fd00:4::/48, segments: [fd00:4::1], table: red}          # The outer packet is in main.
  - {prefix: 10.0.0.0/8, table: red, via: [{address: fd00:a::2}]}
  - {prefix: 10.0.0.0/8, via: [{address: 203.0.113.1, port: a}, {address: fe80::2, port: a}, {address: fe80::2, port: c}]}
`)
}

func TestExactlyTheCombinationsWithACodePointLoad(t *testing.T) {
	scope := NewScope(mustParse(t, `version: 1
ports: [{name: a, addresses: [fd00:a::1/64]}]
bridges: [{name: b}]
blocks:
  - {prefix: fc01::/32, csid_bits: 16, flavor: next-csid}
  - {prefix: fc02::/32, csid_bits: 16, flavor: replace-csid}
  - {prefix: fc04::/32, csid_bits: 16, flavor: next-replace-csid}`))
	parameters := map[string]func(*SID){
		"via":          func(s *SID) { s.Via = []Via{{Address: netip.MustParseAddr("fd00:a::2")}} },
		"table":        func(s *SID) { s.Table = MainTable },
		"policy":       func(s *SID) { s.Policy = "p" },
		"labels":       func(s *SID) { s.Labels = []uint32{16} },
		"port":         func(s *SID) { s.Port = "a" },
		"vlans":        func(s *SID) { s.VLANs = []VLANMatch{{VLAN: 1, Port: "a"}} },
		"bridge":       func(s *SID) { s.Bridge = "b" },
		"target_block": func(s *SID) { s.TargetBlock = netip.MustParsePrefix("fc09::/32") },
	}
	valid := 0
	for _, behavior := range srv6.Behaviors() {
		for flavors := range srv6.USD << 1 {
			address := netip.AddrFrom16([16]byte{0xfc, byte(flavors.CSID()), 5: 1})
			sid := SID{Prefix: netip.PrefixFrom(address, 48), Behavior: behavior, Flavors: flavors}
			for _, key := range behaviorKeys[behavior] {
				parameters[key](&sid)
			}
			err := scope.CheckSID(&sid, func(string) *Policy { return &Policy{} })
			if _, defined := srv6.CodePoint(behavior, flavors); defined != (err == nil) {
				t.Errorf("%v: %v", sid, err)
			} else if defined {
				valid++
			}
		}
	}
	wantEqual(t, valid, 139)
}

func TestUnreadableFile(t *testing.T) {
	folder := t.TempDir()
	_, err := Load(folder + "/absent.yaml")
	wantOneProblem(t, err, folder+"/absent.yaml: cannot read the file: no such file")
	_, err = Load(folder)
	wantOneProblem(t, err, "is a directory; name a file in it")
}

func TestProcessValidate(t *testing.T) {
	for want, spoil := range map[string]func(*Process){
		`dpdk.vector: "mmx" is unknown`:  func(p *Process) { p.Vector = "mmx" },
		"dpdk.lcores -1 is out of range": func(p *Process) { p.Lcores = []int{-1} },
		"past the limit of 64":           func(p *Process) { p.Lcores = make([]int, MaxWorkers+1) },
		"a Unix socket's path holds 107": func(p *Process) { p.APISocket = strings.Repeat("a", 108) },
		"is not HOST:PORT":               func(p *Process) { p.MetricsListen = "localhost:65536" },
	} {
		process := defaultConfig("").Process
		wantEqual(t, process.Validate(), nil)
		spoil(&process)
		wantOneProblem(t, process.Validate(), want)
	}
}
