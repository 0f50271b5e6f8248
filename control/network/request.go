package network

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/capturefile"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// Request says what packet to follow. Ports, addresses and MACs that are left out are worked out from the files.
type Request struct {
	// In is the port that receives it, as NODE:PORT.
	In string
	// Frame, if not nil, is the whole packet. Only In, DestinationMAC and VLANs then apply.
	Frame []byte

	Source, Destination netip.Addr
	// Protocol is "udp", "tcp" or "icmp".
	Protocol                    string
	SourcePort, DestinationPort uint16
	// Size is that of the IP packet, or zero for a small one.
	Size        int
	HopLimit    uint8
	FlowLabel   uint32
	MayFragment bool

	// SRH has ready entries in travel order. The first is the destination, unless that is given.
	SRH []netip.Addr
	// SegmentsLeft is nil for a packet at the start of its SRH.
	SegmentsLeft *uint8
	// InnerSource and InnerDestination put a second IP header inside the first.
	InnerSource, InnerDestination netip.Addr

	SourceMAC, DestinationMAC config.MAC
	// VLANs are tags, outermost first, inside that of a VLAN port.
	VLANs []uint16
}

// defaultPayload makes the smallest packet fill an Ethernet frame.
const defaultPayload = 32

// prepare returns the frame, and the port that receives it.
func (n *Network) prepare(r Request) (in *port, frame []byte, err error) {
	if r.In != "" {
		if in, err = n.portNamed(r.In); err != nil {
			return nil, nil, fmt.Errorf("--in: %w", err)
		}
	}
	if r.Frame != nil {
		in, frame, err = n.adopt(r, in)
	} else {
		in, frame, err = n.build(r, in)
	}
	if err != nil {
		return nil, nil, err
	}
	if r.DestinationMAC != (config.MAC{}) {
		copy(frame, r.DestinationMAC[:])
	} else if unicast := frame[0]&1 == 0; unicast && in.Routed() {
		copy(frame, in.ActiveMAC[:])
	}
	for _, vlan := range slices.Backward(r.VLANs) {
		frame = wire.Retag(frame, 0, vlan)
	}
	if wire.VLAN(frame) != in.VLAN {
		frame = wire.Retag(frame, 0, in.VLAN)
	}
	return in, frame, nil
}

// adopt finds the port for a ready frame: the one with its MAC, or else the one that its source is behind.
func (n *Network) adopt(r Request, in *port) (_ *port, frame []byte, err error) {
	if frame = slices.Clone(r.Frame); len(frame) < wire.EthernetLength || len(frame) > capturefile.MaxFrameLength {
		return nil, nil, fmt.Errorf("the frame has %d bytes; give one of %d to %d, from its destination MAC on",
			len(frame), wire.EthernetLength, capturefile.MaxFrameLength)
	}
	if in != nil {
		if in.Parent == "" {
			in = in.portFor(frame)
		}
		return in, frame, nil
	}
	if found := n.ports(func(p *port) bool {
		return p.Routed() && p.ActiveMAC == config.MAC(frame) && p.VLAN == wire.VLAN(frame)
	}); len(found) == 1 {
		return found[0], frame, nil
	}
	headers := wire.Headers(dataplane.EtherTypeFrame, frame)
	if headers == nil {
		return nil, nil, errors.New("the frame holds no IP packet, so nothing says where it enters; name the port with --in NODE:PORT")
	}
	in, err = n.entryFrom(headers[0].Source, headers[0].Destination, wire.VLAN(frame))
	return in, frame, err
}

func (n *Network) build(r Request, in *port) (_ *port, frame []byte, err error) {
	var srh *wire.SRH
	entries := r.SRH
	if len(r.SRH) > 0 {
		srh = &wire.SRH{SegmentsLeft: len(r.SRH), Entries: reversed(r.SRH)}
		if r.Destination.IsValid() && r.Destination != r.SRH[0] {
			entries = slices.Concat([]netip.Addr{r.Destination}, r.SRH)
		} else {
			srh.SegmentsLeft--
		}
		if r.SegmentsLeft != nil {
			srh.SegmentsLeft = int(*r.SegmentsLeft)
		}
		r.Destination = cmp.Or(r.Destination, srh.Entries[min(srh.SegmentsLeft, len(r.SRH)-1)])
	}
	if in, err = n.complete(&r, in); err != nil {
		return nil, nil, err
	}
	if r.Source.Is4() != r.Destination.Is4() {
		return nil, nil, fmt.Errorf("%s and %s are of different families; give two IPv4 or two IPv6 addresses", r.Source, r.Destination)
	}
	ip := wire.IP{Source: r.Source, Destination: r.Destination, HopLimit: r.HopLimit, FlowLabel: r.FlowLabel, MayFragment: r.MayFragment, SRH: srh}
	last := r.Destination
	if last.Is6() && in.Table == config.MainTable {
		if entries == nil {
			entries = []netip.Addr{last}
		}
		visited := srv6.Destinations(n.blocks, nil, entries) // RFC 9800 section 6.5
		last = visited[len(visited)-1]
	}
	packet := func(payloadBytes int) []byte {
		transport := wire.Transport{Protocol: r.Protocol, SourcePort: r.SourcePort, DestinationPort: r.DestinationPort, PayloadBytes: payloadBytes}
		if !r.InnerDestination.IsValid() {
			return ip.Carry(transport, last)
		}
		inner := wire.IP{Source: r.InnerSource, Destination: r.InnerDestination, HopLimit: config.DefaultHopLimit, MayFragment: r.MayFragment}
		return ip.Tunnel(inner.Carry(transport, inner.Destination))
	}
	payloadBytes := defaultPayload
	if r.Size != 0 {
		least := len(packet(0))
		if payloadBytes = r.Size - least; payloadBytes < 0 || r.Size > config.MaxMTU {
			return nil, nil, fmt.Errorf("--size %d is not possible for this packet; give %d to %d", r.Size, least, config.MaxMTU)
		}
	}
	source := hostMAC(r.Source)
	if at := slices.IndexFunc(in.static, func(neighbor config.Neighbor) bool { return neighbor.Address == r.Source }); at >= 0 {
		source = in.static[at].MAC
	}
	return in, wire.Frame(hostMAC(r.Destination), cmp.Or(r.SourceMAC, source), ip.EtherType(), packet(payloadBytes)), nil
}
