package forwarding_test

import (
	"flag"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/harness"
)

// The figures here are those of docs/limits.md.

var full = flag.Bool("full", false, "also fill a node with routes and with SIDs, which takes a minute and 2 GB")

func nthPrefix(i int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfd, 9, 13: byte(i >> 16), byte(i >> 8), byte(i)}), 128)
}

// addEntries gives a controller the entries from first up to end.
func addEntries(n *harness.Node, first, end int, add func(*config.Entries, int)) error {
	batch := &node.Batch{Owner: "c"}
	for i := first; i < end; i++ {
		add(&batch.Set, i)
	}
	_, err := n.Update(batch, node.ChangeOptions{})
	return err
}

func TestTheFileAndControllersShareTheNodesLimits(t *testing.T) {
	file := harness.Parse(t, headend)
	for _, c := range []struct {
		what          string
		limit, inFile int
		slow          bool
		add           func(*config.Entries, int)
	}{
		{"tables", 16_384, 2, false, func(e *config.Entries, i int) {
			e.Routes = append(e.Routes, config.Route{Table: fmt.Sprint("t", i), Prefix: nthPrefix(0), Drop: true})
		}},
		{"policies", 65_536, len(file.Policies), false, func(e *config.Entries, i int) {
			e.Policies = append(e.Policies, config.Policy{Name: fmt.Sprint("p", i), SegmentLists: file.Policies[0].SegmentLists[:1]})
		}},
		{"SIDs", 250_000, len(file.SIDs), true, func(e *config.Entries, i int) {
			e.SIDs = append(e.SIDs, config.SID{Prefix: nthPrefix(i), Behavior: srv6.End})
		}},
		{"routes", 4_000_000, len(file.Routes), true, func(e *config.Entries, i int) {
			e.Routes = append(e.Routes, config.Route{Prefix: nthPrefix(i), Drop: true})
		}},
	} {
		t.Run(c.what, func(t *testing.T) {
			if c.slow && !*full {
				t.Skip("needs -full; package state tests the refusal without filling a node")
			}
			const batchSize = 100_000
			n := harness.Start(t, headend)
			for first := c.inFile; first < c.limit; first += batchSize {
				if err := addEntries(n, first, min(first+batchSize, c.limit), c.add); err != nil {
					t.Fatalf("%.300v", err)
				}
			}
			before, want := n.Sizes(), fmt.Sprintf("%d %s, and the limit is %d", c.limit+1, c.what, c.limit)
			if err := addEntries(n, c.limit, c.limit+1, c.add); !strings.Contains(fmt.Sprint(err), want) || n.Sizes() != before {
				t.Errorf("got %v, want %q; the node went from %+v to %+v", err, want, before, n.Sizes())
			}
			expectTunnel(t, n, "fc00:0:2:3::", lastEntry)
		})
	}
}

func TestLookupTablesRunOutWithARefusal(t *testing.T) {
	file := strings.Replace(headend, "{name: lan1}", "{name: lan1, policy: p}", 1) + "\nbridges:\n- {name: blue}\n"
	const room = 65_533 - (6 + 1 + 1 + 2) // The ports, red, the policy of lan1, and the bridge.
	n := harness.Start(t, file)
	addSID := func(e *config.Entries, i int) {
		e.SIDs = append(e.SIDs, config.SID{Prefix: nthPrefix(i), Behavior: srv6.EndDX2V, VLANs: []config.VLANMatch{{VLAN: 1, Port: "lan0"}}})
	}
	addTable := func(e *config.Entries, i int) {
		e.Routes = append(e.Routes, config.Route{Table: "new", Prefix: nthPrefix(i), Drop: true})
	}
	reload := func(text string) error {
		_, err := n.Apply(harness.Parse(t, text), node.ChangeOptions{})
		return err
	}
	wantRefusal := func(err error, free, needed int) {
		t.Helper()
		if want := fmt.Sprintf("has %d of its 65533 lookup tables free, and this change needs %d; first remove", free, needed); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %.300v, want %q", err, want)
		}
	}
	if err := addEntries(n, 0, room, addSID); err != nil {
		t.Fatalf("%.300v", err)
	}
	wantRefusal(addEntries(n, room, room+1, addSID), 0, 1)
	wantRefusal(addEntries(n, 0, 1, addTable), 0, 1)
	// A reload that changes ports or bridges also sets a table aside for the policy of lan1.
	wantRefusal(reload(file+"- {name: green}"), 0, 2+1)
	const portAndTable = "{name: lan2}\n  - {name: v, parent: lan2, vlan: 1, addresses: [198.51.100.1/24], table: new}"
	wantRefusal(reload(strings.Replace(file, "{name: lan2}", portAndTable, 1)), 0, 2+1)

	// A SID keeps its table when it changes, and frees it when it goes.
	changed := &node.Batch{Owner: "c", DeleteSIDs: []netip.Prefix{nthPrefix(1)}}
	addSID(&changed.Set, 0)
	changed.Set.SIDs[0].VLANs[0].VLAN = 2
	if _, err := n.Update(changed, node.ChangeOptions{}); err != nil {
		t.Fatal(err)
	}
	if err := addEntries(n, 0, 1, addTable); err != nil {
		t.Error(err)
	}
	expectTunnel(t, n, "fc00:0:2:3::", lastEntry)
}
