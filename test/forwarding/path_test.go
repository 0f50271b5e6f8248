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
// given back to the node that owns them all.
func travel(t *testing.T, head, core *harness.Node, blocks srv6.Blocks, path []netip.Prefix, pop string) {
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
		if len(sent) != 1 || sent[0].Port != "core" || !sid.Contains(destination(sent[0])) {
			t.Fatalf("in %v, step %d of %v is%s", blocks, i, path, harness.Describe(sent...))
		}
		arriving := sent[0]
		copy(arriving.Data[:12], on("core", fromCore).Data)
		sent = core.Send(arriving)
		core.ExpectCount(sid.String(), 1, len(arriving.Data)-14)
	}
	harness.ExpectFrames(t, sent, carrying(flow(0, 62), "ce", toCE))
	core.ExpectDrops(nil)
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
