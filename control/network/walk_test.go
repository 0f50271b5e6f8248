package network

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestEndings(t *testing.T) {
	const all, arrives = "pe1 p1 p2 p3 p4 p5 pe2", ", arrived true\nleaves pe2 by ce0 for "
	east := packet("10.1.0.10", "10.2.0.10")
	for name, c := range map[string]struct {
		edits   []edit
		request Request
		want    string
	}{
		"no flags":            {nil, packet("", ""), all + arrives + "10.2.0.10"},
		"a host found by ND":  {nil, packet("", "2001:db8:b::77"), all + arrives + "2001:db8:b::77"},
		"a host found by ARP": {nil, packet("10.2.0.9", "10.1.0.9"), "pe2 p5 p4 p3 p2 p1 pe1, arrived true\nleaves pe1 by ce0 for 10.1.0.9"},
		"a ping to a node": {nil, packet("10.1.0.10", "10.2.0.1").with(func(r *Request) { r.Protocol = "icmp" }),
			all + ", arrived true\nis delivered to pe2 itself, at 10.2.0.1\nEcho Reply leaves pe1 by ce0 for 10.1.0.10"},
		"outer fragments": {
			[]edit{{"pe1", "  - name: to-pe2\n", "  - name: to-pe2\n    mtu: 1280\n"}}, packet("", "2001:db8:b::10").with(func(r *Request) { r.Size = 1280 }),
			all + " p1 p2 p3 p4 p5 pe2" + arrives + "2001:db8:b::10"},
		"inner fragments": {nil, east.with(func(r *Request) { r.Size, r.MayFragment = 1500, true }), all + " p1 p2 p3 p4 p5 pe2" + arrives + "10.2.0.10"},
		"an ARP request": {nil, Request{In: "pe1:ce0", Frame: []byte("\xff\xff\xff\xff\xff\xff\x02host1\x08\x06\x00\x01\x08\x00\x06\x04\x00\x01" +
			"\x02host1\x0a\x01\x00\x09\x00\x00\x00\x00\x00\x00\x0a\x01\x00\x01")},
			"pe1, arrived true\nis delivered to pe1 itself, at ff:ff:ff:ff:ff:ff\nARP Reply leaves pe1 by ce0"},
		"a wrong static MAC": {[]edit{{"p2", "00:03:01", "00:03:09"}}, east, `pe1 p1 p2 p3, arrived false
is dropped at p3 as wrong_mac: the frame is for 02:00:00:00:03:09, and p3:west has 02:00:00:00:03:01
p2.yaml:11: give the neighbour 2001:db8:3::2 mac: 02:00:00:00:03:01`},
		"a static MAC for a device's own": {[]edit{{"p3", `mac: "02:00:00:00:03:01", `, ""}}, east, all + arrives + "10.2.0.10"},
		"a missing route": {[]edit{{"p2", "1:3::/80", "1:33::/80"}}, east, `pe1 p1 p2, arrived false
is dropped at p2 as no_route: table main has nothing for fc00::1:3:4:0:0
p2.yaml: give p2 a route to fc00:0:0:1:3::/80, which is a SID of p3
Destination Unreachable (code 0) is delivered to pe1 itself, at 2001:db8:ffff::a`},
		"a loop": {[]edit{{"p2", `1:3::/80", via: *east`, `1:3::/80", via: *west`}}, east, `pe1 p1 p2 p1 p2 p1, arrived false
loops through p1 > p2 > p1, addressed to fc00::1:3:4:0:0
p2.yaml:24: change the route for that address at one of these nodes, or add the SID that should take it`},
		"a small core": {[]edit{{"p3", "{name: east,", "{name: east, mtu: 1400,"}}, east.with(func(r *Request) { r.Size = 1400 }), `pe1 p1 p2 p3, arrived false
is dropped at p3 as too_big: it has 1464 bytes, and the mtu of port east is 1400
p3.yaml:7: raise that mtu, or send smaller packets
Packet Too Big (MTU 1400) is delivered to pe1 itself, at 2001:db8:ffff::a`},
		"a mistyped next hop": {[]edit{{"p2", `&east [{address: "2001:db8:3::2"`, `&east [{address: "2001:db8:3::9"`}}, east, `pe1 p1 p2, arrived false
leaves p2 by east for 2001:db8:3::9, which no file has, on its way to SID fc00:0:0:1:3::/80 of p3
p2.yaml:24: correct that next hop, or add the file of the router that has it (p3:west is on that link, with 2001:db8:3::2)`},
		"a key that cannot be read": {[]edit{{"p1", "blocks:", "hmac_keys: [{id: 1, file: absent.key}]\nblocks:"}}, east,
			`p1.yaml:13: HMAC key 1: cannot read "absent.key": no such file or directory; put the secret on one line of a file that srv6d may read`},
		"an unknown source": {nil, packet("10.9.0.1", "10.2.0.1"),
			"no port has a subnet or a route that leads to the source 10.9.0.1; name the port with --in NODE:PORT"},
	} {
		t.Run(name, func(t *testing.T) { expect(t, example(t, "next-replace", c.edits...), c.request, c.want) })
	}
}

func TestFloodingReachesEverySite(t *testing.T) {
	expect(t, example(t, "lan"), packet("", "").with(func(r *Request) { r.In, r.VLANs = "pe3:site", []uint16{30} }),
		"pe3 p1 pe1 p1 pe2, arrived true\nleaves pe1 by site\nleaves pe2 by site")
}

// A frame is flooded to many peers, and each copy goes to and fro between two nodes for 11 hops.
func TestATraceEndsAfter10000Hops(t *testing.T) {
	for peers, limited := range map[int]bool{909: false, 910: true} {
		var list, policies strings.Builder
		for i := range peers {
			fmt.Fprintf(&list, "{source: fd0c::%x, unicast: p%[1]d, flood: p%[1]d},", i)
			fmt.Fprintf(&policies, "- {name: p%d, segment_lists: [{segments: [%sfd0b::2]}]}\n", i, strings.Repeat("fd0b::1, fd0a::1, ", 5))
		}
		trace, err := follow(t, inline(t, `node: {source: fd0a::9}
ports: [{name: site, bridge: blue}, {name: core, addresses: [fd00::a/64]}]
sids: [{sid: fd0a::1, behavior: End}]
routes: [{prefix: fd0b::/16, via: [{address: fd00::b}]}]
bridges: [{name: blue, peers: [`+list.String()+"]}]\npolicies:\n"+policies.String(), `
ports: [{name: site}, {name: core, addresses: [fd00::b/64]}]
sids: [{sid: fd0b::1, behavior: End}, {sid: fd0b::2, behavior: End.DX2, port: site}]
routes: [{prefix: fd0a::/16, via: [{address: fd00::a}]}]`), packet("", "").with(func(r *Request) { r.In = "a:site" }))
		if err != nil {
			t.Fatal(err)
		}
		atLimit := func(e Ending) bool { return e.Outcome == Looped && strings.Contains(e.Message, "10000 hops") }
		if slices.ContainsFunc(trace.Endings, atLimit) != limited || trace.Arrived == limited || len(trace.Hops) != min(1+11*peers, 10_001) {
			t.Errorf("%d peers: %d hops, and %+v", peers, len(trace.Hops), trace.Endings)
		}
	}
}

func TestWeightedListsAreBothTraced(t *testing.T) {
	n, err := Start(example(t, "traffic-engineering"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer n.Close()
	by := map[string]int{}
	for port := range uint16(400) {
		trace, err := n.Follow(packet("", "").with(func(r *Request) { r.SourcePort = port }))
		if err != nil || !trace.Arrived {
			t.Fatal(trace, err)
		}
		by[trace.Hops[1].Node]++
	}
	if by["p1"]+by["p2"] != 400 || by["p2"] < 70 || by["p2"] > 130 {
		t.Errorf("weights 3 and 1 gave %v", by)
	}
}

func TestEveryDamagedFrameHasAnEnding(t *testing.T) {
	n, err := Start(example(t, "next-replace"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer n.Close()
	good, _ := n.Follow(packet("", ""))
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		hop := good.Hops[random.IntN(len(good.Hops))]
		frame := slices.Clone(hop.Steps[0].Frame)
		for range 1 + random.IntN(3) {
			frame[random.IntN(len(frame))] = []byte{0, 1, 4, 41, 43, 44, 58, 143, 0x81, 255}[random.IntN(10)]
		}
		if random.IntN(8) == 0 {
			frame = frame[:14+random.IntN(len(frame)-14)]
		}
		trace, err := n.Follow(Request{In: hop.Node + ":" + hop.Steps[0].Port, Frame: frame})
		if err != nil || len(trace.Endings) == 0 {
			t.Fatalf("%s, %x: %v", hop.Node, []byte(frame), err)
		}
	}
}
