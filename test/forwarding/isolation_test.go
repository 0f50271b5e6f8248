package forwarding_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/random"
)

// Outsiders send all that the core might, and packets that ask for an answer to a SID. Routes into policies,
// which an operator may lead anywhere, are left to the next test.
func TestOutsidersReachNoSIDAndNoOtherTable(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			d := drawing(seed)
			d.File.Routes = slices.DeleteFunc(d.File.Routes, func(r config.Route) bool { return r.Policy != "" || r.Segments != nil })
			d.File.Ports = slices.DeleteFunc(d.File.Ports, func(p config.Port) bool { return p.Parent != "" && !p.Routed() })
			d.File.SIDs = slices.DeleteFunc(d.File.SIDs, func(s config.SID) bool { return s.Behavior == srv6.EndDX2 || s.Behavior == srv6.EndDX2V })
			n := harness.StartWith(t, d.File, node.Options{})
			exits := map[string][]string{"edge": {"core0", "core1", "edge", "lan1"}, "red": {"red", "trunk"}, "green": {"green"}}
			for range 6000 {
				port := d.File.Ports[2+d.IntN(3)]
				inside := port
				inside.Edge, inside.Table = false, config.MainTable
				drawn, other := d.Frame(&inside), d.Frame(&port)
				in := harness.Frame{Port: port.Name, Data: random.Pick(d.Source, drawn.Data, other.Data, d.Mutate(nil, &drawn, &other))}
				frames := []harness.Frame{in}
				if d.OneIn(4) {
					asked := random.Pick(d.Source, port.Addresses[0].Addr(), d.File.Node.Source, d.Within(random.Customers[1]))
					link, sid := packet.Ethernet{Dst: port.MAC.String(), Src: fromCE.Src}, random.Pick(d.Source, d.File.SIDs...).Prefix.Addr().String()
					in = on(port.Name, slices.Concat([]packet.Layer{link, ipv6{Src: sid, Dst: asked.String(), HopLimit: 1}}, random.Pick(d.Source,
						[]packet.Layer{packet.Echo{}, data}, []packet.Layer{packet.UDP{}, data},
						[]packet.Layer{srh{SegmentsLeft: 1, Segments: []string{sid}}, data}, []packet.Layer{ipv6{Src: sid, Dst: sid}, data}))...)
					frames = random.Pick(d.Source, []harness.Frame{in}, fragments(d.Source, in))
				}
				for _, out := range n.Send(frames...) {
					if !slices.Contains(exits[port.Name], out.Port) {
						t.Fatalf("%s\nleft its table as%s", harness.Describe(in), harness.Describe(out))
					}
				}
			}
			drops := n.NewDrops()
			if counts := n.SIDCounts(); len(counts) != 0 || drops[drop.BadSRH]+drops[drop.NotLastSegment]+drops[drop.UpperLayer] != 0 {
				t.Errorf("SIDs counted %v, and the drops are %v", counts, drops)
			}
			if drops[drop.EdgeFilter] < 500 || n.Totals().Sent < 500 {
				t.Errorf("too little was tried: %v", drops)
			}
		})
	}
}

// fragments cuts an untagged IPv6 frame in two, anywhere after its fixed header.
func fragments(s random.Source, whole harness.Frame) (pieces []harness.Frame) {
	const headers, payloadLength, nextHeader = 54, 18, 20
	payload := whole.Data[headers:]
	cut, id := 8+8*s.IntN((len(payload)-1)/8), s.IntN(1<<31)
	for i, part := range [][]byte{payload[:cut], payload[cut:]} {
		header := packet.Fragment{ID: id, Offset: i * cut, More: i == 0, NextHeader: cmp.Or(int(whole.Data[nextHeader]), packet.Zero)}
		piece := slices.Concat(whole.Data[:headers], packet.Build(header, packet.Payload(part)))
		binary.BigEndian.PutUint16(piece[payloadLength:], uint16(len(piece)-headers))
		piece[nextHeader] = packet.ProtoFragment
		pieces = append(pieces, harness.Frame{Port: whole.Port, Data: piece})
	}
	return pieces
}

// A tenant aims at every SID of a random node. Its packets come into its table by each way that there is, and its
// default routes lead to its own site, to a far one, or through this node's SIDs to a second table.
func TestTenantReachesOnlyWhatItsRoutesName(t *testing.T) {
	const entrances = `
  - {sid: "fd02::46", behavior: End.DT46, table: red}
  - {sid: "fd02::7", behavior: End.T, flavors: [usd], table: red}
  - {sid: "fd02::e", behavior: End, flavors: [usd]}
  - {sid: "fd02::9", behavior: End.T, flavors: [usd], table: green}
`
	const far = "fd03::1"
	for name, c := range map[string]struct {
		route, exit string
		sids        int
	}{
		"own site":     {`via: [{address: "2001:db8:3::2"}]`, "red", 2},
		"far site":     {`segments: ["fd02::e", "` + far + `"]`, "core0", 3},
		"second table": {`segments: ["fd02::e", "fd02::9"]`, "green", 4},
	} {
		for seed := range *seeds {
			t.Run(fmt.Sprint(name, "/seed=", seed), func(t *testing.T) {
				d := drawing(seed)
				file := *d.File
				file.Routes = nil
				n := harness.Start(t, strings.Replace(string(config.Marshal(&file)), "\nsids:\n", "\nsids:"+entrances, 1)+`
routes:
  - {prefix: "::/0", table: red, `+c.route+`}
  - {prefix: 0.0.0.0/0, table: red, `+c.route+`}
  - {prefix: "::/0", table: green, via: [{address: "2001:db8:4::2"}]}
  - {prefix: 0.0.0.0/0, table: green, via: [{address: 192.168.4.2}]}
  - {prefix: "fd03::/16", via: [{address: "2001:db8:0::2"}]}
  - {prefix: "::/0", via: [{address: "2001:db8:1::2"}]}
  - {prefix: 0.0.0.0/0, via: [{address: 192.168.1.2}]}`)
				exited := 0
				for range 3000 {
					in := tenantsFrames(d)
					for _, out := range n.Send(in...) {
						if !slices.Contains([]string{"red", "trunk", c.exit}, out.Port) || out.Port == "core0" && destination(out).String() != far {
							t.Fatalf("%s\nleft its table as%s", harness.Describe(in...), harness.Describe(out))
						}
						if out.Port == c.exit {
							exited++
						}
					}
				}
				counts, drops := n.SIDCounts(), n.NewDrops()
				if len(counts) != c.sids || drops[drop.BadSRH]+drops[drop.NotLastSegment]+drops[drop.UpperLayer] != 0 {
					t.Errorf("SIDs counted %v, and the drops are %v", counts, drops)
				}
				if exited < 1500 {
					t.Errorf("only %d packets left by %s: %v", exited, c.exit, drops)
				}
			})
		}
	}
}

// tenantsFrames brings a packet that suits the core into table red.
func tenantsFrames(d *random.Drawing) []harness.Frame {
	core, red := &d.File.Ports[0], &d.File.Ports[3]
	drawn := d.Frame(core).Data
	link, tunnel := packet.Ethernet{Dst: core.MAC.String(), Src: fromCore.Src}, ipv6{Src: remote, Dst: random.Pick(d.Source, "fd02::46", "fd02::7")}
	tunnel.NextHeader = map[uint16]int{packet.TypeIPv4: packet.ProtoIPv4, packet.TypeIPv6: packet.ProtoIPv6}[binary.BigEndian.Uint16(drawn[12:])]
	switch way := d.IntN(4); {
	case way == 0 || tunnel.NextHeader == 0:
		copy(drawn, red.MAC[:])
		return []harness.Frame{{Port: red.Name, Data: drawn}}
	case way == 1:
		sid := random.Pick(d.Source, d.File.SIDs...).Prefix.Addr().String()
		return []harness.Frame{on(core.Name, link, ipv6{Src: remote, Dst: "fd02::7"}, srh{SegmentsLeft: 1, Segments: []string{sid}}, data)}
	}
	whole := on(core.Name, link, tunnel, packet.Payload(drawn[14:]))
	return random.Pick(d.Source, []harness.Frame{whole}, fragments(d.Source, whole))
}

func TestDecapsulatedTenantReachesNoSID(t *testing.T) {
	n := harness.Start(t, router+`
sids: [{sid: "fd00::6", behavior: End.DT6, table: red}, {sid: "fd00::1", behavior: End}]
routes: [{prefix: "::/0", table: red, via: [{address: "2001:db8:b::2"}]}, `+toDomain+"]")
	tunnel := ipv6{Src: remote, Dst: "fd00::6"}
	n.Expect(on("core", fromCore, tunnel, ipv6{Src: host6, Dst: "fd00::1"}, lastEntry), on("ce", toCE, ipv6{Src: host6, Dst: "fd00::1", HopLimit: 63}, lastEntry))
	n.Expect(on("core", fromCore, tunnel, ipv6{Src: "fd00::1", Dst: "2001:db8:b::1"}, packet.Echo{}),
		on("ce", toCE, ipv6{Src: "2001:db8:b::1", Dst: "fd00::1"}, packet.Echo{Reply: true}))
	n.ExpectCount("fd00::1/128", 0, 0)
}
