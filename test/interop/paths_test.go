package interop

import (
	"fmt"
	"slices"
	"strings"
)

// router numbers a node, and the site behind it. The number stands in their addresses and SIDs.
type router int

const (
	west  router = 1
	east  router = 2
	linux router = 3
)

func (r router) String() string { return [...]string{west: "west", east: "east", linux: "linux"}[r] }

// family is 4 or 6.
type family int

var families = []family{4, 6}

// host is the address that a site uses for one encoding. The site's router has the address for -1.
func (f family) host(site router, encoding int) string {
	if f == 4 {
		return fmt.Sprintf("10.%d.0.%d", site, encoding+2)
	}
	return fmt.Sprintf("2001:db8:%d::%d", site, encoding+2)
}

func (f family) gateway(site router) string { return f.host(site, -1) }

func (f family) subnet() string { return map[family]string{4: "/24", 6: "/64"}[f] }

func (f family) single() string { return map[family]string{4: "/32", 6: "/128"}[f] }

type path struct{ headend, midpoint, egress router }

// Each implementation has each role. Between west and east, Linux forwards whatever is not addressed to it.
var paths = []path{{west, linux, east}, {east, linux, west}, {west, east, linux}, {linux, east, west}}

func (p path) String() string { return fmt.Sprintf("%v-%v-%v", p.headend, p.midpoint, p.egress) }

// encoding is one way to steer along a path.
type encoding struct {
	name string
	// segments and entries use H, M and E for the numbers of the path's routers, and F for the family.
	segments string
	// entries is the compressed list, which Linux must be given. It defaults to segments.
	entries string
	reduced bool
	key     int
	// overhead is the size of the outer header, or zero if that changes on the way.
	overhead     int
	withoutLinux bool
}

const (
	linuxKey = 7
	rfcKey   = 8
	secret   = "a secret that both sides have"
)

var encodings = []encoding{
	{name: "full", segments: "fd00:M::e fd00:E::dF", overhead: 40 + 8 + 2*16},
	{name: "reduced", segments: "fd00:M::e fd00:E::dF", reduced: true, overhead: 40 + 8 + 16},
	{name: "no-srh", segments: "fd00:E::dF", reduced: true, overhead: 40},
	{name: "next-csid", segments: "fc00:0:M:: fc00:0:E:d::", entries: "fc00:0:M:E:d::", reduced: true, overhead: 40},
	{name: "next-csid-srh", segments: strings.Repeat("fc00:0:M:: fc00:0:E:: ", 3) + "fc00:0:M:: fc00:0:E:d::",
		entries: "fc00:0:M:E:M:E:M:E fc00:0:M:E:d::", reduced: true, overhead: 40 + 8 + 16},
	{name: "signed", segments: "fd00:M::5e fd00:E::5d", key: linuxKey, overhead: 40 + 8 + 2*16 + 40},
	{name: "signed-reduced", segments: "fd00:M::5e fd00:E::5d", key: linuxKey, reduced: true, overhead: 40 + 8 + 16 + 40},
	{name: "signed-single", segments: "fd00:E::5d", key: linuxKey, reduced: true, overhead: 40 + 8 + 16 + 40},
	{name: "next-replace-csid", segments: strings.Repeat("fc01:0:0:1:E:: fc01:0:0:1:H:: ", 3) + "fc01:0:0:1:e00E::",
		reduced: true, overhead: 40 + 8 + 16, withoutLinux: true},
	{name: "psp", segments: "fd00:M::f fd00:E::dF"},
}

// flow is one direction of the traffic between two sites' addresses.
type flow struct {
	path
	encoding
	family
	from, to string
}

func (f flow) String() string { return fmt.Sprintf("%v/%s/ipv%d", f.path, f.name, f.family) }

func (f flow) spell(list string) []string {
	return strings.Fields(strings.NewReplacer("H", fmt.Sprintf("%d", f.headend), "M", fmt.Sprintf("%d", f.midpoint),
		"E", fmt.Sprintf("%d", f.egress), "F", fmt.Sprint(f.family)).Replace(list))
}

func allFlows() (flows []flow) {
	for _, p := range paths {
		for index, e := range encodings {
			if e.withoutLinux && slices.Contains([]router{p.headend, p.egress}, linux) {
				continue
			}
			for _, f := range families {
				flows = append(flows, flow{p, e, f, f.host(p.headend, index), f.host(p.egress, index)})
			}
		}
	}
	return flows
}
