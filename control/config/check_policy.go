package config

import (
	"cmp"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

func (c *checker) checkPolicy(policy *Policy) {
	c.checkName("name", policy.Name)
	policy.HopLimit = cmp.Or(policy.HopLimit, DefaultHopLimit)
	if policy.Source.IsValid() {
		c.checkSource("source", policy.Source)
	} else {
		c.needNodeSource("source", "give the policy a source")
	}
	if policy.MTU != 0 {
		c.checkInteger("mtu", policy.MTU, policyMTUs)
	}
	c.checkInteger("oam_sample", policy.OAMSample, oamSamples)
	if policy.HMACKey != 0 && !c.keyIDs[policy.HMACKey] && !c.doubts.keys {
		c.fail("hmac_key", "HMAC key %d is not defined; correct the number, or add it to hmac_keys", policy.HMACKey)
	}

	if len(policy.SegmentLists) == 0 {
		c.missing("segment_lists", `[{segments: ["fc00:0:2::"]}]`)
	}
	if !c.passes("segment_lists", checkCount("segment_lists", len(policy.SegmentLists), MaxGroupSize)) {
		return
	}
	for i := range policy.SegmentLists {
		c.inItem("segment_lists", i, func() { c.checkSegmentList(policy, &policy.SegmentLists[i]) })
	}
}

func (c *checker) checkSegmentList(policy *Policy, list *SegmentList) {
	list.Weight = cmp.Or(list.Weight, DefaultWeight)
	c.checkInteger("weight", list.Weight, weights)
	c.checkInteger("preference", list.Preference, preferences)
	if c.checkSegments(list.Segments, list.Compress) && (!list.Compress || !c.doubts.coverAny(list.Segments)) {
		c.passes("segments", policy.checkFit(c.config.Blocks, list, nil))
	}
}

// checkSegments checks each segment by itself. A ready-made entry after the first may be a packed
// container, which need not look like an address.
func (c *checker) checkSegments(segments []srv6.Segment, compress bool) bool {
	if !c.passes("segments", checkCount("segments", len(segments), MaxSegments)) {
		return false
	}
	before := len(c.findings)
	for i, segment := range segments {
		c.inItem("segments", i, func() {
			switch {
			case !segment.SID.IsValid():
				c.missing("sid", `"fc00:0:2::"`)
			case !segment.SID.Is6() || segment.SID.Zone() != "" || (compress || i == 0) && !isRoutableIPv6(segment.SID):
				c.fail("", "segment %s cannot be a SID; use an IPv6 unicast address that is not link-local", segment.SID)
			case !compress && (segment.Arg != 0 || segment.TargetBlock.IsValid()):
				c.fail("", "segment %s has arg or target_block, which only compression reads; remove it, or remove compress: false", segment.SID)
			}
		})
	}
	return len(c.findings) == before
}
