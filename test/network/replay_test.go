// Package network_test runs the example networks.
package network_test

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network"
	"github.com/srv6d/srv6d/control/replay"
	"github.com/srv6d/srv6d/test/internal/packet"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// requests has a packet from every port that leads into a policy, and from pe1 also some that are too big or expire.
func requests(files []*config.Config) (all []network.Request) {
	for _, file := range files {
		for _, port := range file.Ports {
			request := network.Request{In: file.Node.Name + ":" + port.Name, Protocol: "udp", SourcePort: 1, DestinationPort: 2, HopLimit: 64}
			if port.Policy != "" || port.Bridge != "" {
				all = append(all, request)
			}
			for _, route := range file.Routes {
				if port.Edge && route.Table == port.Table {
					request.Destination = netip.MustParseAddr(strings.TrimSuffix(route.Prefix.Addr().String(), "0") + "10")
					big, expiring := request, request
					big.Size, big.MayFragment, expiring.HopLimit = 1500, true, 2
					if all = append(all, request); file.Node.Name == "pe1" {
						all = append(all, big, expiring)
					}
				}
			}
		}
	}
	return all
}

func TestTraceReportsTheFramesOfReplay(t *testing.T) {
	examples := must(filepath.Glob("../../configs/*/pe1.yaml"))
	if len(examples) < 4 {
		t.Fatalf("found only %v", examples)
	}
	for _, example := range examples {
		var files []*config.Config
		for _, path := range must(filepath.Glob(filepath.Join(filepath.Dir(example), "*.yaml"))) {
			files = append(files, must(config.Load(path)))
		}
		t.Run(filepath.Base(filepath.Dir(example)), func(t *testing.T) {
			all := requests(files)
			if len(all) < 3 {
				t.Fatalf("only %d packets", len(all))
			}
			for _, request := range all {
				compare(t, files, request)
			}
		})
	}
}

func compare(t *testing.T, files []*config.Config, request network.Request) {
	nodes := must(network.Start(files, nil))
	trace := must(nodes.Follow(request))
	nodes.Close()
	if !trace.Arrived && request.HopLimit > 2 && request.Size == 0 {
		t.Errorf("%+v: %+v", request, trace.Endings)
	}
	r := &replayed{t: t, files: files, received: map[*config.Config][]arrival{}, seen: map[string]int{}, hosts: map[string][]byte{}}
	var traced []string
	for _, hop := range trace.Hops {
		for _, step := range hop.Steps {
			if step.Action == network.Send {
				traced = append(traced, fmt.Sprintf("%s:%s %x", hop.Node, step.Device, []byte(step.Frame)))
				r.hosts[step.Packet.Destination] = step.Frame[:6]
			}
		}
	}
	first := trace.Hops[0]
	r.deliver(files[slices.IndexFunc(files, func(f *config.Config) bool { return f.Path == first.File })], first.Steps[0].Device, first.Steps[0].Frame)
	slices.Sort(traced)
	if slices.Sort(r.sent); len(traced) == 0 || !slices.Equal(traced, r.sent) {
		t.Errorf("%+v:\ntrace  %q\nreplay %q", request, traced, r.sent)
	}
}

type arrival struct {
	port  string
	frame []byte
}

// replayed wires replays together with no help from the trace, but for the MACs that it made up for hosts. A replay
// keeps nothing, so a node that gets another frame is run again on all that it has had, ARP and ND included.
type replayed struct {
	t        *testing.T
	files    []*config.Config
	hosts    map[string][]byte
	received map[*config.Config][]arrival
	seen     map[string]int
	sent     []string
}

func (r *replayed) deliver(file *config.Config, port string, frame []byte) {
	r.received[file] = append(r.received[file], arrival{port, frame})
	job := replay.Job{Config: file, Folder: r.t.TempDir()}
	for i, a := range r.received[file] {
		path := filepath.Join(job.Folder, fmt.Sprint(i, ".in"))
		writeCapture(path, time.Unix(1, int64(i)*int64(20*time.Millisecond)), a.frame)
		job.Inputs = append(job.Inputs, replay.Input{Port: a.port, Path: path})
	}
	must(replay.Run(r.t.Context(), job, zap.NewNop()))
	var fresh []func()
	for _, out := range file.Ports {
		if name := file.Node.Name + ":" + out.Name; out.Parent == "" {
			frames := readCapture(filepath.Join(job.Folder, out.Name+".pcap"))
			for _, frame := range frames[r.seen[name]:] {
				fresh = append(fresh, func() { r.carry(file, out, frame) })
			}
			r.seen[name] = len(frames)
		}
	}
	for _, carry := range fresh {
		carry()
	}
}

func (r *replayed) carry(from *config.Config, out config.Port, frame []byte) {
	decoded := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
	if arp, ok := decoded.Layer(layers.LayerTypeARP).(*layers.ARP); ok {
		host := r.hosts[netip.AddrFrom4([4]byte(arp.DstProtAddress)).String()]
		r.deliver(from, out.Name, slices.Concat(arp.SourceHwAddress, host, frame[12:21], []byte{layers.ARPReply},
			host, arp.DstProtAddress, arp.SourceHwAddress, arp.SourceProtAddress))
		return
	}
	if solicitation, ok := decoded.Layer(layers.LayerTypeICMPv6NeighborSolicitation).(*layers.ICMPv6NeighborSolicitation); ok && out.Edge {
		const solicitedOverride, targetLinkLayerAddress = 0x60 << 24, 2
		target := solicitation.TargetAddress
		host := r.hosts[target.String()]
		r.deliver(from, out.Name, packet.Build(
			packet.Ethernet{Dst: config.MAC(frame[6:]).String(), Src: config.MAC(host).String()},
			packet.IPv6{Src: target.String(), Dst: decoded.NetworkLayer().NetworkFlow().Src().String(), HopLimit: 255},
			packet.ICMP{Type: layers.ICMPv6TypeNeighborAdvertisement, Parameter: solicitedOverride},
			packet.Payload(slices.Concat([]byte(target), []byte{targetLinkLayerAddress, 1}, host))))
		return
	}
	if decoded.Layer(layers.LayerTypeICMPv6NeighborSolicitation) == nil && decoded.Layer(layers.LayerTypeICMPv6NeighborAdvertisement) == nil {
		r.sent = append(r.sent, fmt.Sprintf("%s:%s %x", from.Node.Name, out.Name, frame))
	}
	for _, file := range r.files {
		for _, in := range file.Ports {
			if file != from && in.Routed() && out.Routed() && in.Addresses[0].Overlaps(out.Addresses[0]) {
				r.deliver(file, in.Name, frame)
			}
		}
	}
}

func writeCapture(path string, at time.Time, frame []byte) {
	file := must(os.Create(path))
	defer file.Close()
	writer := pcapgo.NewWriter(file)
	must(0, writer.WriteFileHeader(1<<16, layers.LinkTypeEthernet))
	must(0, writer.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(frame), Length: len(frame)}, frame))
}

func readCapture(path string) (frames [][]byte) {
	file := must(os.Open(path))
	defer file.Close()
	for reader := must(pcapgo.NewReader(file)); ; {
		frame, _, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return frames
		}
		frames = append(frames, must(frame, err))
	}
}
