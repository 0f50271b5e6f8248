package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/bench/internal/workload"
)

const (
	streamGap = 250 * time.Microsecond
	// steady is how long the stream is watched before an event, and after it has moved.
	steady = 100 * time.Millisecond
)

// stream sends a workload into one interface, and hears the IPv6 that arrives at any in the namespace. It sleeps
// between packets, because srv6d's control plane needs the same CPU.
type stream struct {
	socket  int
	west    unix.SockaddrLinklayer
	traffic workload.Traffic
	sent    int
}

func openStream(interfaceIndex int, traffic workload.Traffic) (*stream, error) {
	ipv6 := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_IPV6))
	socket, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(ipv6))
	if err != nil {
		return nil, fmt.Errorf("open a packet socket: %w", err)
	}
	return &stream{socket: socket, west: unix.SockaddrLinklayer{Ifindex: interfaceIndex}, traffic: traffic}, nil
}

func (s *stream) close() { unix.Close(s.socket) }

// step sends a packet, waits, and returns the destination of the last one that arrived meanwhile, if any did.
func (s *stream) step() (destination string, err error) {
	s.sent++
	if err := unix.Sendto(s.socket, s.traffic.Frames[s.sent%workload.Flows], 0, &s.west); err != nil {
		return "", fmt.Errorf("send a packet: %w", err)
	}
	pause := unix.NsecToTimespec(int64(streamGap))
	_ = unix.Nanosleep(&pause, nil) // A signal only shortens it.
	for frame := make([]byte, 2048); ; {
		length, err := unix.Read(s.socket, frame)
		if errors.Is(err, unix.EAGAIN) {
			return destination, nil
		} else if err != nil {
			return "", fmt.Errorf("receive a packet: %w", err)
		}
		if outcome := workload.OutcomeOf(frame[:length]); !outcome.Destination.IsMulticast() && outcome.Length == s.traffic.Outcomes[0].Length {
			destination = outcome.Destination.String()
		}
	}
}

// across streams before, during and after an event, until packets have gone to sid for a while. It returns the
// longest time in which none arrived.
func (s *stream) across(event func() error, sid string, patience time.Duration) (longest time.Duration, err error) {
	result := make(chan error, 1)
	time.AfterFunc(steady, func() { result <- event() })
	defer func() { err = errors.Join(err, <-result) }()
	start := time.Now()
	for last, moved := start, (time.Time{}); time.Since(start) < patience; {
		destination, err := s.step()
		if err != nil {
			return 0, err
		}
		if destination == "" {
			continue
		}
		now := time.Now()
		longest, last = max(longest, now.Sub(last)), now
		if destination != sid || moved.IsZero() {
			moved = now
		} else if now.Sub(moved) > steady {
			return longest, nil
		}
	}
	return 0, fmt.Errorf("the stream did not settle on %s within %v", sid, patience)
}
