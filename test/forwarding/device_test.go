package forwarding_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/srv6d/srv6d/test/internal/harness"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// net_pcap has one queue each way, so the worker without one must pass its frames to the other.
func TestTwoWorkersShareADevicesOnlyQueue(t *testing.T) {
	const flows = 150
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	check(t, writer.WriteFileHeader(2000, layers.LinkTypeEthernet))
	var offered, want, got []harness.Frame
	for number := range flows {
		in := fromTenant(number)
		if in.Worker = number % (harness.Workers + 1); in.Worker < harness.Workers {
			offered = append(offered, in)
		} else {
			check(t, writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(in.Data), Length: len(in.Data)}, in.Data))
		}
		want = append(want, carrying(flow(number, 63), "core", toCore(2)))
	}
	input, output := filepath.Join(t.TempDir(), "in.pcap"), filepath.Join(t.TempDir(), "out.pcap")
	check(t, os.WriteFile(input, capture.Bytes(), 0o600))

	n := harness.StartOnDevices(t, harness.Parse(t, router+`routes: [{prefix: 10.0.0.0/8, table: red, via: [{address: "2001:db8:a::2"}]}]`),
		map[string]string{"ce": "net_pcap0,rx_pcap=" + input, "core": "net_pcap1,tx_pcap=" + output})
	_, err := n.Receive(offered...)
	check(t, err)
	harness.Await(t, "every frame in the file", func() bool {
		written, err := os.ReadFile(output)
		check(t, err)
		reader, err := pcapgo.NewReader(bytes.NewReader(written))
		for got = nil; err == nil; {
			var frame []byte
			if frame, _, err = reader.ReadPacketData(); err == nil && frame[0]&1 == 0 { // The rest announce the port.
				got = append(got, harness.Frame{Port: "core", Data: frame})
			}
		}
		return len(got) >= flows
	})
	harness.ExpectFrames(t, got, want...)
	n.ExpectDrops(nil)
}
