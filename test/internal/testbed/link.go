package testbed

import (
	"fmt"
	"testing"
)

// Veth joins two namespaces, or one to itself, and brings both ends up. Checksums and segmentation are done in
// software, because a DPDK port on the far end would be given unfinished frames.
func Veth(a *Namespace, aName string, b *Namespace, bName string) {
	a.t.Helper()
	a.IP(fmt.Sprintf("link add name %s type veth peer name %s netns %s", aName, bName, b.Path()))
	a.raiseVeth(aName)
	b.raiseVeth(bName)
}

func (n *Namespace) raiseVeth(name string) {
	n.t.Helper()
	n.Run("ethtool", "-K", name, "tx", "off")
	n.IP("link set dev " + name + " up")
}

// NewRouterNamespace makes a namespace for srv6d, whose kernel says nothing on any link but the loopback.
func NewRouterNamespace(t testing.TB) *Namespace {
	t.Helper()
	n := NewNamespace(t)
	n.Sysctl("net/ipv6/conf/default/disable_ipv6", "1")
	return n
}

// Tap makes a tap for another program to open, such as QEMU. net_tap makes its own.
func (n *Namespace) Tap(name string) {
	n.t.Helper()
	n.IP("tuntap add mode tap name "+name, "link set dev "+name+" up")
}

// Move gives an interface, such as the kernel's side of a net_tap port, to another namespace, and brings it up.
func (n *Namespace) Move(name string, to *Namespace) {
	n.t.Helper()
	n.IP("link set dev " + name + " netns " + to.Path())
	to.IP("link set dev " + name + " up")
}

// Bridge joins interfaces with a Linux bridge, as a cable joins two net_tap ports.
func (n *Namespace) Bridge(name string, members ...string) {
	n.t.Helper()
	lines := []string{"link add name " + name + " up type bridge mcast_snooping 0"}
	for _, member := range members {
		lines = append(lines, "link set dev "+member+" master "+name+" up")
	}
	n.IP(lines...)
}

// Address gives an interface its addresses, such as "192.0.2.2/24".
func (n *Namespace) Address(name string, prefixes ...string) {
	n.t.Helper()
	for _, prefix := range prefixes {
		n.IP("address replace " + prefix + " dev " + name)
	}
}

// Gateway sets the default route of each address's family.
func (n *Namespace) Gateway(addresses ...string) {
	n.t.Helper()
	for _, address := range addresses {
		n.IP("route replace default via " + address)
	}
}
