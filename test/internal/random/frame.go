package random

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// Frame is a frame for a port that is not a VLAN, and knows where its headers are.
type Frame struct {
	Port    string
	Data    []byte
	headers []header
}

type header struct {
	offset, size int
	// version is that of an IP header, and otherwise zero.
	version int
}

type layers = []packet.Layer

// Port returns one of the configuration's, most often one inside the SR domain.
func (d *Drawing) Port() *config.Port {
	if d.OneIn(2) {
		return &d.File.Ports[d.IntN(2)]
	}
	return &d.File.Ports[d.IntN(len(d.File.Ports))]
}

// Frame returns a well-formed frame for a port, though not always one that can be forwarded.
func (d *Drawing) Frame(port *config.Port) Frame {
	all := d.ethernet()
	if port.Routed() {
		mac := port.MAC
		if mac == (config.MAC{}) {
			mac = d.File.Ports[slices.IndexFunc(d.File.Ports, func(p config.Port) bool { return p.Name == port.Parent })].MAC
		}
		all = layers{packet.Ethernet{Dst: mac.String(), Src: d.station().String()}}
		switch {
		case d.OneIn(60):
			all = d.linkLocal(port)
		case d.OneIn(4) || (port.Table != config.MainTable || port.Edge) && !d.OneIn(4):
			all = append(all, d.ip(d.OneIn(2))...)
		default:
			all = append(all, d.srv6(0)...)
		}
	}
	if port.Parent != "" {
		link := all[0].(packet.Ethernet)
		tag := packet.VLAN{ID: int(port.VLAN), Priority: d.IntN(8), Type: link.Type}
		link.Type = 0
		all = slices.Replace(all, 0, 1, packet.Layer(link), packet.Layer(tag))
	}

	frame, offset := Frame{Port: cmp.Or(port.Parent, port.Name), Data: packet.Build(all...)}, 0
	for _, layer := range all {
		h := header{offset: offset, size: len(packet.Build(layer))}
		switch layer.(type) {
		case packet.IPv4:
			h.version = 4
		case packet.IPv6:
			h.version = 6
		}
		if offset += h.size; h.size > 0 {
			frame.headers = append(frame.headers, h)
		}
	}
	if d.OneIn(10) {
		frame.Data = append(frame.Data, d.Bytes(d.IntN(20))...) // Ethernet's padding
	}
	return frame
}

// linkLocal returns an ARP request or a Neighbor Solicitation.
func (d *Drawing) linkLocal(port *config.Port) layers {
	own, mac := Pick(d.Source, port.Addresses...), d.station()
	sender := d.Within(own)
	if sender.Is4() {
		request := slices.Concat([]byte{0, 1, 8, 0, 6, 4, 0, 1}, mac[:], sender.AsSlice(), make([]byte, 6), own.Addr().AsSlice())
		return layers{packet.Ethernet{Dst: "ff:ff:ff:ff:ff:ff", Src: mac.String(), Type: packet.TypeARP}, packet.Payload(request)}
	}
	return layers{
		packet.Ethernet{Dst: "33:33:ff:00:00:01", Src: mac.String()},
		packet.IPv6{Src: Pick(d.Source, sender.String(), "::"), Dst: "ff02::1:ff00:1", HopLimit: 255},
		packet.ICMP{Type: 135}, packet.Payload(slices.Concat(own.Addr().AsSlice(), []byte{1, 1}, mac[:])),
	}
}

func (d *Drawing) ethernet() layers {
	all := layers{packet.Ethernet{Dst: Pick(d.Source, d.station().String(), d.station().String(), "ff:ff:ff:ff:ff:ff"), Src: d.station().String()}}
	for range Pick(d.Source, 0, 0, 0, 1, 1, 2, 2, 3) {
		all = append(all, packet.VLAN{ID: int(Pick(d.Source, vlanIDs...)), TPID: Pick(d.Source, 0, 0, packet.TypeQinQ)})
	}
	if d.OneIn(4) {
		return append(all, d.payload())
	}
	return append(all, d.ip(d.OneIn(2))...)
}

var unusual = map[bool][]string{
	true:  {"0.0.0.0", "0.1.2.3", "127.0.0.1", "169.254.1.1", "169.1.1.1", "224.0.0.1", "240.0.0.1", "255.255.255.255", "192.168.3.255"},
	false: {"::", "::1", "::2", "fe80::1", "fe80::ff:fe00:1", "fec0::1", "ff02::1", "ff0e::5", "2001:db8:f::1"},
}

// address returns a host, a neighbour, the node itself or something that no router should forward.
func (d *Drawing) address(ipv4 bool) string {
	if d.OneIn(30) {
		return Pick(d.Source, unusual[ipv4]...)
	}
	for {
		var address netip.Addr
		switch neighbor := Pick(d.Source, d.File.Neighbors...).Address; d.IntN(24) {
		case 0:
			address = neighbor.Prev()
		case 1:
			address = neighbor.Next()
		case 2, 3:
			address = neighbor
		case 4:
			address = d.File.SIDs[d.IntN(len(d.File.SIDs))].Prefix.Addr()
		default:
			address = d.Within(d.File.Routes[d.IntN(len(d.File.Routes))].Prefix)
		}
		if address.Is4() == ipv4 {
			return address.String()
		}
	}
}

func (d *Drawing) hopLimit() int {
	if d.OneIn(10) {
		return Pick(d.Source, packet.Zero, 1, 2, 3, 255)
	}
	return 64
}

func (d *Drawing) ipv6(source, destination string) packet.IPv6 {
	return packet.IPv6{Src: source, Dst: destination, HopLimit: d.hopLimit(),
		TrafficClass: Pick(d.Source, 0, d.IntN(256)), FlowLabel: Pick(d.Source, 0, d.IntN(1<<20))}
}

func (d *Drawing) ip(ipv4 bool) layers {
	if !ipv4 {
		return slices.Concat(layers{d.ipv6(d.address(false), d.address(false))}, d.extensions(), d.transport())
	}
	ip := packet.IPv4{Src: d.address(true), Dst: d.address(true), TTL: d.hopLimit(), TOS: d.IntN(256), ID: d.IntN(1 << 16),
		DontFragment: d.OneIn(2), MoreFragments: d.OneIn(20), FragmentOffset: 8 * d.IntN(21) / 160 * 8}
	if d.OneIn(10) {
		ip.Options = slices.Repeat([]byte{1}, d.IntN(41))
	}
	return append(layers{ip}, d.transport()...)
}

func (d *Drawing) transport() layers {
	from, to := d.IntN(1<<16), d.IntN(1<<16)
	return layers{Pick[packet.Layer](d.Source,
		packet.UDP{SrcPort: from, DstPort: to}, packet.UDP{SrcPort: from, DstPort: to}, packet.TCP{SrcPort: from, DstPort: to},
		packet.Echo{ID: from, Seq: to}, packet.ICMP{Type: d.IntN(13)}, packet.Payload(nil),
	), d.payload()}
}

// payload is mostly short, and otherwise near an MTU or the size of a buffer.
func (d *Drawing) payload() packet.Payload {
	if d.OneIn(12) {
		return slices.Repeat(d.Bytes(1), Pick(d.Source, 1100+d.IntN(420), 1100+d.IntN(420), 1800+d.IntN(1500)))
	}
	return d.Bytes(d.IntN(24))
}

func (d *Drawing) extensions() (all layers) {
	for range Pick(d.Source, 1, 1, 1, 2, 4, 8) * (d.IntN(8) / 7) {
		all = append(all, Pick[packet.Layer](d.Source,
			packet.HopByHop{}, packet.DestinationOptions{}, packet.DestinationOptions{Options: make([]byte, d.IntN(40))},
			packet.Routing{Type: d.IntN(5), SegmentsLeft: d.IntN(4) / 3}))
	}
	return all
}

// srv6 returns a packet somewhere on its way along a compressed list that is mostly of the node's own SIDs.
func (d *Drawing) srv6(depth int) layers {
	entries, _ := srv6.Compress(d.File.Blocks, d.Segments(Pick(d.Source, 1, 3, 10), Pick(d.Source, 1, 2)))
	destination := entries[0].As16()
	srh := packet.SRH{SegmentsLeft: len(entries) - 1, Flags: Pick(d.Source, 0, 0, d.IntN(256)), Tag: d.IntN(1 << 16)}
	if d.OneIn(3) { // Any SID, at any place in the list, with any index or a small argument.
		sid := d.File.SIDs[d.IntN(len(d.File.SIDs))].Prefix
		destination, srh.SegmentsLeft = Pick(d.Source, sid.Addr(), sid.Addr(), d.Within(sid)).As16(), d.IntN(len(entries)+1)
		if at := Pick(d.Source, 15, (sid.Bits()+15)/8); at < len(destination) {
			destination[at] |= byte(d.IntN(8))
		}
	}
	for _, entry := range slices.Backward(entries[d.IntN(2):]) {
		srh.Segments = append(srh.Segments, entry.String())
	}
	if d.OneIn(10) {
		srh.TLVs = Pick(d.Source, d.Bytes(d.IntN(20)), slices.Concat([]byte{0, 5, 38, byte(d.IntN(2) << 7), 0, 0, 0, 0, 1}, d.Bytes(32)))
	}
	source := Pick(d.Source, Pick(d.Source, peers...).String(), d.address(false))
	all := append(layers{d.ipv6(source, netip.AddrFrom16(destination).String())}, d.extensions()...)
	if len(srh.Segments) > 0 || d.OneIn(4) {
		all = append(append(all, srh), d.extensions()...)
	}
	switch kind := d.IntN(24); {
	case kind == 0:
		return append(all, packet.Fragment{ID: d.IntN(4), Offset: 8 * d.IntN(2), More: d.OneIn(2), NextHeader: packet.ProtoIPv4}, d.payload())
	case kind < 3:
		return append(all, d.transport()...)
	case kind < 5 && depth < 2:
		return append(all, d.srv6(depth+1)...)
	case kind < 11:
		return append(all, d.ethernet()...)
	}
	return append(all, d.ip(d.OneIn(2))...)
}
