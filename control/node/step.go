package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/srv6d/srv6d/dataplane"
)

// Frame arrives on a port that has no device.
type Frame struct {
	Port string
	Data []byte
	// Worker chooses among a live node's.
	Worker int
	// SegmentSize, if not zero, delivers it as a chain of buffers of that size.
	SegmentSize int
}

func (n *Node) device(port string) (int, error) {
	device := slices.IndexFunc(n.devices, func(spec dataplane.DeviceSpec) bool { return spec.Name == port })
	if device < 0 {
		return 0, fmt.Errorf("%q is not a port with a device of its own", port)
	}
	return device, nil
}

// Receive gives the node frames, of which neighbours on the same port share a burst. A stepped node has finished with
// them on return. A live one takes as many as its rings have room for. It returns that number.
func (n *Node) Receive(frames ...Frame) (taken int, err error) {
	s := n.slow
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, frame := range frames {
		device, err := n.device(frame.Port)
		if err != nil {
			return taken, err
		}
		injection := dataplane.Injection{Kind: dataplane.InjectReceived, Port: dataplane.DevicePort(device), Data: frame.Data, SegmentSize: frame.SegmentSize}
		if n.options.Stepped {
			s.backlog = append(s.backlog, injection)
		} else if !n.engine.Inject(frame.Worker, injection) {
			break
		}
		taken++
	}
	if n.options.Stepped {
		s.settle()
	}
	return taken, nil
}

// StepDevice has a stepped node forward up to limit frames, at most a burst, from a port's device.
// It returns how many there were.
func (n *Node) StepDevice(port string, limit int) (int, error) {
	device, err := n.device(port)
	if err != nil {
		return 0, err
	}
	n.slow.mutex.Lock()
	defer n.slow.mutex.Unlock()
	count := n.engine.StepDevice(device, limit)
	n.slow.settle()
	return count, nil
}

// Advance moves a stepped node's clock, which starts at the Unix epoch and never goes back, and runs its timers.
func (n *Node) Advance(now time.Time) {
	s := n.slow
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if now.After(s.clock) {
		s.clock = now
	}
	s.host.Tick(s.clock)
	n.applyNews(s.clock)
	s.settle()
}

// settle runs the loop and the slow path in turn until neither has anything left. What the slow path has just found is
// published before the next packet, so the same input always has the same result.
func (s *slowPath) settle() {
	for {
		for work := 1; work > 0; {
			work = s.read(s.clock)
		}
		select {
		case <-s.arrived:
			s.node.applyNews(s.clock)
		default:
		}
		if len(s.backlog) == 0 {
			s.backlog = nil
			return
		}
		burst := s.backlog[:min(len(s.backlog), dataplane.Burst)]
		s.backlog = s.backlog[len(burst):]
		for _, injection := range burst {
			if !s.node.engine.Inject(0, injection) {
				s.lose(injection)
			}
		}
		s.node.engine.StepInjected()
	}
}
