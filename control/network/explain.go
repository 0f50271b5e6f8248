package network

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// explainDeparture ends a branch that was sent to something other than one node.
func (v *visit) explainDeparture(d departure, neighbor netip.Addr, peers []*port) Ending {
	w, leaves := v.walk, fmt.Sprintf("leaves %s by %s", v.Node, d.port.Name)
	if !d.port.Routed() || !neighbor.IsValid() {
		return Ending{Outcome: Left, Message: leaves}
	}
	leaves += " for " + neighbor.String()
	if peers != nil {
		return Ending{
			Outcome: Ambiguous, File: v.File, Line: d.port.Line, Message: fmt.Sprintf("%s, which could be any of %s", leaves, listPorts(peers)),
			Remedy: fmt.Sprintf("say which, as in --link %s=%s", d.port, peers[0]),
		}
	}
	destination, _ := netip.ParseAddr(d.step.Packet.Destination)
	owners := w.owners(destination)
	if owners == nil || d.step.Packet.Type != "IPv6" || d.port.Table != config.MainTable {
		return Ending{Outcome: Left, Message: leaves}
	}
	ending := Ending{
		Outcome: Strayed, File: v.File, Line: d.step.Line,
		Message: fmt.Sprintf("%s, which no file has, on its way to SID %s of %s", leaves, owners[0].Prefix, w.names[owners[0].file]),
		Remedy:  "correct that next hop, or add the file of the router that has it",
	}
	if others := w.ports(func(q *port) bool { return q.onLink(neighbor) && mayBeLinked(d.port, q) }); others != nil {
		ending.certain = true
		ending.Remedy += fmt.Sprintf(" (%s is on that link, with %s)", others[0], addressNear(others[0], neighbor))
	}
	return ending
}

func addressNear(p *port, address netip.Addr) netip.Addr {
	return p.Addresses[slices.IndexFunc(p.Addresses, func(subnet netip.Prefix) bool { return subnet.Contains(address) })].Addr()
}

// fault is what a drop means here, and where to mend it.
type fault struct {
	file          string
	line          int
	cause, remedy string
}

func lowerFirst(sentence string) string {
	if strings.HasPrefix(sentence, "End.") || strings.HasPrefix(sentence, "Segments Left") {
		return sentence
	}
	return strings.ToLower(sentence[:1]) + sentence[1:]
}

func (v *visit) explainDrop(event *dataplane.Event) Ending {
	reason := event.Reason
	f := fault{v.File, v.matched(Drop).Line, lowerFirst(reason.Cause()), lowerFirst(reason.Remedy())}
	if f.line == 0 && v.table == "" {
		f.line = v.in.Line // It got no further than the port.
	}
	switch reason {
	case drop.NoRoute:
		v.explainNoRoute(&f)
	case drop.DropRoute:
		f.cause = fmt.Sprintf("%s matches a route of table %s that has drop: true", v.address, v.table)
	case drop.WrongMAC:
		f.cause = fmt.Sprintf("the frame is for %s, and %s has %s", config.MAC(event.Data), v.in, v.in.ActiveMAC)
		if f.remedy = "send it to that MAC"; v.neighbor.Line != 0 {
			f.file, f.line, f.remedy = v.before.File, v.neighbor.Line, fmt.Sprintf("give the neighbour %s mac: %s", v.neighbor.Address, v.in.ActiveMAC)
		}
	case drop.NeighborUnreachable:
		v.explainSilence(&f)
	case drop.NoValidPath:
		if policy := v.policy(); policy != nil {
			f.line, f.cause = policy.Line, fmt.Sprintf("no segment list of the policy has a first SID that resolves, such as %s", policy.SegmentLists[0].Segments[0].SID)
		}
	case drop.TooBig:
		v.explainTooBig(&f, event.Length)
	case drop.EdgeFilter:
		f.cause = fmt.Sprintf("%s has edge: true, and the packet is for %s, inside the SR domain", v.in, v.headers[0].Destination)
	case drop.UpperLayer:
		if headers := wire.Headers(event.EtherType, event.Data); v.sid != nil && headers != nil {
			f.cause = fmt.Sprintf("the last SID, %s, is %s and does not take %s", v.sid.Prefix, v.sid.Behavior, headers[0].PayloadName())
		}
	case drop.NotLastSegment:
		if v.sid != nil {
			f.cause = fmt.Sprintf("%s is %s, and the packet has segments left", v.sid.Prefix, v.sid.Behavior)
		}
	case drop.HopLimitExceeded:
		v.explainHopLimit(&f)
	}
	return Ending{
		Outcome: Dropped, Drop: reason.String(), certain: true, File: f.file, Line: f.line, Remedy: f.remedy,
		Message: fmt.Sprintf("is dropped at %s as %s: %s", v.Node, reason, f.cause),
	}
}

func (v *visit) explainNoRoute(f *fault) {
	f.cause = fmt.Sprintf("table %s has nothing for %s", v.table, v.address)
	f.remedy = fmt.Sprintf("add a route for it to table %s of %s", v.table, v.Node)
	if v.table != config.MainTable {
		return
	}
	block, inBlock := v.walk.blockOf(v.in.router.file, v.address)
	switch owners := v.walk.owners(v.address); {
	case owners != nil:
		f.remedy = fmt.Sprintf("give %s a route to %s, which is a SID of %s", v.Node, owners[0].Prefix, v.walk.names[owners[0].file])
	case inBlock:
		sid := netip.PrefixFrom(v.address, block.Prefix.Bits()+block.CSIDBits).Masked()
		f.remedy = fmt.Sprintf("no file has the SID %s, so add it to its node, or correct the segment list", sid)
		if headend, step := v.headend(); step != nil {
			f.file, f.line = headend.File, step.Line
		}
	}
}

// headend returns the latest encapsulation on the way here.
func (v *visit) headend() (*visit, *Step) {
	for ; v != nil; v = v.before {
		for _, step := range slices.Backward(v.Steps) {
			if step.Action == Encapsulate {
				return v, step
			}
		}
	}
	return nil, nil
}

func (v *visit) explainHopLimit(f *fault) {
	if headend, step := v.headend(); step != nil && v.tunnels > 0 {
		f.file, f.line = headend.File, step.Line
		f.cause, f.remedy = fmt.Sprintf("the outer hop limit, which %s set to %d, ran out", headend.Node, step.Packet.HopLimit), "raise the policy's hop_limit"
	} else {
		f.line, f.remedy = 0, "send the packet with a higher one"
	}
}

func (v *visit) explainSilence(f *fault) {
	if v.unanswered == nil {
		return
	}
	from := v.unanswered.port
	solicitation, _ := wire.ReadSolicitation(v.unanswered.frame)
	f.line, f.cause = from.Line, fmt.Sprintf("%s does not answer on %s", solicitation.Target, from)
	if other := v.walk.onOtherVLAN(from, solicitation.Target); other != nil {
		f.cause = fmt.Sprintf("%s is VLAN %d, and its next hop %s is on %s, which is VLAN %d", from, from.VLAN, solicitation.Target, other, other.VLAN)
		f.remedy = "give both ports the same vlan"
	}
}

// explainTooBig blames the smallest MTU among the policy and the ports that the packet was heading for.
func (v *visit) explainTooBig(f *fault, length int) {
	var names []string
	switch {
	case v.sid != nil:
		names = append(names, v.sid.Port)
		for _, via := range v.sid.Via {
			names = append(names, via.Port)
		}
	case v.route != nil:
		for _, next := range v.route.NextHops {
			names = append(names, next.Port)
		}
	}
	mtu, holder := length, ""
	for _, name := range names {
		if p := v.in.router.port(name); p != nil && p.MTU < mtu {
			mtu, holder, f.line = p.MTU, "port "+p.Name, p.Line
		}
	}
	if policy := v.policy(); policy != nil && policy.MTU != 0 && policy.MTU < mtu {
		mtu, holder, f.line = policy.MTU, "its policy", policy.Line
	}
	if holder != "" {
		f.cause = fmt.Sprintf("it has %d bytes, and the mtu of %s is %d", length, holder, mtu)
		f.remedy = "raise that mtu, or send smaller packets"
	}
}
