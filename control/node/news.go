package node

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane"
)

// news is what the slow path has found and the state has yet to hear. Only the last word on each subject is kept,
// so it grows no larger than the host's own tables.
type news struct {
	pending sync.Mutex
	items   newsItems
	arrived chan struct{}
}

type newsItems struct {
	neighbors map[host.NeighborKey]neighborNews
	// macs has nil for an address that is forgotten.
	macs   map[macKey]*host.Location
	tooBig map[[2]netip.Addr]state.TooBig
}

type neighborNews struct {
	mac   config.MAC
	state host.NeighborState
}

type macKey struct {
	bridge dataplane.TableID
	mac    config.MAC
}

const (
	// macsAtOnce bounds how long a storm of new addresses can keep a reload or a failover waiting.
	macsAtOnce = 2048
	// tooBigAtOnce bounds a flood of Packet Too Big likewise. One that is ignored comes again with the next packet.
	tooBigAtOnce = 32
)

func newNews() *news {
	return &news{arrived: make(chan struct{}, 1), items: newsItems{
		map[host.NeighborKey]neighborNews{}, map[macKey]*host.Location{}, map[[2]netip.Addr]state.TooBig{},
	}}
}

func (n *news) post(write func(*newsItems)) {
	n.pending.Lock()
	write(&n.items)
	n.pending.Unlock()
	select {
	case n.arrived <- struct{}{}:
	default:
	}
}

func (n *news) SetNeighbor(key host.NeighborKey, mac config.MAC, state host.NeighborState) {
	n.post(func(items *newsItems) { items.neighbors[key] = neighborNews{mac, state} })
}

func (n *news) SetMAC(bridge dataplane.TableID, mac config.MAC, at host.Location) {
	n.post(func(items *newsItems) { items.macs[macKey{bridge, mac}] = &at })
}

func (n *news) DeleteMAC(bridge dataplane.TableID, mac config.MAC) {
	n.post(func(items *newsItems) { items.macs[macKey{bridge, mac}] = nil })
}

func (n *news) LowerPathMTU(source, destination netip.Addr, entries []netip.Addr, mtu int) {
	n.post(func(items *newsItems) {
		key := [2]netip.Addr{source, destination}
		if earlier, repeated := items.tooBig[key]; (repeated && mtu < earlier.MTU) || (!repeated && len(items.tooBig) < tooBigAtOnce) {
			items.tooBig[key] = state.TooBig{Source: source, Destination: destination, SegmentList: slices.Clone(entries), MTU: mtu}
		}
	})
}

// takeUpTo moves at most limit entries out of a map.
func takeUpTo[Key comparable, Value any](from map[Key]Value, limit int) (taken map[Key]Value) {
	for key, value := range from {
		if len(taken) == limit {
			break
		}
		if taken == nil {
			taken = map[Key]Value{}
		}
		taken[key] = value
		delete(from, key)
	}
	return taken
}

func (n *news) take() (taken newsItems, more bool) {
	n.pending.Lock()
	defer n.pending.Unlock()
	items := &n.items
	taken = newsItems{takeUpTo(items.neighbors, len(items.neighbors)), takeUpTo(items.macs, macsAtOnce), takeUpTo(items.tooBig, tooBigAtOnce)}
	return taken, len(items.macs) > 0
}

// applyNews publishes what has arrived.
func (n *Node) applyNews(now time.Time) {
	for more := true; more; {
		var items newsItems
		items, more = n.news.take()
		n.Inspect(func(s *state.State) {
			for key, neighbor := range items.neighbors {
				s.SetNeighbor(key, neighbor.mac, neighbor.state)
			}
			for key, at := range items.macs {
				if at != nil {
					s.SetMAC(key.bridge, key.mac, *at)
				} else {
					s.DeleteMAC(key.bridge, key.mac)
				}
			}
			s.ExpirePathMTUs(now)
			for _, report := range items.tooBig {
				n.log.Debug("Packet Too Big from the core", zap.Stringer("destination", report.Destination), zap.Int("mtu", report.MTU))
				s.LowerPathMTU(now, report)
			}
			s.Commit()
		})
	}
}

func (n *Node) followNews(ctx context.Context) {
	expiry := time.Tick(time.Second)
	for {
		select {
		case <-ctx.Done():
			return
		case <-n.news.arrived:
		case <-expiry:
		}
		n.applyNews(time.Now())
	}
}
