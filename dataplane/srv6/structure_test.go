package srv6

import (
	"net/netip"
	"strings"
	"testing"
)

func checkError(t *testing.T, subject any, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%v: got %v, want %q", subject, err, want)
	}
}

func TestValidate(t *testing.T) {
	for _, test := range []struct {
		prefix   string
		csidBits int
		flavor   Flavors
		want     string
	}{
		{"fc00::/88", 16, NextReplaceCSID, ""},
		{"fc00::/96", 16, NextReplaceCSID, "use a /88 or shorter"},
		{"fc00::/56", 32, NextReplaceCSID, ""},
		{"fc00::/64", 32, NextReplaceCSID, "no room for a 32-bit next CSID and its index; use a /56 or shorter, or csid_bits: 16"},
		{"fc00::/104", 16, ReplaceCSID, ""},
		{"fc00::/112", 16, ReplaceCSID, "use a /104 or shorter"},
		{"fc00::/88", 32, ReplaceCSID, ""},
		{"fc00::/96", 32, ReplaceCSID, "use a /88 or shorter"},
		{"fc00::/48", 24, ReplaceCSID, "16 or 32"},
		{"fc00::/48", 24, NextCSID, ""},
		{"fc00::/112", 16, NextCSID, ""},
		{"fc00::/120", 16, NextCSID, "use a /112 or shorter"},
		{"fc00::/48", 12, NextCSID, "whole bytes"},
		{"fc00::/48", 0, NextCSID, "whole bytes"},
		{"fc00::/44", 16, NextCSID, "such as /48"},
		{"::/0", 16, NextCSID, "such as /8"},
		{"fc00::1/48", 16, NextCSID, "write fc00::/48"},
		{"10.0.0.0/8", 16, NextCSID, "not an IPv6 prefix"},
		{"ff0e::/32", 16, NextCSID, "multicast"},
		{"fc00::/48", 16, PSP, "exactly one CSID flavor"},
	} {
		block := Block{netip.MustParsePrefix(test.prefix), test.csidBits, test.flavor}
		checkError(t, block, block.Validate(), test.want)
	}
}

func TestValidateTarget(t *testing.T) {
	for _, test := range []struct {
		block        Block
		target, want string
	}{
		{testBlocks[0], "fdab::/24", ""},
		{testBlocks[0], "fdab::/64", ""},
		{testBlocks[0], "fdab::/72", "64-bit argument; use a /64 or shorter"},
		{testBlocks[0], "fdab::/30", "whole bytes"},
		{testBlocks[1], "fdab::/88", ""},
		{testBlocks[1], "fdab::/96", "use a /88 or shorter"},
		{testBlocks[2], "fdab::/64", "no End.LBS"},
	} {
		checkError(t, test.target, test.block.ValidateTarget(netip.MustParsePrefix(test.target)), test.want)
	}
}

func TestSIDPrefix(t *testing.T) {
	// The first four are the FIB entries of RFC 9800 section 5.3.
	for _, text := range []string{
		"2001:db8:b1:10::/64", "2001:db8:b1:f123::/64", "2001:db8:b1:10:f123::/80", "2001:db8:b2:20:123::/80",
		"2001:db8:b1::/64", "2001:db8:b2:20::/80", "2001:db8:b2::1/128",
	} {
		want := netip.MustParsePrefix(text)
		block, _ := testBlocks.Find(want.Addr())
		if got := block.SIDPrefix(want.Addr()); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestIndexBits(t *testing.T) {
	for i, want := range []int{0, 2, 3} {
		if got := testBlocks[i].IndexBits(); got != want {
			t.Errorf("%v: got %d, want %d", testBlocks[i], got, want)
		}
	}
}
