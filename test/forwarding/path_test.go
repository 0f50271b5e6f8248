package forwarding_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/random"
)

// travel has a headend compress a path of SIDs. Each is an End.X, so the packet leaves after every step, and is
// given back to the node that owns them all. It returns the destination on each link.
func travel(t *testing.T, head, core *harness.Node, blocks srv6.Blocks, path []netip.Prefix, pop string) (destinations []string) {
	t.Helper()
	var declared, segments []string
	for _, block := range blocks {
		declared = append(declared, config.FormatBlock(block))
	}
	start, sids := router+"blocks: ["+strings.Join(declared, ", ")+"]\n", "sids:\n"
	for i, sid := range path {
		behavior, flavors := `End.X, via: [{address: "2001:db8:a::2"}]`, []string{pop}
		if i == len(path)-1 {
			behavior, flavors = `End.DX4, via: [{address: 192.0.2.2}]`, nil
		}
		if block, found := blocks.Find(sid.Addr()); found && (flavors != nil || block.Flavor != srv6.NextCSID) {
			flavors = append(flavors, block.Flavor.String())
		}
		sids += fmt.Sprintf("  - {sid: %q, behavior: %s, flavors: [%s]}\n", sid, behavior, strings.Join(flavors, ", "))
		segments = append(segments, fmt.Sprintf("%q", sid.Addr()))
	}
	core.Reload(router)
	core.Reload(start + sids)
	head.Reload(start + `routes: [{prefix: "::/0", via: [{address: "2001:db8:a::2"}]}, {prefix: 10.0.0.0/8, table: red, segments: [` + strings.Join(segments, ", ") + "]}]")

	sent := head.Send(fromTenant(0))
	for i, sid := range path {
		if len(sent) != 1 || sent[0].Port != "core" || !sid.Contains(netip.AddrFrom16([16]byte(sent[0].Data[38:]))) {
			t.Fatalf("in %v, step %d of %v is%s", blocks, i, path, harness.Describe(sent...))
		}
		destinations = append(destinations, netip.AddrFrom16([16]byte(sent[0].Data[38:])).String())
		arriving := sent[0]
		copy(arriving.Data[:12], on("core", fromCore).Data)
		sent = core.Send(arriving)
		core.ExpectCount(sid.String(), 1, len(arriving.Data)-14)
	}
	harness.ExpectFrames(t, sent, carrying(flow(0, 62), "ce", toCE))
	core.ExpectDrops(nil)
	return destinations
}

func TestCompressedListVisitsExactlyItsSIDs(t *testing.T) {
	head, core := harness.Start(t, router), harness.Start(t, router)
	s := random.New(1)
	for travelled := uint64(0); travelled < 50**seeds; {
		blocks := s.Blocks()
		var path []netip.Prefix
		var segments []srv6.Segment
		for block := blocks[0]; len(path) == 0 || len(path) < 40 && !s.OneIn(12); {
			if len(path) == 0 || s.OneIn(6) {
				block = random.Pick(s, blocks...)
			}
			sid := s.SID(block.Prefix, block.CSIDBits, 1)
			if s.OneIn(12) {
				sid = s.SID(netip.MustParsePrefix("fd01::/112"), 16, 1)
			}
			if !slices.Contains(path, sid) {
				path, segments = append(path, sid), append(segments, srv6.Segment{SID: sid.Addr()})
			}
		}
		if _, err := srv6.Compress(blocks, segments); err == nil {
			travel(t, head, core, blocks, path, random.Pick(s, "psp", "usp", "usd"))
			travelled++
		}
	}
}

// The layouts are those that RFC 9800 draws for its two flavours, and the draft for its own. The addresses are worked
// out by hand from the pseudocode.
func TestWorkedExamples(t *testing.T) {
	head, core := harness.Start(t, router), harness.Start(t, router)
	for _, c := range []struct {
		block    string
		csidBits int
		flavor   srv6.Flavors
		want     string
	}{
		{"fc00:0:b::/48", 16, srv6.NextCSID, "fc00:0:b:1:2:3:4:5 fc00:0:b:2:3:4:5:0 fc00:0:b:3:4:5:: fc00:0:b:4:5:: fc00:0:b:5:: " +
			"fc00:0:b:6:7:8:: fc00:0:b:7:8:: fc00:0:b:8::"},
		{"fc00:0:b::/48", 32, srv6.ReplaceCSID, "fc00:0:b:0:1:: fc00:0:b:0:2::3 fc00:0:b:0:3::2 fc00:0:b:0:4::1 fc00:0:b:0:5:: " +
			"fc00:0:b:0:6::3 fc00:0:b:0:7::2"},
		{"fc00:0:0:b::/64", 16, srv6.NextReplaceCSID, "fc00::b:1:2:3:4 fc00::b:2:3:4:0 fc00:0:0:b:3:4:: fc00:0:0:b:4:: " +
			"fc00:0:0:b:5::7 fc00:0:0:b:6::6 fc00:0:0:b:7::5"},
	} {
		block, want := srv6.Block{Prefix: netip.MustParsePrefix(c.block), CSIDBits: c.csidBits, Flavor: c.flavor}, strings.Fields(c.want)
		var path []netip.Prefix
		for i := range want {
			address, bits := block.Prefix.Addr().As16(), block.Prefix.Bits()+c.csidBits
			address[bits/8-1] = byte(i + 1)
			path, want[i] = append(path, netip.PrefixFrom(netip.AddrFrom16(address), bits)), netip.MustParseAddr(want[i]).String()
		}
		if got := travel(t, head, core, srv6.Blocks{block}, path, "psp"); !slices.Equal(got, want) {
			t.Errorf("under %s the packet goes to %v, want %v", c.flavor, got, want)
		}
	}
}
