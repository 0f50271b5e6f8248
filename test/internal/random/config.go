package random

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// Every configuration has the same devices and uses the same names, so that one can be applied over another.
const skeleton = `
version: 1
node: {source: "2001:db8:f::1"}
ports:
  - {name: core0, mac: "02:00:00:00:00:01", addresses: ["2001:db8:0::1/64", 192.168.0.1/24]}
  - {name: core1, mac: "02:00:00:00:01:01", addresses: ["2001:db8:1::1/64", 192.168.1.1/24]}
  - {name: edge, mac: "02:00:00:00:02:01", addresses: ["2001:db8:2::1/64", 192.168.2.1/24], edge: true}
  - {name: red, mac: "02:00:00:00:03:01", addresses: ["2001:db8:3::1/64", 192.168.3.1/24], table: red}
  - {name: green, mac: "02:00:00:00:04:01", addresses: ["2001:db8:4::1/64", 192.168.4.1/24], table: green, edge: true}
  - {name: circuit, policy: p0}
  - {name: lan0, bridge: blue, fe2: 1}
  - {name: lan1, bridge: blue}
  - {name: trunk, mac: "02:00:00:00:08:01"}
  - {name: v10, parent: trunk, vlan: 10, addresses: ["2001:db8:9::1/64", 192.168.9.1/24], table: red}
  - {name: v20, parent: trunk, vlan: 20, bridge: blue, fe2: 2}
  - {name: v30, parent: trunk, vlan: 30, policy: p0}
  - {name: v40, parent: core1, vlan: 40, bridge: grey}
  - {name: v50, parent: lan1, vlan: 10, mac: "02:00:00:00:0d:01", addresses: ["2001:db8:d::1/64", 192.168.13.1/24]}
policies: [{name: p0, segment_lists: [{segments: ["fd01::1"]}]}]
bridges: [{name: blue}, {name: grey}]
`

var (
	tables      = []string{config.MainTable, "red", "green"}
	policyNames = []string{"p0", "p1", "p2", "p3", "p4", "p5"}
	vlanIDs     = []uint16{10, 20, 30, 40}
	peers       = []netip.Addr{netip.MustParseAddr("2001:db8:f::2"), netip.MustParseAddr("2001:db8:f::3")}

	// plainSIDs holds the node's SIDs that are in no block, and foreignSIDs those of other nodes.
	plainSIDs, foreignSIDs = netip.MustParsePrefix("fd00::/16"), netip.MustParsePrefix("fd01::/16")
	// Customers holds the addresses of the hosts that are not on a link of the node.
	Customers = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("2001:db8:c000::/36")}
)

// station is one of the few MACs on the bridged LANs.
func (s Source) station() config.MAC { return config.MAC{2, 0, 0, 0, 0xaa, byte(s.IntN(8))} }

// Block returns a block of any legal length. Blocks of different numbers do not overlap.
func (s Source) Block(number int, flavor srv6.Flavors) srv6.Block {
	for {
		prefix, _ := s.Within(netip.PrefixFrom(netip.AddrFrom16([16]byte{0x40 + byte(number)}), 8)).Prefix(8 + 8*s.IntN(15))
		block := srv6.Block{Prefix: prefix, CSIDBits: Pick(s, 16, 16, 16, 32, 32, 32, 8, 24), Flavor: flavor}
		if block.Validate() == nil {
			return block
		}
	}
}

// Blocks returns two of each flavour.
func (s Source) Blocks() (blocks srv6.Blocks) {
	for i := range 6 {
		blocks = append(blocks, s.Block(i, srv6.NextCSID<<(i%3)))
	}
	return blocks
}

// Config returns a loaded configuration in those blocks, with a SID of every combination that has a code point.
// Every next hop is a static neighbour.
func (s Source) Config(blocks srv6.Blocks) *config.Config {
	var err error
	for range 200 { // A policy may lead back into itself.
		file, _ := config.Parse("random.yaml", []byte(skeleton))
		file.Blocks, file.Node.TracerouteSIDs = blocks, s.OneIn(2)
		d := &Drawing{s, file}
		d.ports()
		d.sids()
		d.bridges()
		file.Policies = nil
		for _, name := range policyNames {
			file.Policies = append(file.Policies, d.Policy(name))
		}
		d.routes()
		if file, err = config.Parse(file.Path, config.Marshal(file)); err == nil {
			return file
		}
	}
	panic(err)
}

// Drawing draws entries that suit a configuration.
type Drawing struct {
	Source
	File *config.Config
}

func (d *Drawing) ports() {
	d.File.Ports = slices.DeleteFunc(d.File.Ports, func(p config.Port) bool { return p.Parent != "" && d.OneIn(4) })
	for i := range d.File.Ports {
		port := &d.File.Ports[i]
		port.MTU, port.KeepTag = Pick(d.Source, 1400, 1500, 1500, 3000), port.Parent != "" && !port.Routed() && d.OneIn(3)
		if port.Parent != "" {
			port.MTU = Pick(d.Source, 1280, 1400)
		}
		if port.Policy != "" {
			port.Policy = Pick(d.Source, policyNames...)
		}
		for _, own := range port.Addresses {
			for _, address := range []netip.Addr{own.Addr().Next(), own.Addr().Next().Next()} {
				mac := config.MAC{2, 0, 0, 1, byte(i), byte(len(d.File.Neighbors))}
				d.File.Neighbors = append(d.File.Neighbors, config.Neighbor{Address: address, Port: port.Name, MAC: mac})
			}
		}
	}
}

// vias returns next hops on the ports of one table.
func (d *Drawing) vias(table string, mayBeIPv4 bool) (vias []config.Via) {
	for _, i := range d.Perm(len(d.File.Neighbors)) {
		neighbor := d.File.Neighbors[i]
		inTable := slices.ContainsFunc(d.File.Ports, func(p config.Port) bool { return p.Name == neighbor.Port && p.Table == table })
		if inTable && (mayBeIPv4 || neighbor.Address.Is6()) {
			if vias = append(vias, config.Via{Address: neighbor.Address, Port: neighbor.Port, Weight: 1 + d.IntN(3)}); !d.OneIn(4) {
				break
			}
		}
	}
	return vias
}

func (d *Drawing) sids() {
	for _, behavior := range srv6.Behaviors() {
		for flavors := range srv6.USD << 1 {
			if _, exists := srv6.CodePoint(behavior, flavors); exists {
				d.File.SIDs = append(d.File.SIDs, d.SID(behavior, flavors))
			}
		}
	}
}

// SID returns one with a prefix that the configuration does not have.
func (d *Drawing) SID(behavior srv6.Behavior, flavors srv6.Flavors) config.SID {
	sid := config.SID{Behavior: behavior, Flavors: flavors}
	var block srv6.Block
	for !sid.Prefix.IsValid() || slices.ContainsFunc(d.File.SIDs, func(other config.SID) bool { return other.Prefix == sid.Prefix }) {
		switch block = Pick(d.Source, d.File.Blocks...); {
		case block.Flavor == srv6.NextCSID && flavors.CSID() == block.Flavor && block.Prefix.Bits()+2*block.CSIDBits <= 128 && d.OneIn(5):
			sid.Prefix = d.Source.SID(block.Prefix, block.CSIDBits, 2)
		case flavors.CSID() == block.Flavor, flavors == 0 && behavior.Decapsulates() && block.Flavor == srv6.NextCSID:
			sid.Prefix = d.Source.SID(block.Prefix, block.CSIDBits, 1)
		case flavors.CSID() == 0:
			sid.Prefix, _ = d.Within(plainSIDs).Prefix(32 + d.IntN(97))
		}
	}
	port := func() string { return Pick(d.Source, d.File.Ports...).Name }
	switch behavior {
	case srv6.EndX, srv6.EndXLBS, srv6.EndDX4, srv6.EndDX6:
		sid.Via = d.vias(Pick(d.Source, tables...), behavior == srv6.EndDX4)
	case srv6.EndBM:
		sid.Via, sid.Labels = d.vias(config.MainTable, true), []uint32{d.Uint32N(1 << 20), 0, 1<<20 - 1}[:1+d.IntN(3)]
	case srv6.EndT, srv6.EndDT4, srv6.EndDT6, srv6.EndDT46:
		sid.Table = Pick(d.Source, tables...)
	case srv6.EndB6Encaps, srv6.EndB6EncapsRed:
		sid.Policy = Pick(d.Source, policyNames...)
	case srv6.EndDX2:
		sid.Port = port()
	case srv6.EndDX2V:
		sid.VLANs = []config.VLANMatch{{VLAN: 10, Port: port()}, {VLAN: 10, InnerVLAN: 20, Port: port()}, {VLAN: 30, InnerVLAN: 10, Port: port()}}
	case srv6.EndDT2U, srv6.EndDT2M:
		sid.Bridge = Pick(d.Source, "blue", "blue", "grey")
	}
	if behavior == srv6.EndLBS || behavior == srv6.EndXLBS {
		block.CSIDBits = sid.Prefix.Bits() - block.Prefix.Bits()
		for block.ValidateTarget(sid.TargetBlock) != nil {
			sid.TargetBlock = Pick(d.Source, d.File.Blocks...).Prefix
		}
	}
	return sid
}

// Segments returns a list of at most so many that can be compressed. One in ownOneIn of them is the node's own.
func (d *Drawing) Segments(most, ownOneIn int) []srv6.Segment {
	for {
		var segments []srv6.Segment
		block := Pick(d.Source, d.File.Blocks...)
		for range 1 + d.IntN(most) {
			if d.OneIn(5) {
				block = Pick(d.Source, d.File.Blocks...)
			}
			segment := srv6.Segment{SID: d.Source.SID(block.Prefix, block.CSIDBits, 1).Addr()}
			if d.OneIn(ownOneIn) {
				segment = d.ownSegment(block)
			} else if d.OneIn(6) {
				segment.SID = d.Within(foreignSIDs)
			}
			segments = append(segments, segment)
		}
		if _, err := srv6.Compress(d.File.Blocks, segments); err == nil {
			return segments
		}
	}
}

// ownSegment prefers a SID of the block, so that containers fill.
func (d *Drawing) ownSegment(block srv6.Block) srv6.Segment {
	for {
		if sid := &d.File.SIDs[d.IntN(len(d.File.SIDs))]; block.Prefix.Contains(sid.Prefix.Addr()) || d.OneIn(16) {
			return srv6.Segment{SID: sid.Prefix.Addr(), TargetBlock: sid.TargetBlock}
		}
	}
}

// Policy returns one of up to three lists.
func (d *Drawing) Policy(name string) config.Policy {
	policy := config.NewPolicy(name)
	policy.Reduced, policy.HopLimit, policy.MTU = d.OneIn(2), Pick[uint8](d.Source, 64, 64, 255, 2), Pick(d.Source, 0, 0, 1280, 1450)
	if d.OneIn(3) {
		policy.Source = netip.MustParseAddr("2001:db8:f::9")
	}
	for range 1 + d.IntN(3) {
		list := config.NewSegmentList(d.Segments(Pick(d.Source, 2, 6, 20), 6))
		list.Preference, list.Weight = Pick(d.Source, 100, 200), 1+d.IntN(3)
		list.Compress = !d.OneIn(5) || slices.ContainsFunc(list.Segments, func(s srv6.Segment) bool { return s.TargetBlock.IsValid() })
		policy.SegmentLists = append(policy.SegmentLists, list)
	}
	return policy
}

func (d *Drawing) bridges() {
	blue := &d.File.Bridges[0]
	for _, source := range peers[:d.IntN(3)] {
		blue.Peers = append(blue.Peers, config.Peer{Source: source, Unicast: Pick(d.Source, policyNames...), Flood: Pick(d.Source, policyNames...)})
	}
	blue.MaxMACs = Pick(d.Source, 4, 1000)
	blue.MACs = []config.StaticMAC{{MAC: config.MAC{2, 0, 0, 0, 0xaa, 0}, Port: "lan0"}, {MAC: config.MAC{2, 0, 0, 0, 0xaa, 1}, Policy: "p1"}}[:d.IntN(3)]
}

func (d *Drawing) routes() {
	add := func(route config.Route) {
		if !slices.ContainsFunc(d.File.Routes, func(r config.Route) bool { return r.Table == route.Table && r.Prefix == route.Prefix }) {
			d.File.Routes = append(d.File.Routes, route)
		}
	}
	wide := slices.Concat(Customers, []netip.Prefix{foreignSIDs, netip.MustParsePrefix("2001:db8:f::/48")})
	for _, block := range d.File.Blocks {
		wide = append(wide, block.Prefix)
	}
	for _, table := range tables {
		for _, prefix := range wide {
			if route := d.Route(table, prefix); d.OneIn(12) {
				add(route)
			} else if !d.OneIn(8) {
				add(config.Route{Table: table, Prefix: prefix, Via: d.vias(table, prefix.Addr().Is4())})
			}
		}
		for range 12 {
			add(d.Route(table, d.Subnet(Pick(d.Source, Customers...))))
		}
	}
}

// Route returns one of any kind.
func (d *Drawing) Route(table string, prefix netip.Prefix) config.Route {
	route := config.Route{Table: table, Prefix: prefix}
	switch d.IntN(8) {
	case 0:
		route.Drop = true
	case 1, 2:
		route.Via = d.vias(table, prefix.Addr().Is4())
	case 3:
		route.Segments = d.Segments(4, 4)
	case 4:
		route.Segments = d.Segments(2, 8)
		fallthrough
	default:
		route.Policy = Pick(d.Source, policyNames...)
	}
	for _, policy := range d.File.Policies {
		for i := 0; policy.Name == route.Policy && i < len(policy.SegmentLists); i++ {
			if _, err := policy.Entries(d.File.Blocks, &policy.SegmentLists[i], route.Segments); err != nil {
				route.Segments = nil
			}
		}
	}
	return route
}

// Ballast returns routes, in a table of their own, that make the tables too large for the lookup that assumes a cache.
func Ballast() (routes []config.Route) {
	for i := range 1200 {
		prefix := netip.MustParsePrefix(fmt.Sprintf("11.%d.%d.%d/32", i/2/256, i/2%256, i%2))
		routes = append(routes, config.Route{Table: "ballast", Prefix: prefix, Drop: true})
	}
	return routes
}
