package network

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// checker collects the mistakes that only several files show.
type checker struct {
	*domain
	problems config.Problems
	reported map[config.Problem]bool
}

// Check reports what is wrong between files that are each valid. Links are as for Start. It starts DPDK only if there
// is a policy to send a packet through.
func Check(files []*config.Config, links []string) (config.Problems, error) {
	c := &checker{domain: newDomain(files), reported: map[config.Problem]bool{}}
	c.checkBlocks()
	c.checkSIDs()
	err := c.checkPaths(links)
	order := func(p config.Problem) int {
		return slices.IndexFunc(files, func(file *config.Config) bool { return file.Path == p.Path })
	}
	slices.SortStableFunc(c.problems, func(a, b config.Problem) int { return cmp.Or(order(a)-order(b), a.Line-b.Line) })
	return c.problems, err
}

func (c *checker) report(file *config.Config, line int, format string, arguments ...any) {
	problem := config.Problem{Path: file.Path, Line: line, Message: fmt.Sprintf(format, arguments...)}
	if !c.reported[problem] && len(c.problems) < config.MaxProblems {
		c.reported[problem], c.problems = true, append(c.problems, problem)
	}
}

// checkBlocks blames the declaration that fewer nodes share, or else the later one.
func (c *checker) checkBlocks() {
	type declaration struct {
		file  *config.Config
		line  int
		votes int
	}
	first := map[srv6.Block]*declaration{}
	for _, file := range c.files {
		for i, block := range file.Blocks {
			if first[block] == nil {
				first[block] = &declaration{file: file, line: file.BlockLines[i]}
			}
			first[block].votes++
		}
	}
	ranked := slices.Clone(c.blocks)
	slices.SortStableFunc(ranked, func(a, b srv6.Block) int { return first[b].votes - first[a].votes })
	describe := func(b srv6.Block) string {
		return fmt.Sprintf("%s with %d-bit CSIDs and %s", b.Prefix, b.CSIDBits, b.Flavor)
	}
	for _, file := range c.files {
		for i, block := range file.Blocks {
			if usual := ranked[slices.IndexFunc(ranked, func(b srv6.Block) bool { return b.Prefix.Overlaps(block.Prefix) })]; usual != block {
				c.report(file, file.BlockLines[i], "the block is %s here, but %s at %s:%d; declare it the same way on every node",
					describe(block), describe(usual), first[usual].file.Path, first[usual].line)
			}
		}
	}
}

// checkSIDs lets nodes share a SID with one behaviour, which is anycast, and lets each give a local CSID its own meaning.
func (c *checker) checkSIDs() {
	routed, located := c.routedPrefixes(), c.locatedBlocks()
	// RFC 9800 section 5.2: a local CSID is reached only after a global one of its node, and nothing routes to it.
	isLocal := func(sid ownedSID) bool {
		block, inBlock := sid.file.Blocks.Find(sid.Prefix.Addr())
		if !inBlock || sid.Behavior == srv6.End || !located[sid.file][block.Prefix] || sid.Prefix.Bits() != block.Prefix.Bits()+block.CSIDBits {
			return false
		}
		return !routed[sid.Prefix]
	}
	for _, file := range c.files {
		for i := range file.SIDs {
			sid := ownedSID{&file.SIDs[i], file}
			for _, other := range c.sids[sid.Prefix] {
				if other == sid {
					break
				}
				if (other.Behavior != sid.Behavior || other.Flavors != sid.Flavors) && (!isLocal(sid) || !isLocal(other)) {
					c.report(file, sid.Line, "SID %s is %s here, but %s on %s (%s:%d); give each node a SID of its own, or for anycast the same behavior and flavors",
						sid.Prefix, behaviorOf(sid.SID), behaviorOf(other.SID), c.names[other.file], other.file.Path, other.Line)
					break
				}
			}
		}
	}
}

func behaviorOf(sid *config.SID) string {
	if sid.Flavors == 0 {
		return sid.Behavior.String()
	}
	return fmt.Sprintf("%s with %s", sid.Behavior, sid.Flavors)
}

// routedPrefixes has the SIDs for which some node has a route of their own.
func (c *checker) routedPrefixes() map[netip.Prefix]bool {
	routed := map[netip.Prefix]bool{}
	for _, file := range c.files {
		for i := range file.Routes {
			if route := &file.Routes[i]; route.Table == config.MainTable && !route.Drop && c.sids[route.Prefix] != nil {
				routed[route.Prefix] = true
			}
		}
	}
	return routed
}

// locatedBlocks has the blocks in which each node has an End SID, which can lead to its local ones.
func (c *checker) locatedBlocks() map[*config.Config]map[netip.Prefix]bool {
	located := map[*config.Config]map[netip.Prefix]bool{}
	for _, file := range c.files {
		located[file] = map[netip.Prefix]bool{}
		for i := range file.SIDs {
			sid := &file.SIDs[i]
			if block, found := file.Blocks.Find(sid.Prefix.Addr()); found && sid.Behavior == srv6.End {
				located[file][block.Prefix] = true
			}
		}
	}
	return located
}

// checkSegments reports each segment that no node owns, and returns whether there was none.
func (c *checker) checkSegments(file *config.Config, line int, segments []srv6.Segment) bool {
	owned := true
	for _, segment := range segments {
		if missing := c.unowned(file, segment); missing == segment.SID {
			owned = false
			c.report(file, line, "no node owns the segment %s; correct it, add the SID to its node, or check that node's file too", missing)
		} else if missing.IsValid() {
			owned = false
			c.report(file, line, "no node owns %s, which is a part of the segment %s; correct it, or add the SID to its node", missing, segment.SID)
		}
	}
	return owned
}

// unowned returns the first SID in a segment that nobody has. A segment may hold a node's CSID and then a function's.
func (c *checker) unowned(file *config.Config, segment srv6.Segment) netip.Addr {
	block, inBlock := file.Blocks.Find(segment.SID)
	for address := segment.SID; !c.addresses[address]; {
		owners := c.owners(address)
		if owners == nil {
			return address
		}
		sid := owners[0]
		if !inBlock || segment.Whole || sid.Flavors.CSID() == 0 || sid.Behavior.Decapsulates() || sid.TargetBlock.IsValid() ||
			address == sid.Prefix.Addr() || sid.Prefix.Bits() <= block.Prefix.Bits() {
			break
		}
		next := block.Prefix.Addr().As16()
		copy(next[block.Prefix.Bits()/8:], address.AsSlice()[sid.Prefix.Bits()/8:])
		address = netip.AddrFrom16(next)
	}
	return netip.Addr{}
}
