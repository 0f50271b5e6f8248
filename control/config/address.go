package config

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var paddedIPv4 = regexp.MustCompile(`^(\d+\.)*0\d[\d.]*$`)

// ParseAddress reads an IPv4 or IPv6 address. Its error gives a remedy, as do those of the other parsers.
func ParseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	switch {
	case err == nil && address.Zone() == "":
		return address, nil
	case err == nil:
		err = fmt.Errorf("%.60q has a zone; write %s, and name the port with the port key", text, address.WithZone(""))
	case strings.Contains(text, "/"):
		err = fmt.Errorf("%.60q is not a plain address; leave out the slash and the length", text)
	case strings.Count(text, ".") == 3 && paddedIPv4.MatchString(text):
		err = fmt.Errorf("%.60q has leading zeros, which some programs read as octal; remove them", text)
	default:
		err = fmt.Errorf("%.60q is not an IP address; write one like 2001:db8::1 or 192.0.2.1", text)
	}
	return netip.Addr{}, err
}

// ParsePrefix reads ADDRESS/LENGTH. It keeps any host bits, for the checks to judge.
func ParsePrefix(text string) (netip.Prefix, error) {
	before, after, hasLength := strings.Cut(text, "/")
	address, err := ParseAddress(before)
	switch {
	case strings.EqualFold(text, "default"):
		return netip.Prefix{}, fmt.Errorf(`%q is not a prefix; write 0.0.0.0/0 or "::/0"`, text)
	case err != nil:
		return netip.Prefix{}, err
	case !hasLength:
		subnet := 64
		if address.Is4() {
			subnet = 24
		}
		return netip.Prefix{}, fmt.Errorf("%s has no prefix length; add one, such as /%d for a subnet or /%d for one address", address, subnet, address.BitLen())
	}
	bits, err := strconv.ParseUint(after, 10, 8)
	if err != nil || int(bits) > address.BitLen() {
		return netip.Prefix{}, fmt.Errorf("%.60q has a bad prefix length; write a number from 0 to %d after the slash", text, address.BitLen())
	}
	return netip.PrefixFrom(address, int(bits)), nil
}

// ParseSID reads a SID's address, with or without a length. Without one the result has an address
// but is not yet a valid prefix: Scope.CheckSID completes it.
func ParseSID(text string) (netip.Prefix, error) {
	if strings.Contains(text, "/") {
		return ParsePrefix(text)
	}
	address, err := ParseAddress(text)
	return netip.PrefixFrom(address, -1), err
}

func parseMAC(text string) (MAC, error) {
	octets, err := net.ParseMAC(text)
	switch {
	case err != nil || len(octets) != len(MAC{}):
		return MAC{}, fmt.Errorf("%.60q is not a MAC address; write six bytes, like 02:00:00:00:0a:01", text)
	case MAC(octets) == MAC{} || octets[0]&1 != 0:
		return MAC{}, fmt.Errorf("%s is not a unicast MAC address; use one that is not zero and has an even first byte", octets)
	}
	return MAC(octets), nil
}

// isUnicast reports whether address can name an interface, if only on its link.
func isUnicast(address netip.Addr) bool {
	return !address.Is4In6() && address.Zone() == "" && (address.IsGlobalUnicast() || address.IsLinkLocalUnicast())
}

// isRoutableIPv6 reports whether address can be the source or destination of a forwarded IPv6 packet.
func isRoutableIPv6(address netip.Addr) bool {
	return address.Is6() && isUnicast(address) && !address.IsLinkLocalUnicast()
}

// linkLocal returns the modified EUI-64 address of RFC 4291 appendix A.
func (m MAC) linkLocal() netip.Addr {
	return netip.AddrFrom16([16]byte{0xfe, 0x80, 8: m[0] ^ 2, m[1], m[2], 0xff, 0xfe, m[3], m[4], m[5]})
}
