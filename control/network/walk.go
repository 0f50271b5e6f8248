package network

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/dataplane"
)

// maxHops ends a trace whose copies multiply. A single packet runs out of hop limit long before.
const maxHops = 10_000

// walk is a trace in progress. It follows each branch to its end before it starts on the next.
type walk struct {
	*Network
	trace *Trace
	// ownAnswer is set if the packet is itself an ICMP error or echo reply.
	ownAnswer string
	// tail is the SID that removed the first header to be pushed. With untilTail the walk ends there.
	tail      *ownedSID
	untilTail bool
	// waiting has the visits whose packet a node may still hold.
	waiting map[*router]*visit
}

// Follow traces a packet.
func (n *Network) Follow(request Request) (*Trace, error) {
	in, frame, err := n.prepare(request)
	if err != nil {
		return nil, err
	}
	return n.follow(in, frame, false).trace, nil
}

func (n *Network) follow(in *port, frame []byte, untilTail bool) *walk {
	w := &walk{
		Network: n, trace: &Trace{Endings: []Ending{}}, untilTail: untilTail, waiting: map[*router]*visit{},
		ownAnswer: answerIn(wire.Headers(dataplane.EtherTypeFrame, frame)),
	}
	w.arrive(&visit{in: in.portFor(frame)}, frame)
	for _, r := range n.routers {
		if v := w.waiting[r]; v != nil {
			n.observe = v.observe
			r.Stop() // It drops what is held, and a stepped node goes on working afterwards.
		}
	}
	own := func(test func(Ending) bool) bool {
		return slices.ContainsFunc(w.trace.Endings, func(e Ending) bool { return e.Answer == "" && test(e) })
	}
	w.trace.Arrived = own(Ending.Arrived) && !own(func(e Ending) bool { return !e.Arrived() && !isHarmless(e) })
	return w
}

func (w *walk) end(v *visit, answer string, ending Ending) {
	ending.Node, ending.Answer = v.Node, answer
	if !slices.Contains(w.trace.Endings, ending) { // Fragments end alike.
		w.trace.Endings = append(w.trace.Endings, ending)
	}
}

func (w *walk) arrive(v *visit, frame []byte) {
	r, arrivedAs := v.in.router, v.answer
	received := &Step{Action: Receive, Answer: v.answer != "", Port: v.in.Name, Device: v.in.device(), Frame: frame, Packet: w.describeFrame(v.in, frame)}
	v.walk, v.Hop, v.headers = w, &Hop{Node: r.name, File: r.file.Path, Steps: []*Step{received}}, wire.Headers(dataplane.EtherTypeFrame, frame)
	w.trace.Hops = append(w.trace.Hops, v.Hop)
	if ending, loops := v.findLoop(); loops {
		v.end(ending)
		return
	}

	w.receive(v.in, frame, v.observe)
	for i := 0; i < len(v.solicitations); i++ {
		w.resolve(v, v.solicitations[i])
	}
	if v.unanswered != nil {
		w.observe = v.observe
		r.Stop()
	} else if !v.settled && (arrivedAs == "" || v.departures == nil && v.Steps[len(v.Steps)-1].Action != Drop) {
		w.keep(v, arrivedAs)
	}
	if w.untilTail && w.tail != nil {
		return
	}
	for _, d := range v.departures {
		w.depart(v, d)
	}
}

// keep accounts for a packet that the node neither sent on nor dropped.
func (w *walk) keep(v *visit, arrivedAs string) {
	at := slices.IndexFunc(v.Steps, func(s *Step) bool { return s.Answer != (arrivedAs != "") })
	if at < 0 {
		at = len(v.Steps)
	}
	step := &Step{Action: Deliver, Answer: arrivedAs != "", Packet: v.Steps[at-1].Packet}
	if v.answer == arrivedAs && v.in.router.Totals().Pending > 0 {
		step.Action, w.waiting[v.in.router] = Hold, v
	} else {
		w.end(v, arrivedAs, Ending{Outcome: Delivered, Message: fmt.Sprintf("is delivered to %s itself, at %s", v.Node, step.Packet.Destination)})
	}
	v.Steps = slices.Insert(v.Steps, at, step)
}

// resolve carries a solicitation to the node that has its address and the answer back, or else answers for a host.
func (w *walk) resolve(v *visit, asked departure) {
	from := asked.port
	solicitation, _ := wire.ReadSolicitation(asked.frame)
	var replies [][]byte
	switch peers := w.opposite(from, solicitation.Target); {
	case len(peers) == 1 && peers[0].has(solicitation.Target):
		w.receive(peers[0], wire.Retag(asked.frame, from.VLAN, peers[0].VLAN), func(event *dataplane.Event) {
			if event.Kind == dataplane.EventTransmit {
				replies = append(replies, wire.Retag(event.Data, wire.VLAN(event.Data), from.VLAN))
			}
		})
		// The peer has learnt our MAC from the question.
		peers[0].resolved[solicitation.SenderMAC] = solicitation.Sender
	case peers != nil || w.onOtherVLAN(from, solicitation.Target) == nil:
		replies = [][]byte{wire.Retag(solicitation.Reply(hostMAC(solicitation.Target)), 0, from.VLAN)}
	}
	if replies == nil {
		v.unanswered = &asked
	}
	for _, reply := range replies {
		from.resolved[config.MAC(reply[6:])] = solicitation.Target
		w.receive(from, reply, func(event *dataplane.Event) {
			if event.Kind == dataplane.EventTransmit || event.Kind == dataplane.EventDrop {
				v.observe(event)
			}
		})
	}
}

// onOtherVLAN returns a port that would be p's next hop but for its tag.
func (n *Network) onOtherVLAN(p *port, address netip.Addr) *port {
	for _, q := range n.holders[address] {
		if p.joined == nil && p.nextHops[address] && q.router != p.router && q.Table == p.Table && shareSubnet(p, q) &&
			p.VLAN != 0 && q.VLAN != 0 && p.VLAN != q.VLAN {
			return q
		}
	}
	return nil
}

// hostMAC is for a host that the trace stands in for.
func hostMAC(address netip.Addr) config.MAC {
	const locallyAdministered = 0x02
	digest := sha256.Sum256(address.AsSlice())
	digest[0] = locallyAdministered
	return config.MAC(digest[:])
}

func (w *walk) depart(v *visit, d departure) {
	answer := ""
	if d.step.Answer {
		answer = v.answer
	}
	var peers []*port
	neighbor := w.neighborAt(d.port, config.MAC(d.frame), d.step.Packet.Destination)
	if d.port.Routed() && neighbor.Address.IsValid() {
		peers = w.opposite(d.port, neighbor.Address)
	}
	if len(peers) != 1 {
		ending := v.explainDeparture(d, neighbor.Address, peers)
		ending.Port = d.port.Name
		w.end(v, answer, ending)
		return
	}
	// Where only one end is tagged, a switch is taken to be between them.
	frame := wire.Retag(d.frame, d.port.VLAN, peers[0].VLAN)
	if !peers[0].hasMAC() {
		copy(frame, peers[0].ActiveMAC[:]) // No file says what the device's MAC is, so none can be wrong about it.
	}
	d.step.NextHop = len(w.trace.Hops)
	w.arrive(&visit{before: v, in: peers[0], neighbor: neighbor, answer: answer, tunnels: v.tunnels}, frame)
}

// findLoop looks for an earlier visit to the same port by the same packet, or by one that is now inside this one.
func (v *visit) findLoop() (Ending, bool) {
	same := func(a, b wire.Header) bool {
		return a.Source == b.Source && a.Destination == b.Destination && (a.SRH == nil) == (b.SRH == nil) &&
			(a.SRH == nil || a.SRH.SegmentsLeft == b.SRH.SegmentsLeft && slices.Equal(a.SRH.Entries, b.SRH.Entries))
	}
	circle := []string{v.Node}
	for earlier := v.before; earlier != nil; earlier = earlier.before {
		circle = append(circle, earlier.Node)
		added := len(v.headers) - len(earlier.headers)
		if earlier.in == v.in && earlier.answer == v.answer && added >= 0 && earlier.headers != nil &&
			same(v.headers[0], earlier.headers[0]) && slices.EqualFunc(v.headers[added:], earlier.headers, same) {
			return Ending{
				Outcome: Looped, certain: true, File: v.before.File, Line: v.before.Steps[len(v.before.Steps)-1].Line,
				Message: fmt.Sprintf("loops through %s, addressed to %s", strings.Join(reversed(circle), " > "), v.headers[0].Destination),
				Remedy:  "change the route for that address at one of these nodes, or add the SID that should take it",
			}, true
		}
	}
	return Ending{
		Outcome: Looped, Message: fmt.Sprintf("has made %d hops with its copies, which is the limit of a trace", maxHops),
		Remedy: "look for bridges that flood to one another",
	}, len(v.walk.trace.Hops) > maxHops
}
