// Package api_test operates the built srv6d as its users do. Its nodes read a capture and send to nowhere, so it needs no root.
package api_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/srv6d/srv6d/control/api"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

// oddName must come out of every label, log and table as it went in.
const oddName = `a"b\c, {d}: ../é %s`

const configuration = `version: 1
node: {name: pe1, source: "2001:db8:ffff::1"}
metrics: {listen: "127.0.0.1:0"}
ports:
  - {name: west, device: "net_pcap0,rx_pcap=CAPTURE", mac: 02:00:00:00:00:01, addresses: ["2001:db8:1::1/64"]}
  - {name: west.30, parent: west, vlan: 30, addresses: [192.0.2.1/24], table: red}
  - {name: west.40, parent: west, vlan: 40, bridge: blue}
  - {name: east, device: "net_null0,no-rx=1", addresses: ["2001:db8:2::1/64"]}
neighbors:
  - {address: "2001:db8:2::2", port: east, mac: 02:00:00:00:02:02}
sids:
  - {sid: "fc00:0:1::/48", behavior: End, flavors: [psp]}
  - {sid: "fc00:0:2::/48", behavior: End.DT4, table: red}
policies:
  - {name: '` + oddName + `', segment_lists: [{segments: ["fc00:0:7::"]}]}
bridges:
  - {name: blue, macs: [{mac: 02:00:00:00:44:44, port: west.40}]}
routes:
  - {prefix: "fc00::/16", via: [{address: "2001:db8:2::2"}]}
  - {prefix: 10.2.0.0/16, table: red, policy: '` + oddName + `'}
`

// writeTraffic returns a capture of one frame each for the End SID, the policy, no route, and the bridge.
func writeTraffic(t *testing.T) string {
	t.Helper()
	ethernet, udp := packet.Ethernet{Dst: "02:00:00:00:00:01", Src: "02:00:00:00:01:02"}, packet.UDP{SrcPort: 4000, DstPort: 4001}
	payload := packet.Payload(bytes.Repeat([]byte{7}, 40))
	var file bytes.Buffer
	writer := pcapgo.NewWriter(&file)
	check(t, writer.WriteFileHeader(65535, layers.LinkTypeEthernet))
	for _, frame := range [][]byte{
		packet.Build(ethernet, packet.IPv6{Src: "2001:db8:1::2", Dst: "fc00:0:1::"},
			packet.SRH{Segments: []string{"fc00:0:9::", "fc00:0:1::"}, SegmentsLeft: 1}, udp, payload),
		packet.Build(ethernet, packet.VLAN{ID: 30}, packet.IPv4{Src: "192.0.2.2", Dst: "10.2.0.1"}, udp, payload),
		packet.Build(ethernet, packet.IPv6{Src: "2001:db8:9::2", Dst: "2001:db8:dead::1"}, udp, payload),
		packet.Build(ethernet, packet.VLAN{ID: 40}, packet.IPv4{Src: "198.51.100.2", Dst: "198.51.100.3"}, udp, payload),
	} {
		check(t, writer.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(1, 0), CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	return writeFile(t, t.TempDir(), "traffic.pcap", file.String())
}

type node struct {
	*testbed.Node
	t *testing.T
	srv6dv1.NodeServiceClient
	// text is its configuration, and traffic the capture that it reads.
	text, traffic string
}

// startNode returns a node that has received each frame once.
func startNode(t *testing.T) *node { return startWith(t, "") }

// startBusyNode returns one that receives them over and over.
func startBusyNode(t *testing.T) *node { return startWith(t, ",infinite_rx=1") }

func startWith(t *testing.T, deviceArguments string) *node {
	t.Helper()
	n := &node{t: t, traffic: writeTraffic(t)}
	n.text = strings.Replace(configuration, "CAPTURE", n.traffic+deviceArguments, 1)
	n.Node = testbed.Start(t, nil, n.text)
	n.NodeServiceClient = api.NewClient(n.Socket)
	testbed.Eventually(t, "the frames have been through", func() bool {
		drops := must(n.GetDrops(t.Context(), &srv6dv1.GetDropsRequest{}))
		return drops.Totals.Received >= 4 && drops.Totals.Sent >= 2 && drops.Drops["no_route"] > 0
	})
	return n
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, folder, name, content string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	check(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

func readFile(t *testing.T, elements ...string) string {
	t.Helper()
	return string(must(os.ReadFile(testbed.Repository(t, elements...))))
}

// requireTool returns a program's path. Prometheus's are unpacked by scripts/setup, and not installed.
func requireTool(t *testing.T, name string) string {
	t.Helper()
	cache, _ := os.UserCacheDir()
	for _, candidate := range []string{name, filepath.Join(cache, "srv6d", "prometheus", "usr", "bin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	t.Fatalf("%s is missing; run scripts/setup test", name)
	return ""
}

var spaces = regexp.MustCompile(` +`)

// wantText takes a run of spaces for one, so that it can look for a table's row.
func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(spaces.ReplaceAllString(text, " "), part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func wantFailure(t *testing.T, result testbed.Result, status int, parts ...string) {
	t.Helper()
	if result.Status != status || result.Stdout != "" {
		t.Errorf("got %+v, want status %d and no output", result, status)
	}
	wantText(t, result.Stderr, parts...)
}

// command prepares a client of the node.
func (n *node) command(arguments ...string) *exec.Cmd {
	return exec.Command(testbed.Binary(n.t), append(arguments, "--socket", n.Socket)...)
}

// run runs one that must succeed.
func (n *node) run(arguments ...string) string {
	n.t.Helper()
	return testbed.Output(n.t, n.command(arguments...))
}

func decode[T any](t *testing.T, document string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(document), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, document)
	}
	return value
}

func (n *node) metricsAddress() string {
	return regexp.MustCompile(`"metrics": "(.*?)"`).FindStringSubmatch(n.Log())[1]
}

func get(url string) (status int, body string) {
	response, err := http.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func (n *node) metrics() string {
	_, body := get("http://" + n.metricsAddress() + "/metrics")
	return body
}
