package forwarding_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/packet"
	"github.com/srv6d/srv6d/test/internal/random"
)

// Outsiders send all that the core might, and packets that ask for an answer to a SID. No route steers into a policy,
// since an operator may lead one anywhere.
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
				if d.OneIn(4) {
					asked := random.Pick(d.Source, port.Addresses[0].Addr(), d.File.Node.Source, d.Within(random.Customers[1]))
					in = on(port.Name, packet.Ethernet{Dst: port.MAC.String(), Src: fromCE.Src},
						ipv6{Src: random.Pick(d.Source, d.File.SIDs...).Prefix.Addr().String(), Dst: asked.String(), HopLimit: 1},
						random.Pick[packet.Layer](d.Source, packet.Echo{}, packet.UDP{}), data)
				}
				for _, out := range n.Send(in) {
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
