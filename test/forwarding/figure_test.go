package forwarding_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/harness"
)

// The figures name no CSID, so the nth is n in each of its 16-bit groups. The addresses on the links are worked out
// by hand from the pseudocode.
var figures = map[string]struct {
	flavor, block string
	csidBits      int
	// sid is the format of the nth.
	sid string
	// containers are in travel order. Each row of links has the destinations under one value of Segments Left.
	containers, links []string
}{
	"RFC 9800 figure 2": {"next-csid", "fc00:b:b::/48", 16, "fc00:b:b:%d::",
		[]string{"fc00:b:b:1:2:3:4:5", "fc00:b:b:6:7:8:0:0"},
		[]string{
			"fc00:b:b:1:2:3:4:5 fc00:b:b:2:3:4:5:0 fc00:b:b:3:4:5:: fc00:b:b:4:5:: fc00:b:b:5::",
			"fc00:b:b:6:7:8:: fc00:b:b:7:8:: fc00:b:b:8::",
		}},
	// The prose before it puts the last container's zeros at the other end. The pseudocode agrees with the figure.
	"RFC 9800 figure 5": {"replace-csid", "fc00:b:b::/48", 32, "fc00:b:b:%d:%[1]d::",
		[]string{"fc00:b:b:1:1:0:0:0", "5:5:4:4:3:3:2:2", "0:0:0:0:7:7:6:6"},
		[]string{
			"fc00:b:b:1:1::",
			"fc00:b:b:2:2::3 fc00:b:b:3:3::2 fc00:b:b:4:4::1 fc00:b:b:5:5::",
			"fc00:b:b:6:6::3 fc00:b:b:7:7::2",
		}},
	"the draft's figure 2": {"next-replace-csid", "fc00:b:b:b::/64", 16, "fc00:b:b:b:%d::",
		[]string{"fc00:b:b:b:1:2:3:4", "12:11:10:9:8:7:6:5", "20:19:18:17:16:15:14:13"},
		[]string{
			"fc00:b:b:b:1:2:3:4 fc00:b:b:b:2:3:4:0 fc00:b:b:b:3:4:: fc00:b:b:b:4::",
			"fc00:b:b:b:5::7 fc00:b:b:b:6::6 fc00:b:b:b:7::5 fc00:b:b:b:8::4 fc00:b:b:b:9::3 fc00:b:b:b:10::2 fc00:b:b:b:11::1 fc00:b:b:b:12::",
			"fc00:b:b:b:13::7 fc00:b:b:b:14::6 fc00:b:b:b:15::5 fc00:b:b:b:16::4 fc00:b:b:b:17::3 fc00:b:b:b:18::2 fc00:b:b:b:19::1 fc00:b:b:b:20::",
		}},
}

func TestFiguresOfTheSpecifications(t *testing.T) {
	for name, c := range figures {
		for omitted, reduced := range []bool{false, true} {
			t.Run(fmt.Sprint(name, "/reduced=", reduced), func(t *testing.T) {
				start := router + fmt.Sprintf("blocks: [{prefix: %q, csid_bits: %d, flavor: %s}]\n", c.block, c.csidBits, c.flavor)
				sids, segments := "sids:\n", ""
				for i := range strings.Fields(strings.Join(c.links, " ")) {
					sid := fmt.Sprintf(c.sid, i+1)
					sids += fmt.Sprintf("  - {sid: %q, behavior: End.X, flavors: [%s, usd], via: [{address: \"2001:db8:a::2\"}]}\n", sid, c.flavor)
					segments += fmt.Sprintf("%q, ", sid)
				}
				core := harness.Start(t, start+sids)
				head := harness.Start(t, start+fmt.Sprintf("policies: [{name: p, reduced: %t, segment_lists: [{segments: [%s]}]}]\n", reduced, segments)+
					"routes: [{prefix: 10.0.0.0/8, table: red, policy: p}, "+toDomain+"]")

				list := slices.Clone(c.containers[omitted:])
				slices.Reverse(list)
				sent := head.Send(fromTenant(0))
				header := outer(sent, "")
				header.HopLimit = 64
				for row, links := range c.links {
					routing := srh{SegmentsLeft: len(c.links) - 1 - row, Segments: list}
					for _, header.Dst = range strings.Fields(links) {
						harness.ExpectFrames(t, sent, carrying(flow(0, 63), "core", toCore(2), header, routing))
						sent = core.Send(carrying(flow(0, 63), "core", fromCore, header, routing))
						header.HopLimit--
					}
				}
				harness.ExpectFrames(t, sent, carrying(flow(0, 62), "core", toCore(2)))
				core.ExpectDrops(nil)
			})
		}
	}
}

// RFC 9800 section 5.3. The SIDs are written without a length, and must get that of the RFC's FIB entries.
func TestFIBEntriesOfNodes10And20(t *testing.T) {
	const (
		adjacency123 = `via: [{address: "2001:db8:a::3"}]`
		start        = router + `
blocks: [{prefix: "2001:db8:b1::/48", csid_bits: 16, flavor: next-csid}, {prefix: "2001:db8:b2::/48", csid_bits: 32, flavor: replace-csid}]
routes: [{prefix: "::/0", via: [{address: "2001:db8:a::2"}]}]
sids:`
		node10 = start + `
  - {sid: "2001:db8:b1:10::", behavior: End, flavors: [next-csid]}
  - {sid: "2001:db8:b1:f123::", behavior: End.X, flavors: [next-csid], ` + adjacency123 + "}"
		combined = `
  - {sid: "2001:db8:b1:10:f123::", behavior: End.X, flavors: [next-csid], ` + adjacency123 + "}"
		node20 = start + `
  - {sid: "2001:db8:b2:20:1::", behavior: End, flavors: [replace-csid]}
  - {sid: "2001:db8:b2:20:123::", behavior: End.X, flavors: [replace-csid], ` + adjacency123 + "}"
	)
	// Its positions, from 0, hold a CSID of node 30 and the End.X of node 20.
	container := srh{Segments: []string{"30:1:20:123::"}}
	for _, c := range []struct {
		file, in, out string
		neighbor      int
		entries       []string
	}{
		{node10, "2001:db8:b1:10:30::", "2001:db8:b1:30::", 2, []string{"2001:db8:b1:10::/64"}},
		{node10, "2001:db8:b1:f123:30::", "2001:db8:b1:30::", 3, []string{"2001:db8:b1:f123::/64"}},
		{node10, "2001:db8:b1:10:f123:30::", "2001:db8:b1:30::", 3, []string{"2001:db8:b1:10::/64", "2001:db8:b1:f123::/64"}},
		{node10 + combined, "2001:db8:b1:10:f123:30::", "2001:db8:b1:30::", 3, []string{"2001:db8:b1:10:f123::/80"}},
		{node10 + combined, "2001:db8:b1:10:30::", "2001:db8:b1:30::", 2, []string{"2001:db8:b1:10::/64"}},
		{node20, "2001:db8:b2:20:1::1", "2001:db8:b2:30:1::", 2, []string{"2001:db8:b2:20:1::/80"}},
		{node20, "2001:db8:b2:20:1::2", "2001:db8:b2:30:1::", 3, []string{"2001:db8:b2:20:1::/80", "2001:db8:b2:20:123::/80"}},
	} {
		n := harness.Start(t, c.file)
		n.Expect(on("core", fromCore, ipv6{Src: remote, Dst: c.in}, container),
			on("core", toCore(c.neighbor), ipv6{Src: remote, Dst: c.out, HopLimit: 64 - len(c.entries)}, container))
		for _, entry := range c.entries {
			n.ExpectCount(entry, 1, 64)
		}
		n.Close()
	}
}
