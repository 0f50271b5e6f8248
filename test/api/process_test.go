package api_test

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"connectrpc.com/connect"

	"github.com/srv6d/srv6d/control/api"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestAListenerInUseFailsBeforeAnyDevice(t *testing.T) {
	n := startNode(t)
	folder := filepath.Dir(n.Socket)
	other := must(net.Listen("unix", filepath.Join(folder, "other.sock")))
	defer other.Close()
	opened := filepath.Join(folder, "opened.pcap")
	for _, c := range [][3]string{
		{"--socket", n.Socket, "in use by another srv6d"},
		{"--socket", other.Addr().String(), "in use by another program"},
		{"--socket", n.File, "not a socket"},
		{"--socket", filepath.Join(n.File, "api.sock"), "not a directory"},
		{"--metrics", n.metricsAddress(), "address already in use"},
	} {
		second := testbed.Launch(t, nil, `{version: 1, ports: [{name: a, device: "net_pcap0,tx_pcap=`+opened+`"}]}`, c[0], c[1])
		status := second.Wait()
		if _, err := os.Stat(opened); status != 1 || err == nil {
			t.Errorf("%v: status %d, and the device's file: %v", c, status, err)
		}
		wantText(t, second.Log(), c[1], c[2])
	}
	wantText(t, n.run("apply", "-c", n.File), "No changes.")
}

func TestTheSocketIsPrivateAndOutlivesNoNode(t *testing.T) {
	n := startNode(t)
	n.Signal(syscall.SIGKILL)
	n.Wait()
	if mode := must(os.Stat(n.Socket)).Mode(); mode != os.ModeSocket|0o660 {
		t.Errorf("the socket's mode is %v", mode)
	}
	wantFailure(t, n.Client("show", "sids"), 1, "no node is listening")
	n.StartAgain()
	wantText(t, n.run("show", "sids"), "End.DT4")
	if status, left := n.Stop(), must(filepath.Glob(n.Socket+"*")); status != 0 || len(left) > 0 {
		t.Errorf("status %d, and it left %v", status, left)
	}
}

func TestASocketsPathMayHave107Bytes(t *testing.T) {
	const file = "version: 1\nports: [{name: a, device: 'net_null0,no-rx=1'}]\napi: {socket: %s}\n"
	folder := must(os.MkdirTemp("", "socket"))
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, strings.Repeat("s", 106-len(folder)))
	n := testbed.Start(t, nil, fmt.Sprintf(file, path))
	n.Socket = path
	wantText(t, n.Client("show", "ports").Stdout, "net_null0")
	n.Stop()

	refused := testbed.Launch(t, nil, fmt.Sprintf(file, path+"s"))
	if refused.Wait() != 1 {
		t.Error("a longer path was taken")
	}
	wantText(t, refused.Log(), "node.yaml:3: api.socket is 108 bytes long")
}

func TestTheLogHasTheWarningsOfCheck(t *testing.T) {
	const file = "version: 1\nports: [{name: a, device: 'net_null0,no-rx=1', addresses: [192.0.2.1/24], table: red}]\nroutes: [{prefix: 10.0.0.0/8, table: rde, drop: true}]\n"
	n := testbed.Start(t, nil, file)
	wantText(t, n.Log(), "very likely has a slip", `node.yaml:3: table \"rde\" carries nothing`)
	n.Reload(file)
	n.Reload(strings.Replace(file, "rde", "red", 1))
	if count := n.Logged("very likely has a slip"); count != 2 {
		t.Errorf("%d warnings for a start and a reload with a slip, and a reload without", count)
	}
}

func TestSystemdHearsOfEachState(t *testing.T) {
	folder := must(os.MkdirTemp("", "notify"))
	defer os.RemoveAll(folder)
	manager := must(net.ListenPacket("unixgram", filepath.Join(folder, "socket")))
	defer manager.Close()
	t.Setenv("NOTIFY_SOCKET", manager.LocalAddr().String())
	n := startNode(t)
	n.Reload("version: 2")
	n.Stop()
	check(t, manager.SetDeadline(time.Now().Add(testbed.Patience)))
	for _, want := range []string{"READY=1", "RELOADING=1\nMONOTONIC_USEC=[1-9][0-9]+", "READY=1", "STOPPING=1"} {
		message := make([]byte, 100)
		length, _, err := manager.ReadFrom(message)
		if !regexp.MustCompile("^" + want + "$").Match(message[:length]) {
			t.Fatalf("got %q, %v; want %q", message[:length], err, want)
		}
	}
}

func TestForwardingOutlivesTheLogsReader(t *testing.T) {
	n := startNode(t)
	n.Stop()
	reader, writer, err := os.Pipe()
	check(t, err)
	defer writer.Close()
	reader.Close()
	command := n.command("run", "-c", n.File)
	command.Stderr = writer
	unheard := testbed.Background(t, command)
	testbed.Eventually(t, "it answers", func() bool { return !unheard.Running() || n.Client("apply", "-c", n.File).Status == 0 })
	if status := unheard.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
}

func TestHangingClientsHoldNothingUp(t *testing.T) {
	n := startNode(t)
	const header = "POST /srv6d.v1.NodeService/Update HTTP/1.1\r\nHost: srv6d\r\nContent-Type: application/json\r\nContent-Length: 99\r\n\r\n"
	for _, start := range []string{"", header[:30], header + `{"owner": `} {
		connection := must(net.Dial("unix", n.Socket))
		defer connection.Close()
		must(fmt.Fprint(connection, start))
	}
	n.update(`{"owner": "te", "routes": [{"prefix": "10.6.0.0/16", "drop": true}]}`, 1, 0, 0)
	wantText(t, n.Reload(n.text), "reloaded")
	if n.Stop() != 0 {
		t.Error("the node did not stop cleanly")
	}
}

func TestRequestsPastTheLimitsAreRefusedInLittleMemory(t *testing.T) {
	n := startNode(t)
	_, err := n.Apply(t.Context(), &srv6dv1.ApplyRequest{Content: make([]byte, 96<<20)})
	if connect.CodeOf(err) != connect.CodeResourceExhausted {
		t.Errorf("96 MiB of content: %v", err)
	}

	// Eight million empty next hops, in a route: 16 MB that would decode to 700.
	route := &srv6dv1.Route{}
	route.ProtoReflect().SetUnknown(bytes.Repeat([]byte{3<<3 | 2, 0}, 8_000_000))
	_, err = n.Update(t.Context(), &srv6dv1.UpdateRequest{Owner: "te", Routes: []*srv6dv1.Route{route}})
	wantText(t, fmt.Sprint(err), "invalid_argument", "routes[0].via passes the limit of 64 items")
	route.ProtoReflect().SetUnknown(bytes.Repeat([]byte{6 << 3, 1}, 8_000_000)) // drop: true
	_, err = n.Update(t.Context(), &srv6dv1.UpdateRequest{Owner: "te", Routes: []*srv6dv1.Route{route}})
	wantText(t, fmt.Sprint(err), "limit of 8000000 values")
	_, err = api.NewClient(n.Socket, connect.WithProtoJSON()).Update(t.Context(), &srv6dv1.UpdateRequest{DeleteSids: make([]string, 8_000_000)})
	wantText(t, fmt.Sprint(err), "limit of 8000000 values")

	var peak int
	_, status, _ := strings.Cut(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", n.PID())))), "VmHWM:")
	if must(fmt.Sscan(status, &peak)); peak > 512<<10 {
		t.Errorf("the node reached %d kB", peak)
	}
}
