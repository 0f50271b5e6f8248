package network

import (
	"fmt"
	"testing"
)

func TestRepeatedTenantSubnetsStayApart(t *testing.T) {
	pe := `ports:
  - {name: trunk}
  - {name: red, parent: trunk, vlan: 10, addresses: [10.0.0.1/24], table: red}
  - {name: blue, parent: trunk, vlan: 20, addresses: [10.0.0.1/24], table: blue}
  - {name: in, addresses: [10.9.0.1/24], table: blue}
routes: [{prefix: 0.0.0.0/0, table: blue, via: [{address: 10.0.0.2, port: blue}]}]`
	ce := `ports:
  - {name: trunk}
  - {name: up, parent: trunk, vlan: %d, addresses: [10.0.0.2/24]}
  - {name: lan, addresses: [10.5.0.1/24]}`
	expect(t, inline(t, pe, fmt.Sprintf(ce, 10), fmt.Sprintf(ce, 20)), packet("10.9.0.9", "10.5.0.5"), "a c, arrived true\nleaves c by lan for 10.5.0.5")
	expect(t, inline(t, pe), packet("10.0.0.7", "10.5.0.5"), "the source 10.0.0.7 could be behind any of a:red, a:blue; name one with --in")

	// Another tenant's gateway has the address of this one's host.
	expect(t, inline(t, "ports: [{name: in, addresses: [10.9.0.1/24], table: red}, {name: out, addresses: [10.0.0.1/24], table: red}]",
		"ports: [{name: out, addresses: [10.0.0.2/24], table: blue}]"), packet("10.9.0.9", "10.0.0.2"), "a, arrived true\nleaves a by out for 10.0.0.2")
}

func TestVLANsMustAgree(t *testing.T) {
	a := `ports: [{name: in, addresses: [10.9.0.1/24]}, {name: out, parent: in, vlan: 10, addresses: [10.0.0.1/24]}]
routes: [{prefix: 0.0.0.0/0, via: [{address: 10.0.0.2}]}]`
	b := `ports: [{name: lan, addresses: [10.5.0.1/24]}, {name: up, %s addresses: [10.0.0.2/24]}]`
	request, arrives := packet("10.9.0.9", "10.5.0.5"), "a b, arrived true\nleaves b by lan for 10.5.0.5"
	other := inline(t, a, fmt.Sprintf(b, "parent: lan, vlan: 11,"))
	expect(t, other, request, `a, arrived false
is dropped at a as neighbor_unreachable: a:out is VLAN 10, and its next hop 10.0.0.2 is on b:up, which is VLAN 11
a.yaml:2: give both ports the same vlan`)
	expect(t, other, request, arrives, "a:out=b:up")
	expect(t, inline(t, a, fmt.Sprintf(b, "")), request, arrives)
}

func TestLinkLocalNextHops(t *testing.T) {
	a := `ports: [{name: in, addresses: [10.9.0.1/24]}, {name: %s, addresses: ["fe80::1/64"%s]}]
routes: [{prefix: 0.0.0.0/0, via: [{address: "%s", port: %[1]s}]}]`
	far := `ports: [{name: lan, addresses: [10.5.0.1/24]}, {name: up, addresses: ["fe80::2/64"%s]}]`
	b, request, arrives := fmt.Sprintf(far, ""), packet("10.9.0.9", "10.5.0.5"), "a c, arrived true\nleaves c by lan for 10.5.0.5"
	unnamed := inline(t, fmt.Sprintf(a, "out", "", "fe80::2"), b, b)
	expect(t, unnamed, request, `a, arrived false
leaves a by out for fe80::2, which could be any of b:up, c:up
a.yaml:2: say which, as in --link a:out=b:up`)
	expect(t, unnamed, request, arrives, "a:out=c:up")
	expect(t, inline(t, fmt.Sprintf(a, "to-c", "", "fe80::2"), b, b), request, arrives)
	for _, nextHop := range []string{"fe80::2", "fe80::3efd:feff:fe01:203"} {
		expect(t, inline(t, fmt.Sprintf(a, "out", `, "2001:db8::1/64"`, nextHop), b, fmt.Sprintf(far, `, "2001:db8::2/64"`)), request, arrives)
	}
}
