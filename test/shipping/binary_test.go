package shipping

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// testReplay sends a packet through the example's End, which shifts the container.
func (p unpacked) testReplay(t *testing.T) {
	folder := t.TempDir()
	file, input := filepath.Join(folder, "node.yaml"), filepath.Join(folder, "in.pcap")
	neighbor := `neighbors: [{address: "2001:db8:a::2", mac: "02:00:00:00:00:02"}]`
	check(t, os.WriteFile(file, []byte(p.read(t, "etc/srv6d/srv6d.yaml")+neighbor), 0o644))

	frame := packet.Build(packet.Ethernet{Dst: "02:00:00:00:00:01", Src: "02:00:00:00:00:02"},
		packet.IPv6{Src: "2001:db8:a::2", Dst: "fc00:0:0:1:1:2:3:0"}, packet.Payload("from the package"))
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	check(t, writer.WriteFileHeader(65535, layers.LinkTypeEthernet))
	check(t, writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame))
	check(t, os.WriteFile(input, capture.Bytes(), 0o644))

	run(t, p.srv6d(), "replay", "-c", file, "--in", "core="+input, "--out", folder)
	output, err := os.ReadFile(filepath.Join(folder, "core.pcap"))
	check(t, err)
	want := packet.Build(packet.IPv6{Src: "2001:db8:a::2", Dst: "fc00:0:0:1:2:3::", HopLimit: 63}, packet.Payload("from the package"))
	if !bytes.HasSuffix(output, want) {
		t.Errorf("core.pcap is\n%x\nwant it to end with\n%x", output, want)
	}
}

// testRun starts the example as it is, and waits as systemd does.
func (p unpacked) testRun(t *testing.T) {
	host := testbed.NewNamespace(t)
	folder, err := os.MkdirTemp("", "srv6d") // t.TempDir can be too long for a socket's path.
	check(t, err)
	t.Cleanup(func() { os.RemoveAll(folder) })
	manager, err := net.ListenPacket("unixgram", filepath.Join(folder, "notify"))
	check(t, err)
	defer manager.Close()

	command := host.Command(p.srv6d(), "run", "-c", p.path("etc/srv6d/srv6d.yaml"), "--socket", filepath.Join(folder, "api.sock"))
	command.Env = append(os.Environ(), "NOTIFY_SOCKET="+manager.LocalAddr().String())
	node := testbed.Background(t, command)
	state := make([]byte, 64)
	check(t, manager.SetReadDeadline(time.Now().Add(testbed.Patience)))
	if length, _, err := manager.ReadFrom(state); string(state[:length]) != "READY=1" {
		t.Fatalf("the node said %q (%v), want READY=1\n%s", state[:length], err, node.Log())
	}

	host.Address("srv6d-ce", "192.0.2.2/24")
	host.Ping("192.0.2.1")
	if status := node.Stop(); status != 0 {
		t.Errorf("exit status %d\n%s", status, node.Log())
	}
}
