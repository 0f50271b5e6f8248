// Package host is a node's slow path: ARP and ND, echo, ICMP errors, fragments, MAC learning and OAM records.
//
// A Host has no clock, goroutine or lock, and does no I/O. One goroutine feeds it punts and the time, and
// it acts through an Output.
package host

import (
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// Output is the rest of the node, as a Host sees it. No method may call back into the Host.
type Output interface {
	// Inject sends a packet, and copies what it keeps.
	Inject(dataplane.Injection)
	// Consume and Drop account for a packet that a punt handed over. Exactly one of them is called for
	// each, sooner or later. A packet that goes on is consumed, and then injected.
	Consume()
	Drop(reason drop.Reason, p *dataplane.Punt)

	// SetNeighbor reports a change. The MAC is zero unless the state is Reachable.
	SetNeighbor(n NeighborKey, mac config.MAC, state NeighborState)

	// SetMAC reports a new address or a move, and DeleteMAC one that is forgotten.
	SetMAC(bridge dataplane.TableID, mac config.MAC, at Location)
	DeleteMAC(bridge dataplane.TableID, mac config.MAC)
	// MACActivity counts the frames seen from an address. Only whether it changes matters.
	MACActivity(bridge dataplane.TableID, mac config.MAC) uint64

	// LowerPathMTU reports a Packet Too Big from the core, by the addresses of the packet that it quotes.
	// Entries is the Segment List, last segment first, as far as it is quoted; nil without an SRH.
	LowerPathMTU(source, destination netip.Addr, entries []netip.Addr, mtu int)
	// EgressPort says by which port a table reaches an address.
	EgressPort(table dataplane.TableID, destination netip.Addr) (dataplane.PortID, bool)
}

// Options select how a Host behaves.
type Options struct {
	// Offline is for replay and trace. Nothing is rate-limited, nothing is sent unless a packet prompts
	// it, and the same input gives the same bytes.
	Offline bool
}

// Host is the slow path of one node.
type Host struct {
	out     Output
	log     *zap.Logger
	offline bool
	limits  limits
	// now is the time that the call in progress was given.
	now time.Time

	node      config.Node
	discovery config.NeighborDiscovery
	ports     map[dataplane.PortID]*Port
	tables    map[dataplane.TableID][]*Port
	linkDown  map[dataplane.PortID]bool

	neighbors  neighborCache
	reassembly reassembly
	bridges    map[dataplane.TableID]*bridge

	errorRate, oamRate, warningRate *rate.Limiter
}

// New returns a Host with no ports. Call Configure next.
func New(out Output, log *zap.Logger, options Options) *Host {
	h := &Host{
		out:         out,
		log:         log,
		offline:     options.Offline,
		limits:      liveLimits,
		linkDown:    map[dataplane.PortID]bool{},
		neighbors:   neighborCache{entries: map[NeighborKey]*neighbor{}, watched: map[NeighborKey]bool{}},
		reassembly:  reassembly{packets: map[fragmentKey]*partialPacket{}},
		errorRate:   rate.NewLimiter(0, 0),
		oamRate:     rate.NewLimiter(0, 0),
		warningRate: rate.NewLimiter(rate.Every(warningInterval), warningBurst),
	}
	if options.Offline {
		h.limits = offlineLimits
	}
	return h
}

// Handle takes one punt. It keeps neither p nor its slices.
func (h *Host) Handle(now time.Time, p *dataplane.Punt) {
	h.now = now
	switch p.Kind {
	case dataplane.PuntLocal:
		h.settle(p, h.receiveLocal(p))
	case dataplane.PuntAtSID:
		h.settle(p, h.receiveAtSID(p))
	case dataplane.PuntUnresolved:
		h.settle(p, h.sendToNextHop(p, [][]byte{p.Data}))
	case dataplane.PuntTooBig:
		h.settle(p, h.handleTooBig(p))
	case dataplane.PuntError:
		h.reportDrop(p)
	case dataplane.PuntLearn:
		h.learnMAC(p)
	case dataplane.PuntOAM:
		h.recordOAM(p)
	}
}

// Tick runs the timers that are due, a bounded number in each call.
func (h *Host) Tick(now time.Time) {
	h.now = now
	h.probeNeighbors()
	h.expireFragments()
	for _, b := range h.bridges {
		h.ageMACs(b)
	}
}

// Flush drops every held packet and fragment, and sends nothing.
func (h *Host) Flush() {
	for _, n := range h.neighbors.entries {
		h.dropHeld(n, drop.NeighborUnreachable)
	}
	for h.reassembly.oldest() != nil {
		h.abandon(h.reassembly.oldest(), drop.FragmentIncomplete)
	}
}

// Held counts the packets and fragments that are neither consumed nor dropped yet.
func (h *Host) Held() int { return h.neighbors.heldPackets + h.reassembly.fragments }

// Whatever handles a packet returns its fate: the reason to drop it, or one of these.
const (
	consumed = drop.None
	// kept packets are settled by whatever keeps them.
	kept = drop.Count
)

func (h *Host) settle(p *dataplane.Punt, fate drop.Reason) {
	switch fate {
	case kept:
	case consumed:
		h.out.Consume()
	default:
		h.out.Drop(fate, p)
	}
}

// countTallies counts for a packet that nothing carries on.
func (h *Host) countTallies(tallies []dataplane.Tally) {
	for some := range slices.Chunk(tallies, dataplane.MaxTallies) {
		h.out.Inject(dataplane.Injection{Kind: dataplane.InjectTallies, Tallies: some})
	}
}

// warn logs what a packet revealed, without letting a flood fill the log.
func (h *Host) warn(message string, fields ...zap.Field) {
	if h.warningRate.AllowN(h.now, 1) {
		h.log.Warn(message, fields...)
	}
}

func clonePunt(p *dataplane.Punt) *dataplane.Punt {
	clone := *p
	clone.Data, clone.Tallies = slices.Clone(p.Data), slices.Clone(p.Tallies)
	return &clone
}

// isOwn reports whether the packet came from this Host. What comes out of a reassembled tunnel packet did not.
func isOwn(p *dataplane.Punt) bool { return p.Originated && !p.Decapsulated }
