package network

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// visit turns the events of one frame at one node into a Hop.
type visit struct {
	*Hop
	walk   *walk
	before *visit
	in     *port
	// neighbor is how the node before knew this one.
	neighbor config.Neighbor
	// headers are the frame's on arrival.
	headers []wire.Header
	// answer names the ICMP message that the events are about, from the moment that they are about one.
	answer string
	// tunnels counts the headers pushed, less those removed, since the start of the trace.
	tunnels int

	// What matched last. A nil route is a lookup that found nothing.
	table, bridge string
	address       netip.Addr
	route         *state.Explanation
	sid           *config.SID
	path          *state.PathStatus

	departures    []departure
	solicitations []departure
	// unanswered is the latest solicitation that nobody answered, if any.
	unanswered *departure
	// settled says that the frame was dropped, or that something was made of it other than an answer.
	settled bool
}

type departure struct {
	port  *port
	frame []byte
	step  *Step
}

var sidActions = map[dataplane.EventKind]Action{
	dataplane.EventShift: Shift, dataplane.EventReplace: Replace, dataplane.EventNextEntry: NextEntry,
	dataplane.EventPop: Pop, dataplane.EventDecapsulate: Decapsulate, dataplane.EventPushLabels: PushLabels,
}

func (v *visit) observe(event *dataplane.Event) {
	r := v.in.router
	switch event.Kind {
	case dataplane.EventReceive:
	case dataplane.EventLookup:
		v.lookUp(event)
	case dataplane.EventSID:
		r.Inspect(func(s *state.State) { v.sid = s.SIDAt(event.Target) })
	case dataplane.EventEncapsulate:
		v.encapsulate(event)
	case dataplane.EventFlood:
		if v.bridge = v.in.Bridge; v.sid != nil {
			v.bridge = v.sid.Bridge
		}
		v.add(&Step{Action: Flood, Bridge: v.bridge}, event)
	case dataplane.EventTransmit:
		v.transmit(event)
	case dataplane.EventDrop:
		step := v.add(v.matched(Drop), event)
		step.Drop = event.Reason.String()
		v.end(v.explainDrop(event))
	default:
		step := v.add(sidStep(sidActions[event.Kind], v.sid), event)
		if step.Action == Decapsulate {
			v.decapsulated()
		}
	}
}

func sidStep(action Action, sid *config.SID) *Step {
	return &Step{Action: action, SID: sid.Prefix, Behavior: sid.Behavior.String(), Flavors: sid.Flavors.Names(), Line: sid.Line}
}

// matched starts a step with whatever the packet met last.
func (v *visit) matched(action Action) *Step {
	switch {
	case v.sid != nil:
		return sidStep(action, v.sid)
	case v.route != nil:
		return &Step{Action: action, Route: v.route.Prefix, Table: v.table, Line: v.route.Line}
	}
	return &Step{Action: action, Table: v.table, Bridge: v.bridge}
}

func (v *visit) add(step *Step, event *dataplane.Event) *Step {
	step.Answer, step.Packet = v.answer != "", v.walk.describe(v.in.router.file, event.EtherType, event.Data)
	v.Steps = append(v.Steps, step)
	return step
}

func (v *visit) end(ending Ending) {
	v.settled = v.settled || v.answer == ""
	v.walk.end(v, v.answer, ending)
}

// noticeAnswer relies on the order of events: a node has finished with a packet before it answers it.
func (v *visit) noticeAnswer(headers []wire.Header) {
	if answer := answerIn(headers); v.answer == "" && answer != v.walk.ownAnswer {
		v.answer = answer
	}
}

func answerIn(headers []wire.Header) string {
	if headers == nil {
		return ""
	}
	return headers[len(headers)-1].Answer()
}

func (v *visit) lookUp(event *dataplane.Event) {
	headers := wire.Headers(event.EtherType, event.Data)
	v.noticeAnswer(headers)
	if _, step := v.headend(); event.EtherType == dataplane.EtherTypeIPv4 && headers[0].Fragment && slices.Contains(v.Steps, step) {
		v.add(&Step{Action: Fragment}, event)
		v.tunnels-- // The piece is encapsulated afresh.
	}
	v.in.router.Inspect(func(s *state.State) {
		if path, found := s.PathAt(event.Target); found {
			v.path = &path
		}
		if event.EtherType == dataplane.EtherTypeFrame {
			if name := s.BridgeName(event.Table); name != "" {
				v.bridge = name
			}
			v.table, v.route = "", nil
			return
		}
		v.table, v.address, v.route, v.sid = s.TableName(event.Table), headers[0].Destination, nil, nil
		if route, found := s.Explain(v.table, v.address); found {
			if v.route = &route; route.Kind == state.StaticRoute {
				route.Line = v.in.router.routeLines[node.RouteKey{Table: v.table, Prefix: route.Prefix}]
			}
		}
	})
}

func (v *visit) encapsulate(event *dataplane.Event) {
	v.in.router.Inspect(func(s *state.State) {
		path, _ := s.PathAt(event.Target)
		v.path = &path
	})
	carriesFrame := wire.Headers(event.EtherType, event.Data)[0].Protocol == wire.ProtocolEthernet
	if carriesFrame {
		v.table, v.route = "", nil // Those were for the copy before this one.
	}
	step := v.add(v.matched(Encapsulate), event)
	step.Policy = v.path.Policy
	policy := v.policy()
	if v.sid == nil {
		step.Behavior = "H.Encaps"
		if carriesFrame {
			step.Behavior += ".L2"
		}
		if policy == nil || policy.Reduced {
			step.Behavior += ".Red"
		}
		if policy != nil {
			step.Line = policy.SegmentLists[v.path.List].Line
		}
	}
	v.tunnels++
}

// policy returns the one that the packet met last, or nil if that had no name or there was none.
func (v *visit) policy() *config.Policy {
	policies := v.in.router.file.Policies
	if v.path != nil {
		if at := slices.IndexFunc(policies, func(p config.Policy) bool { return p.Name == v.path.Policy }); at >= 0 {
			return &policies[at]
		}
	}
	return nil
}

func (v *visit) decapsulated() {
	if v.tunnels--; v.tunnels == 0 && v.answer == "" && v.walk.tail == nil {
		v.walk.tail = &ownedSID{v.sid, v.in.router.file}
	}
}

func (v *visit) transmit(event *dataplane.Event) {
	frame := bytes.Clone(event.Data)
	out := v.in.router.findPort(func(p *port) bool { return p.ID == event.Port }).portFor(frame)
	if _, solicits := wire.ReadSolicitation(frame); solicits && out.Routed() {
		v.solicitations = append(v.solicitations, departure{port: out, frame: frame})
		return
	}
	v.noticeAnswer(wire.Headers(dataplane.EtherTypeFrame, frame))
	if etherType, _ := wire.Unframe(frame); etherType == dataplane.EtherTypeARP && out.Routed() {
		v.answer = "ARP Reply"
	}
	step := v.matched(Send)
	step.Answer, step.Port, step.Device, step.Frame, step.Packet = v.answer != "", out.Name, out.device(), frame, v.walk.describeFrame(out, frame)
	v.Steps, v.departures = append(v.Steps, step), append(v.departures, departure{out, frame, step})
	v.settled = v.settled || v.answer == ""
}

// isHarmless reports whether a drop is the proper end of one copy of a flooded frame.
func isHarmless(ending Ending) bool { return ending.Drop == drop.NoFloodPort.String() }
