package live

import (
	"bytes"
	"context"
	"encoding/binary"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

// repeat calls step over and over beside the test, until the test ends or calls stop.
func repeat(t *testing.T, step func()) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			step()
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// pings is a stream to each of some IPv4 addresses. A ping follows the answer to the last, so a busy machine
// overflows no queue.
type pings struct {
	t        *testing.T
	answered []atomic.Int64
	lost     atomic.Int64
	stops    []func()
}

// How long a ping waits, where loss is a fault and where it is expected.
const (
	lossless = testbed.Patience / 2
	lossy    = 200 * time.Millisecond
)

func startPings(t *testing.T, from *testbed.Namespace, timeout time.Duration, addresses ...string) *pings {
	t.Helper()
	p := &pings{t: t, answered: make([]atomic.Int64, len(addresses))}
	for flow, address := range addresses {
		connection, err := from.Dial(t.Context(), "ip4:icmp", address)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { connection.Close() })
		sequence := 0
		p.stops = append(p.stops, repeat(t, func() {
			if sequence++; pingOnce(connection.(*net.IPConn), sequence, timeout) {
				p.answered[flow].Add(1)
			} else {
				p.lost.Add(1)
			}
			if timeout == lossy {
				time.Sleep(time.Millisecond) // Many such streams run at once, and should leave the nodes some CPU.
			}
		}))
	}
	return p
}

func pingOnce(connection *net.IPConn, sequence int, timeout time.Duration) bool {
	const ipv4Header = 20
	echo := func(reply bool) []byte {
		return packet.Build(packet.IPv4{Src: "0.0.0.0", Dst: "0.0.0.0"}, packet.Echo{ID: 1, Seq: sequence, Reply: reply})[ipv4Header:]
	}
	_ = connection.SetDeadline(time.Now().Add(timeout))
	_, err := connection.Write(echo(false))
	for answer := make([]byte, 1500); err == nil; {
		var length int
		if length, _, err = connection.ReadFrom(answer); bytes.Equal(answer[:length], echo(true)) {
			return true
		}
	}
	return false
}

// await waits for so many more answers from every address.
func (p *pings) await(more int) {
	p.t.Helper()
	goals := make([]int64, len(p.answered))
	for flow := range goals {
		goals[flow] = p.answered[flow].Load() + int64(more)
	}
	for flow, goal := range goals {
		testbed.Eventually(p.t, "pings are answered", func() bool { return p.answered[flow].Load() >= goal })
	}
}

// finishWithoutLoss waits for the last answers.
func (p *pings) finishWithoutLoss() {
	p.t.Helper()
	for _, stop := range p.stops {
		stop()
	}
	if lost := p.lost.Load(); lost > 0 {
		p.t.Errorf("%d pings were lost", lost)
	}
}

// wire sends any frame by an interface, and receives those of the experimental EtherType.
type wire struct {
	fd, index int
	received  []string
}

const broadcast = "ff:ff:ff:ff:ff:ff"

func openWire(t *testing.T, namespace *testbed.Namespace, name string) *wire {
	t.Helper()
	w := &wire{}
	err := namespace.Do(func() error {
		link, err := net.InterfaceByName(name)
		if err != nil {
			return err
		}
		if w.fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err != nil {
			return err
		}
		t.Cleanup(func() { unix.Close(w.fd) })
		w.index = link.Index
		protocol := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, packet.TypeExperimental))
		return unix.Bind(w.fd, &unix.SockaddrLinklayer{Ifindex: link.Index, Protocol: protocol})
	})
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// send ignores a full queue, as a cable would.
func (w *wire) send(layers ...packet.Layer) {
	const etherType = 12
	frame := packet.Build(layers...)
	_ = unix.Sendto(w.fd, frame, 0, &unix.SockaddrLinklayer{Ifindex: w.index, Protocol: binary.NativeEndian.Uint16(frame[etherType:])})
}

func (w *wire) say(source, destination, text string) {
	w.send(packet.Ethernet{Src: source, Dst: destination}, packet.Payload(text))
}

// heard counts the frames so far that said text.
func (w *wire) heard(text string) int {
	const ethernetHeader = 14
	for frame := make([]byte, 2048); ; {
		length, err := unix.Read(w.fd, frame)
		if err != nil {
			return len(slices.DeleteFunc(slices.Clone(w.received), func(other string) bool { return other != text }))
		}
		w.received = append(w.received, string(bytes.TrimRight(frame[ethernetHeader:length], "\x00")))
	}
}

// datagram is a UDP frame from the host of site 1 to that of site 2, as the first router gets it.
func datagram(sourcePort, size int) []packet.Layer {
	return []packet.Layer{
		packet.Ethernet{Dst: siteMAC(1), Src: "02:00:00:00:00:02"}, packet.IPv4{Src: host4(1), Dst: host4(2)},
		packet.UDP{SrcPort: sourcePort, DstPort: 9}, make(packet.Payload, size),
	}
}
