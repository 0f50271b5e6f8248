// Package replay tests the built srv6d replay, as a user runs it.
package replay

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }

const (
	westMAC, eastMAC, nextHopMAC = "02:00:00:00:0a:01", "02:00:00:00:0b:01", "02:00:00:00:0b:02"

	// The devices must be ignored.
	withoutNeighbors = `version: 1
ports:
  - {name: west, device: "0000:3b:00.0", mac: "` + westMAC + `", mtu: 9000, addresses: ["2001:db8:a::1/64"]}
  - {name: east, device: "net_absent0", mac: "` + eastMAC + `", mtu: 9000, addresses: ["2001:db8:b::1/64"]}
  - {name: east.30, parent: east, vlan: 30, addresses: [192.0.2.1/24]}
sids: [{sid: "fc00:0:1::/48", behavior: End}]
routes: [{prefix: "fc00::/16", via: [{address: "2001:db8:b::2"}]}, {prefix: "fd00::/16", drop: true}]
`
	midpoint = withoutNeighbors + `neighbors: [{address: "2001:db8:b::2", mac: "` + nextHopMAC + `"}]` + "\n"
)

var fromWest = packet.Ethernet{Dst: westMAC, Src: "02:00:00:00:0a:02"}

// traffic returns numbered frames for the SID, and what it makes of them.
func traffic(count, size int) (in, out [][]byte) {
	segments := []string{"fc00:0:2::", "fc00:0:1::"}
	for number := range count {
		payload := packet.Payload(fmt.Sprintf("%0*d", size, number))
		in = append(in, packet.Build(fromWest, packet.IPv6{Src: "2001:db8:a::2", Dst: segments[1]},
			packet.SRH{Segments: segments, SegmentsLeft: 1}, payload))
		out = append(out, packet.Build(packet.Ethernet{Dst: nextHopMAC, Src: eastMAC},
			packet.IPv6{Src: "2001:db8:a::2", Dst: segments[0], HopLimit: 63}, packet.SRH{Segments: segments}, payload))
	}
	return in, out
}

// folder is where a test's commands run. It starts with node.yaml and in.pcap.
type folder struct {
	*testing.T
	path string
}

func newFolder(t *testing.T, capture []byte) folder {
	f := folder{t, t.TempDir()}
	f.write("node.yaml", []byte(midpoint))
	f.write("in.pcap", capture)
	return f
}

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) at(name string) string { return filepath.Join(f.path, name) }

func (f folder) write(name string, data []byte) {
	f.Helper()
	f.must(os.MkdirAll(filepath.Dir(f.at(name)), 0o777))
	f.must(os.WriteFile(f.at(name), data, 0o644))
}

func (f folder) read(name string) []byte {
	f.Helper()
	data, err := os.ReadFile(f.at(name))
	f.must(err)
	return data
}

func (f folder) list(name string) (names []string) {
	entries, _ := os.ReadDir(f.at(name))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// command replays in.pcap into out, unless it is given other arguments.
func (f folder) command(arguments ...string) *exec.Cmd {
	if arguments == nil {
		arguments = []string{"-c", "node.yaml", "--in", "west=in.pcap", "--out", "out", "--json"}
	}
	command := exec.Command(testbed.Binary(f), append([]string{"replay"}, arguments...)...)
	command.Dir = f.path
	return command
}

// under puts another program, such as strace, in front of the usual command.
func (f folder) under(program string, arguments ...string) *exec.Cmd {
	command := exec.Command(program, append(arguments, f.command().Args...)...)
	command.Dir = f.path
	return command
}

func (f folder) frames(name string) (frames [][]byte) {
	f.Helper()
	reader, err := pcapgo.NewReader(bytes.NewReader(f.read(name)))
	f.must(err)
	for {
		frame, _, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return frames
		}
		f.must(err)
		frames = append(frames, frame)
	}
}

func (f folder) mustHold(name string, want [][]byte) {
	f.Helper()
	if got := f.frames(name); !slices.EqualFunc(got, want, bytes.Equal) {
		f.Errorf("the %d frames of %q are not the %d expected", len(got), name, len(want))
	}
}

// mustFail checks the exit status, and that the error says each of the parts and stands alone.
func (f folder) mustFail(command *exec.Cmd, status int, parts ...string) {
	f.Helper()
	result := testbed.Finish(f, command)
	if result.Status != status || result.Stdout != "" || (status == 1 && strings.Count(result.Stderr, "\n") != 1) ||
		slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(result.Stderr, part) }) {
		f.Errorf("%s: want status %d and one message with %q, got %+v", command, status, parts, result)
	}
}

func TestJSONIsOneDocumentOfTheCounters(t *testing.T) {
	in, out := traffic(3, 20)
	unwanted := packet.Build(fromWest, packet.IPv6{Src: "2001:db8:a::2", Dst: "fd00::1"}, make(packet.Payload, 46))
	f := newFolder(t, pcap{}.encode(append(in, unwanted)))
	var got, want any
	f.must(json.Unmarshal([]byte(testbed.Output(t, f.command())), &got))
	f.must(json.Unmarshal([]byte(`{
		"ports": [
			{"name": "west", "rx_packets": 4, "rx_bytes": 442, "tx_packets": 0, "tx_bytes": 0},
			{"name": "east", "rx_packets": 0, "rx_bytes": 0, "tx_packets": 3, "tx_bytes": 342},
			{"name": "east.30", "rx_packets": 0, "rx_bytes": 0, "tx_packets": 0, "tx_bytes": 0}],
		"sids": [{"sid": "fc00:0:1::/48", "behavior": "End", "flavors": [], "packets": 3, "bytes": 300}],
		"policies": [],
		"drops": {"drop_route": 1},
		"totals": {"received": 4, "originated": 0, "replicated": 0, "sent": 3, "dropped": 1, "consumed": 0}}`), &want))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	if names := f.list("out"); !slices.Equal(names, []string{"east.pcap", "west.pcap"}) {
		t.Errorf("the results are %v", names)
	}
	f.mustHold("out/east.pcap", out)
	f.mustHold("out/west.pcap", nil)
}

func TestExitStatuses(t *testing.T) {
	f := newFolder(t, pcap{}.encode(nil))
	f.write("bad.yaml", []byte(strings.Replace(midpoint, "behavior: End", "behavior: Edn", 1)))
	for _, c := range []struct {
		arguments string
		status    int
		says      string
	}{
		{"--in west=in.pcap --out out", 2, "config"},
		{"-c node.yaml --out out", 2, `"in"`},
		{"-c node.yaml --in west=in.pcap", 2, `"out"`},
		{"-c node.yaml --in in.pcap --out out", 2, "PORT=CAPTURE"},
		{"-c node.yaml --in west=in.pcap --out out --fast", 2, "--fast"},
		{"-c absent.yaml --in west=in.pcap --out out", 1, "absent.yaml"},
		{"-c bad.yaml --in west=in.pcap --out out --json", 1, "bad.yaml:6: "},
		{"-c node.yaml --in north=in.pcap --out out", 1, "west, east"},
		{"-c node.yaml --in east.30=in.pcap --out out", 1, "parent"},
		{"-c node.yaml --in west=absent.pcap --out out --json", 1, "absent.pcap"},
		{"-c node.yaml --in west=. --out out", 1, "folder"},
		{"-c node.yaml --in west=in.pcap --out node.yaml", 1, "--out"},
	} {
		f.mustFail(f.command(strings.Fields(c.arguments)...), c.status, c.says)
	}
	if names := f.list("out"); names != nil {
		t.Errorf("the failures left %v", names)
	}
}

func TestNothingIsLost(t *testing.T) {
	for name, c := range map[string]struct{ count, size int }{"many frames": {200_000, 20}, "jumbo frames": {2000, 8920}} {
		t.Run(name, func(t *testing.T) {
			in, out := traffic(c.count, c.size)
			f := newFolder(t, pcap{}.encode(in))
			testbed.Output(t, f.command())
			f.mustHold("out/east.pcap", out)
		})
	}
}

func TestEveryErrorIsSent(t *testing.T) {
	expired := packet.Build(packet.Ethernet{Dst: eastMAC, Src: nextHopMAC}, packet.IPv6{Src: "2001:db8:b::2", Dst: "fc00:9::", HopLimit: 1})
	const count = 20_000 // Far over a live node's rate.
	f := newFolder(t, pcap{}.encode(slices.Repeat([][]byte{expired}, count)))
	testbed.Output(t, f.command("-c", "node.yaml", "--in", "east=in.pcap", "--out", "out"))
	if sent := len(f.frames("out/east.pcap")); sent != count {
		t.Errorf("%d errors for %d packets", sent, count)
	}
}

func TestPacketsWaitForAnAnswerLaterInTheCapture(t *testing.T) {
	const advertisement, solicitation, solicitedOverride, typeOffset = 136, 135, 0x6000_0000, 54
	in, out := traffic(1000, 20)
	f := newFolder(t, pcap{}.encode(in))
	f.write("node.yaml", []byte(withoutNeighbors))
	targetAndItsMAC := append(netip.MustParseAddr("2001:db8:b::2").AsSlice(), 2, 1, 2, 0, 0, 0, 0x0b, 2)
	f.write("answer.pcap", pcap{later: 1}.encode([][]byte{packet.Build(
		packet.Ethernet{Dst: eastMAC, Src: nextHopMAC}, packet.IPv6{Src: "2001:db8:b::2", Dst: "2001:db8:b::1", HopLimit: 255},
		packet.ICMP{Type: advertisement, Parameter: solicitedOverride}, packet.Payload(targetAndItsMAC))}))
	testbed.Output(t, f.command("-c", "node.yaml", "--in", "east=answer.pcap", "--in", "west=in.pcap", "--out", "out"))
	sent := f.frames("out/east.pcap")
	if len(sent) == 0 || sent[0][typeOffset] != solicitation || !slices.EqualFunc(sent[1:], out, bytes.Equal) {
		t.Errorf("the %d frames are not one solicitation and then the %d packets", len(sent), len(out))
	}
}

func TestVectorTakesAuto(t *testing.T) {
	in, out := traffic(1, 8)
	f := newFolder(t, pcap{}.encode(in))
	testbed.Output(t, f.command("-c", "node.yaml", "--in", "west=in.pcap", "--out", "out", "--vector", "auto"))
	f.mustHold("out/east.pcap", out)
}
