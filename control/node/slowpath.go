package node

import (
	"bytes"
	"context"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const tickInterval = 50 * time.Millisecond

// slowPath runs the host. It never waits for the state, so ARP and ND go on during the longest reload.
type slowPath struct {
	node *Node
	*news

	// mutex guards the rest, and makes its holder the engine's one reader and injector.
	mutex sync.Mutex
	host  *host.Host
	links map[dataplane.PortID]bool
	// clock is a stepped node's, and backlog what it has yet to inject.
	clock   time.Time
	backlog []dataplane.Injection

	consumed uint64
	// lost counts the injections that found the ring full.
	lost  uint64
	drops [drop.Count]uint64

	capture func(*dataplane.Event)
	// captureDrops says whether capture also wants what the host drops.
	captureDrops bool
}

func newSlowPath(n *Node) *slowPath {
	s := &slowPath{node: n, news: n.news, clock: time.Unix(0, 0), capture: n.options.Trace, captureDrops: n.options.Trace != nil}
	s.host = host.New(s, n.log, host.Options{Offline: n.options.Stepped})
	return s
}

func (s *slowPath) configure(topology *host.Topology, links map[dataplane.PortID]bool, watches map[host.NeighborKey]bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := s.node.now()
	if topology != nil {
		s.host.Configure(now, *topology)
		s.followLinks(links)
		if !s.node.options.Stepped {
			s.node.engine.Limit(dataplane.Limits{Errors: topology.Node.ICMPErrorsPerSecond, OAM: topology.Node.OAMRecordsPerSecond})
		}
	}
	for key, watched := range watches {
		s.host.Watch(key, watched, now)
	}
}

func (s *slowPath) setLinks(links map[dataplane.PortID]bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.followLinks(links)
}

func (s *slowPath) followLinks(links map[dataplane.PortID]bool) {
	for port, up := range links {
		if was, known := s.links[port]; up != (was || !known) {
			s.host.SetLink(s.node.now(), port, up)
		}
	}
	s.links = links
}

func (s *slowPath) run(ctx context.Context) {
	nextTick := time.Now()
	for ctx.Err() == nil {
		s.mutex.Lock()
		now := time.Now()
		if !now.Before(nextTick) {
			s.host.Tick(now)
			nextTick = now.Add(tickInterval)
		}
		work := s.read(now)
		s.mutex.Unlock()
		if work == 0 {
			s.node.engine.Wait(nextTick)
		}
	}
}

// read takes a bounded share of what the workers have sent, and returns how much.
func (s *slowPath) read(now time.Time) int {
	engine, options := s.node.engine, &s.node.options
	engine.ReadOutput(func(port dataplane.PortID, frame []byte) {
		if options.Output != nil {
			options.Output(s.node.devices[port-dataplane.DevicePort(0)].Name, frame)
		}
	})
	// A trace is told in order, so its events must all be out before the host adds its own.
	limit := 4 * dataplane.Burst
	if options.Stepped {
		limit = 1 << 30
	}
	events := engine.ReadEvents(limit, func(event *dataplane.Event) {
		if s.capture != nil {
			s.capture(event)
		}
	})
	return events + engine.ReadPunts(func(punt *dataplane.Punt) { s.host.Handle(now, punt) })
}

// flush accounts for what is still on its way to the host, or held there, once the workers have stopped.
func (s *slowPath) flush() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for work := 1; work > 0; {
		work = s.read(s.node.now())
	}
	s.host.Flush()
}

// Inject is host.Output's, as are the methods that follow and those of news.
func (s *slowPath) Inject(injection dataplane.Injection) {
	if s.node.options.Stepped {
		injection.Data, injection.Tallies = bytes.Clone(injection.Data), slices.Clone(injection.Tallies)
		s.backlog = append(s.backlog, injection)
	} else if !s.node.engine.Inject(0, injection) {
		s.lose(injection)
	}
}

func (s *slowPath) lose(injection dataplane.Injection) {
	if injection.Kind == dataplane.InjectTallies {
		return
	}
	s.lost++
	if len(injection.Data) > dataplane.MaxInjection {
		s.drops[drop.FrameTooLong]++
	} else {
		s.drops[drop.SlowPathFull]++
	}
}

func (s *slowPath) Consume() { s.consumed++ }

func (s *slowPath) Drop(reason drop.Reason, p *dataplane.Punt) {
	s.drops[reason]++
	if s.captureDrops {
		s.capture(&dataplane.Event{
			Kind: dataplane.EventDrop, Time: s.node.now(), Port: p.InPort, Table: p.Table,
			Data: p.Data, Length: len(p.Data), EtherType: p.EtherType, Reason: reason,
		})
	}
}

// MACActivity calls an address active if the state is busy, which only delays its ageing.
func (s *slowPath) MACActivity(bridge dataplane.TableID, mac config.MAC) uint64 {
	if !s.node.mutex.TryLock() {
		return uint64(time.Now().UnixNano())
	}
	defer s.node.mutex.Unlock()
	return s.node.state.MACActivity(bridge, mac)
}

// EgressPort knows no port if the state is busy, and the host then answers from another of the table's addresses.
func (s *slowPath) EgressPort(table dataplane.TableID, destination netip.Addr) (dataplane.PortID, bool) {
	if !s.node.mutex.TryLock() {
		return dataplane.NoPort, false
	}
	defer s.node.mutex.Unlock()
	return s.node.state.EgressPort(table, destination)
}
