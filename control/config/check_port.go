package config

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// portName keeps out of file names and device arguments whatever has a meaning there.
	portName   = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)
	pciAddress = regexp.MustCompile(`^([[:xdigit:]]{4,8}:)?[[:xdigit:]]{2}:[[:xdigit:]]{2}\.[0-7]$`)
)

// completePorts fills in the defaults that depend on other keys.
func completePorts(ports []Port) {
	byName := indexByName(ports, func(port *Port) string { return port.Name })
	for i := range ports {
		port := &ports[i]
		if len(port.Addresses) > 0 {
			port.Table = cmp.Or(port.Table, MainTable)
		}
		if parent := byName[port.Parent]; port.MTU == 0 && port.Parent != "" && parent != nil {
			port.MTU = parent.MTU
		}
		port.MTU = cmp.Or(port.MTU, defaultMTU)
	}
}

// portClaims holds what no two ports may share.
type portClaims struct {
	devicePorts int
	devices     firstLines[string]
	vlans       firstLines[VLANMatch]
	addresses   firstLines[localAddress]
}

func (c *checker) checkPort(port *Port, claims *portClaims) {
	first := c.ports[port.Name]
	switch {
	case !c.checkName("name", port.Name):
	case !portName.MatchString(port.Name):
		c.fail("name", "the name cannot be a file name; use letters, digits and _, and after the first character . and - too")
	case first != port:
		c.fail("name", "the name is already used on line %d; give each port its own", first.Line)
	}
	if port.Parent == "" && port.VLAN == 0 {
		c.checkDevice(port, claims)
	} else {
		c.checkVLANPort(port, claims)
	}
	c.checkRole(port)
	for i, prefix := range port.Addresses {
		c.inItem("addresses", i, func() {
			if address := prefix.Addr(); !isUnicast(address) || prefix.Bits() == 0 {
				c.fail("", "%s is not a unicast address in a subnet; write one such as 192.0.2.1/24 or 2001:db8::1/64", prefix)
			} else if line, repeated := claims.addresses.repeats(localOn(port, address), port.Line); repeated && first == port {
				c.fail("", "address %s is already given in table %q, to the port on line %d; use another address or table", address, port.Table, line)
			} else if address.Is6() && port.MTU < minIPv6MTU {
				c.fail("", "IPv6 needs an mtu of %d, and the port's is %d; raise mtu, or remove %s", minIPv6MTU, port.MTU, prefix)
			}
		})
	}
}

func (c *checker) checkDevice(port *Port, claims *portClaims) {
	if claims.devicePorts++; claims.devicePorts == MaxDevicePorts+1 {
		c.fail("", "it passes the limit of %d ports that are not VLANs; use VLAN ports, or a second node", MaxDevicePorts)
	}
	if port.KeepTag {
		c.fail("keep_tag", "keep_tag is for VLAN ports; remove it, or add parent and vlan")
	}
	if port.Device == "" {
		return
	}
	name := deviceName(port.Device)
	if line, repeated := claims.devices.repeats(name, port.Line); repeated {
		c.fail("device", "device %.60q already belongs to the port on line %d; use another (number virtual ones: net_tap0, net_tap1), or a VLAN port", name, line)
	}
}

// deviceName is what DPDK knows a device by: all before its arguments.
func deviceName(device string) string {
	name, _, _ := strings.Cut(device, ",")
	if !pciAddress.MatchString(name) {
		return name
	}
	if strings.Count(name, ":") == 1 {
		name = "0000:" + name
	}
	return strings.ToLower(name)
}

func (c *checker) checkVLANPort(port *Port, claims *portClaims) {
	if port.Device != "" {
		c.fail("device", "a VLAN port uses its parent's device; remove device, or parent and vlan")
	}
	if port.KeepTag && len(port.Addresses) > 0 {
		c.fail("keep_tag", "a routed port cannot keep its tag; remove keep_tag")
	}
	if port.VLAN == 0 {
		c.missing("vlan", "10")
	}
	parent := c.findPort("parent", port.Parent)
	switch {
	case parent == nil:
		return
	case parent.Parent != "":
		c.fail("parent", "parent %q is itself a VLAN port; name the port of a device", parent.Name)
		return
	case port.MTU > parent.MTU && !c.doubts.ports[parent]:
		c.fail("mtu", "mtu %d is above the %d of its parent %q; lower it, or raise the parent's", port.MTU, parent.MTU, parent.Name)
	}
	if line, repeated := claims.vlans.repeats(VLANMatch{VLAN: port.VLAN, Port: port.Parent}, port.Line); repeated && port.VLAN != 0 {
		c.fail("vlan", "vlan %d of %q already belongs to the port on line %d; use another tag", port.VLAN, port.Parent, line)
	}
	if parent.Edge && len(parent.Addresses) == 0 && len(port.Addresses) > 0 && !port.Edge {
		c.fail("edge", "edge on parent %q does not cover its VLANs; add edge: true here, or remove it there", parent.Name)
	}
}

func (c *checker) checkRole(port *Port) {
	var roles []string
	routed := len(port.Addresses) > 0
	if routed {
		roles = append(roles, "addresses")
		c.checkName("table", port.Table)
	}
	if port.Policy != "" {
		roles = append(roles, "policy")
		c.findPolicy("policy", port.Policy)
	}
	if port.Bridge != "" {
		roles = append(roles, "bridge")
		c.findBridge(port.Bridge)
	}
	if len(roles) > 1 {
		c.fail(roles[1], "it has %s, but a port has one role; keep one, and give the others VLAN ports", joinWords(roles, "and"))
	}

	switch {
	case !routed && port.Table != "":
		c.fail("addresses", "table is for routed ports; add addresses, or remove table")
	case !routed && port.RequireHMAC:
		c.fail("addresses", "require_hmac is for routed ports; add addresses, or remove require_hmac")
	case port.Edge && port.RequireHMAC:
		c.fail("require_hmac", "edge drops every packet that require_hmac could admit; keep one of them")
	}
	if port.FE2 != 0 && !slices.Contains(roles, "bridge") {
		c.fail("bridge", "fe2 is for the ports of a bridge; add bridge, or remove fe2")
	}
}

func (n *Neighbor) subject() string {
	if n.Address.IsValid() {
		return fmt.Sprintf("neighbor %s: ", n.Address)
	}
	return "neighbor: "
}

func (c *checker) checkNeighbor(neighbor *Neighbor, seen firstLines[Via]) {
	if neighbor.MAC == (MAC{}) {
		c.missing("mac", "02:00:00:00:0a:02")
	}
	if !c.placeNeighbor("address", neighbor.Address, &neighbor.Port) {
		return
	}
	if line, repeated := seen.repeats(Via{Address: neighbor.Address, Port: neighbor.Port}, neighbor.Line); repeated {
		c.fail("address", "it is already defined on line %d; keep one", line)
	}
}
