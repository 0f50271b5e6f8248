package config

import (
	"slices"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// behaviorKeys gives the keys that each behaviour needs. It takes no others of sidParameters.
var behaviorKeys = map[srv6.Behavior][]string{
	srv6.End:  {},
	srv6.EndX: {"via"}, srv6.EndDX4: {"via"}, srv6.EndDX6: {"via"},
	srv6.EndT: {"table"}, srv6.EndDT4: {"table"}, srv6.EndDT6: {"table"}, srv6.EndDT46: {"table"},
	srv6.EndB6Encaps: {"policy"}, srv6.EndB6EncapsRed: {"policy"},
	srv6.EndBM:   {"labels", "via"},
	srv6.EndDX2:  {"port"},
	srv6.EndDX2V: {"vlans"},
	srv6.EndDT2U: {"bridge"}, srv6.EndDT2M: {"bridge"},
	srv6.EndLBS:  {"target_block"},
	srv6.EndXLBS: {"target_block", "via"},
}

var sidParameters = []struct {
	key, example string
	given        func(*SID) bool
	check        func(*checker, *SID)
}{
	{"via", "[{address: 2001:db8::2}]", func(s *SID) bool { return len(s.Via) > 0 },
		func(c *checker, s *SID) { c.checkVias(s.Via, s.Behavior != srv6.EndDX4 && s.Behavior != srv6.EndBM) }},
	{"table", MainTable, func(s *SID) bool { return s.Table != "" },
		func(c *checker, s *SID) { c.checkName("table", s.Table) }},
	{"policy", "low-latency", func(s *SID) bool { return s.Policy != "" },
		func(c *checker, s *SID) { c.findPolicy("policy", s.Policy) }},
	{"labels", "[16001]", func(s *SID) bool { return len(s.Labels) > 0 }, (*checker).checkLabels},
	{"port", "ac1", func(s *SID) bool { return s.Port != "" },
		func(c *checker, s *SID) { c.findPort("port", s.Port) }},
	{"vlans", "[{vlan: 10, port: ac1}]", func(s *SID) bool { return len(s.VLANs) > 0 }, (*checker).checkVLANMatches},
	{"bridge", "blue", func(s *SID) bool { return s.Bridge != "" },
		func(c *checker, s *SID) { c.findBridge(s.Bridge) }},
	{"target_block", "fc00:2::/32", func(s *SID) bool { return s.TargetBlock.IsValid() }, (*checker).checkTargetBlock},
}

func (c *checker) checkSID(sid *SID) {
	placed := c.checkSIDPrefix(sid)
	needed, known := behaviorKeys[sid.Behavior]
	if !known {
		c.missing("behavior", "End")
		return
	}
	if c.checkFlavors(sid) && placed && sid.Flavors.CSID() != 0 && !c.doubts.cover(sid.Prefix.Addr()) {
		c.checkCSID(sid)
	}
	for _, parameter := range sidParameters {
		switch key, given := parameter.key, parameter.given(sid); {
		case !slices.Contains(needed, key):
			if given {
				c.fail(key, "%s takes no %s; remove it, or use %s", sid.Behavior, key, behaviorsTaking(key))
			}
		case given:
			parameter.check(c, sid)
		default:
			c.fail(key, "%s needs %s; add it, as in %s: %s", sid.Behavior, key, key, parameter.example)
		}
	}
}

func behaviorsTaking(key string) string {
	var names []string
	for _, behavior := range srv6.Behaviors() {
		if slices.Contains(behaviorKeys[behavior], key) {
			names = append(names, behavior.String())
		}
	}
	return joinWords(names, "or")
}

func (c *checker) checkSIDPrefix(sid *SID) bool {
	address := sid.Prefix.Addr()
	switch {
	case !address.IsValid():
		c.missing("sid", "fc00:0:1::/48")
		return false
	case !isRoutableIPv6(address):
		c.fail("sid", "a SID is an IPv6 unicast address that is not link-local; use one such as fc00:0:1::/48")
		return false
	case !sid.Prefix.IsValid():
		sid.Prefix, _ = address.Prefix(address.BitLen())
		if block, ok := c.config.Blocks.Find(address); ok && !c.doubts.cover(address) {
			sid.Prefix = block.SIDPrefix(address)
		}
	}
	return c.checkMasked("sid", sid.Prefix)
}

func (c *checker) checkFlavors(sid *SID) bool {
	if _, ok := srv6.CodePoint(sid.Behavior, sid.Flavors); ok {
		return true
	}
	var offered srv6.Flavors
	for flavor := srv6.NextCSID; flavor <= srv6.USD; flavor <<= 1 {
		if _, ok := srv6.CodePoint(sid.Behavior, flavor); ok {
			offered |= flavor
		}
	}
	switch csid, foreign := sid.Flavors.CSID(), sid.Flavors&^offered; {
	case csid&(csid-1) != 0:
		c.fail("flavors", "%s exclude each other; keep one CSID flavor", joinWords(csid.Names(), "and"))
	case foreign == srv6.NextCSID && sid.Behavior.Decapsulates():
		c.fail("flavors", "%s has no next-csid form, since it never shifts; remove the flavor, and the SID still ends a container", sid.Behavior)
	case foreign != 0:
		c.fail("flavors", "%s is not defined with %s; its flavors are %s", sid.Behavior, foreign, offered)
	default:
		c.fail("flavors", "%s is not defined without a CSID flavor; add %s to flavors", sid.Behavior, joinWords(offered.Names(), "or"))
	}
	return false
}

// checkCSID checks the structure of a SID with a CSID flavour (RFC 9800 section 5).
func (c *checker) checkCSID(sid *SID) {
	flavor := sid.Flavors.CSID()
	block, ok := c.config.Blocks.Find(sid.Prefix.Addr())
	if !ok {
		c.fail("sid", "it has the %s flavor but lies in no block; correct the address, or add its Locator-Block to blocks", flavor)
		return
	}
	if block.Flavor != flavor {
		c.fail("flavors", "it has the %s flavor, but its block %s is %s; make the two agree", flavor, block.Prefix, block.Flavor)
		return
	}
	bits := sid.Prefix.Bits() - block.Prefix.Bits()
	if bits != block.CSIDBits && (flavor != srv6.NextCSID || bits <= 0 || bits%block.CSIDBits != 0) {
		c.fail("sid", "its length does not fit block %s, whose CSIDs have %d bits; write one CSID after the block, as a /%d",
			block.Prefix, block.CSIDBits, block.Prefix.Bits()+block.CSIDBits)
		return
	}
	for csid := range slices.Chunk(sid.Prefix.Addr().AsSlice()[block.Prefix.Bits()/8:sid.Prefix.Bits()/8], block.CSIDBits/8) {
		if slices.Max(csid) == 0 {
			c.fail("sid", "it holds CSID 0, which is reserved; use CSIDs that are not zero after block %s", block.Prefix)
			return
		}
	}
}

func (c *checker) checkTargetBlock(sid *SID) {
	// The room that a target must leave depends on a SID that is otherwise right.
	block, ok := c.config.Blocks.Find(sid.Prefix.Addr())
	if ok && len(c.findings) == 0 && !c.doubts.cover(sid.Prefix.Addr()) {
		block.CSIDBits = sid.Prefix.Bits() - block.Prefix.Bits()
		c.passes("target_block", block.ValidateTarget(sid.TargetBlock))
	}
}

func (c *checker) checkLabels(sid *SID) {
	if !c.passes("labels", checkCount("labels", len(sid.Labels), MaxLabels)) {
		return
	}
	for i, label := range sid.Labels {
		c.inItem("labels", i, func() { c.passes("", mplsLabels.check("labels", int64(label))) })
	}
}

func (c *checker) checkVLANMatches(sid *SID) {
	if !c.passes("vlans", checkCount("vlans", len(sid.VLANs), MaxVLANMatches)) {
		return
	}
	seen := firstLines[[2]uint16]{}
	for i, match := range sid.VLANs {
		c.inItem("vlans", i, func() {
			c.findPort("port", match.Port)
			if match.InnerVLAN != 0 {
				c.checkInteger("inner_vlan", int(match.InnerVLAN), vlanIDs)
			}
			if match.VLAN == 0 {
				c.missing("vlan", "10")
				return
			}
			c.checkInteger("vlan", int(match.VLAN), vlanIDs)
			if _, repeated := seen.repeats([2]uint16{match.VLAN, match.InnerVLAN}, 0); repeated {
				c.fail("", "vlan %d is matched twice; remove one row, or tell them apart with inner_vlan", match.VLAN)
			}
		})
	}
}
