package api_test

import (
	"context"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"connectrpc.com/connect"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

// dissect returns a row of fields for each packet. tshark fails on a file that is cut short.
func dissect(t *testing.T, path string, fields ...string) []string {
	t.Helper()
	requireTool(t, "tshark")
	arguments := []string{"-n", "-r", path, "-T", "fields"}
	for _, field := range fields {
		arguments = append(arguments, "-e", field)
	}
	var rows []string
	for line := range strings.Lines(testbed.Output(t, exec.Command("tshark", arguments...))) {
		rows = append(rows, strings.Join(strings.Fields(line), " "))
	}
	return rows
}

func TestCaptureTakesWhatWasAskedFor(t *testing.T) {
	n := startBusyNode(t)
	const in, out = "0x00000001", "0x00000002"
	// The captures run at once, so each must pick its own from what the workers copy for all.
	cases := []struct{ flags, fields, want []string }{
		{[]string{"--port", "west.30", "--direction", "in", "-s", "60"}, []string{"frame.packet_flags_direction", "vlan.id", "ip.dst", "frame.cap_len", "frame.len"},
			[]string{"west.30 " + in + " 30 10.2.0.1 60 86"}},
		{[]string{"--port", "east"}, []string{"frame.packet_flags_direction", "ipv6.dst"},
			[]string{"east " + out + " fc00:0:7::", "east " + out + " fc00:0:9::"}},
		{[]string{"--direction", "in"}, []string{"frame.cap_len"}, []string{"west 102", "west 142", "west.30 86", "west.40 86"}},
		{[]string{"--drops", "--port", "west"}, []string{"frame.comment", "ipv6.dst", "ip.dst"},
			[]string{"west no_route 2001:db8:dead::1", "west.40 no_flood_port 198.51.100.3"}},
	}
	folder := t.TempDir()
	var captures []*testbed.Process
	for i, c := range cases {
		captures = append(captures, testbed.Background(t, n.command(append([]string{"capture", "-n", "200", "-w", filepath.Join(folder, strconv.Itoa(i))}, c.flags...)...)))
	}
	for _, capture := range captures {
		if capture.Wait() != 0 || capture.Logged("200 packets captured") != 1 {
			t.Fatal("a capture failed")
		}
	}
	n.Stop()
	for i, c := range cases {
		rows := dissect(t, filepath.Join(folder, strconv.Itoa(i)), append([]string{"frame.interface_name"}, c.fields...)...)
		kinds := map[string]bool{}
		for _, row := range rows {
			kinds[row] = true
		}
		if got := slices.Sorted(maps.Keys(kinds)); len(rows) != 200 || !slices.Equal(got, c.want) {
			t.Errorf("%v: %d packets of %q, want 200 of %q", c.flags, len(rows), got, c.want)
		}
	}
}

func TestAQuietCaptureEnds(t *testing.T) {
	n := startNode(t)
	path := writeFile(t, t.TempDir(), "older.pcapng", "older")
	wantFailure(t, n.Client("capture", "--port", "north", "-w", path), 1, `no port "north"`)
	wantFailure(t, n.Client("capture", "--direction", "up", "-w", path), 2, "in, out or both")
	wantFailure(t, n.Client("capture", "-w", filepath.Join(path, "x")), 1, "cannot write")
	if content := must(os.ReadFile(path)); string(content) != "older" {
		t.Errorf("a refused capture left %q", content)
	}

	terminal := must(os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0))
	defer terminal.Close()
	reader, writer, err := os.Pipe()
	check(t, err)
	defer writer.Close()
	start := func(out *os.File) *testbed.Process {
		command := n.command("capture", "--drops")
		command.Stdout = out
		return testbed.Background(t, command)
	}
	if refused := start(terminal); refused.Wait() != 2 || refused.Logged("not for a terminal") != 1 {
		t.Error("it wrote to a terminal")
	}
	piped := start(writer)
	piped.AwaitLog("Capturing", 1)
	if reader.Close(); piped.Wait() != 0 {
		t.Error("a closed pipe is a failure")
	}

	n.run("capture", "--drops", "--duration", "50ms", "-w", path)
	interrupted := testbed.Background(t, n.command("capture", "--drops", "-w", path))
	interrupted.AwaitLog("Capturing", 1)
	if interrupted.Signal(syscall.SIGINT); interrupted.Wait() != 0 || len(dissect(t, path, "frame.len")) != 0 {
		t.Error("Ctrl-C did not leave an empty capture")
	}

	orphan := testbed.Background(t, n.command("capture", "--drops", "-w", path))
	orphan.AwaitLog("Capturing", 1)
	if n.Stop() != 0 || orphan.Wait() != 1 || orphan.Logged("lost the node") != 1 {
		t.Error("stopping the node did not end its capture")
	}
}

func TestACaptureMayLastAYear(t *testing.T) {
	const year = 365 * 24 * 60 * 60
	n := startBusyNode(t)
	for seconds, allowed := range map[float64]bool{year: true, year + 1: false, -1: false, math.Inf(1): false, math.NaN(): false} {
		stream, packets := must(n.Capture(t.Context(), &srv6dv1.CaptureRequest{Count: 1, DurationSeconds: seconds})), uint64(0)
		for stream.Receive() {
			packets = max(packets, stream.Msg().Packets)
		}
		if err := stream.Err(); allowed && (err != nil || packets != 1) || !allowed && connect.CodeOf(err) != connect.CodeInvalidArgument {
			t.Errorf("%g seconds: %d packets and %v", seconds, packets, err)
		}
	}
}

func TestAFullDiskLeavesWholePackets(t *testing.T) {
	n := startBusyNode(t)
	wantFailure(t, n.Client("capture", "-w", "/dev/full"), 1, "no space left", "free some space")

	// A limit on the file's size fails a write partway, as a full disk does.
	path := filepath.Join(t.TempDir(), "cut.pcapng")
	result := testbed.Finish(t, exec.Command("sh", append([]string{"-c", `ulimit -f 401; exec "$@"`, "sh"}, n.command("capture", "-n", "0", "-w", path).Args...)...))
	n.Stop()
	packets := len(dissect(t, path, "frame.len"))
	wantFailure(t, result, 1, "free some space", "\n"+strconv.Itoa(packets)+" packets captured")
	if packets == 0 {
		t.Error("nothing was kept")
	}
}

func TestCapturesThatAreNotReadHoldNothingUp(t *testing.T) {
	n := startBusyNode(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	open := func(ctx context.Context) (*connect.ServerStreamForClient[srv6dv1.CaptureResponse], error) {
		stream := must(n.Capture(ctx, &srv6dv1.CaptureRequest{}))
		stream.Receive()
		return stream, stream.Err()
	}
	first := must(open(ctx))
	for range 7 {
		must(open(ctx))
	}
	if _, err := open(ctx); connect.CodeOf(err) != connect.CodeResourceExhausted {
		t.Errorf("a ninth capture: %v", err)
	}

	sent := func() uint64 { return must(n.GetDrops(ctx, &srv6dv1.GetDropsRequest{})).Totals.Sent }
	enough := sent() + 500_000 // Far more than every queue on the way holds.
	testbed.Eventually(t, "forwarding goes on", func() bool { return sent() > enough })
	wantText(t, n.run("apply", "-c", n.File), "No changes.")
	for first.Msg().Missed == 0 {
		if !first.Receive() {
			t.Fatal(first.Err())
		}
	}

	cancel()
	testbed.Eventually(t, "there is room again", func() bool { _, err := open(t.Context()); return err == nil })
	if n.Stop() != 0 {
		t.Error("the node did not stop cleanly")
	}
}
