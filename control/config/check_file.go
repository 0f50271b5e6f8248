package config

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// fileChecker runs every check over a decoded file, and gives each finding its line.
type fileChecker struct {
	checker
	file   *decoder
	tables tableCounts
}

func checkFile(config *Config, file *decoder) {
	completePorts(config.Ports)
	f := &fileChecker{checker: checker{Scope: NewScope(config)}, file: file, tables: newTableCounts()}
	f.policies = indexByName(config.Policies, func(policy *Policy) string { return policy.Name })
	f.policy = func(name string) *Policy { return f.policies[name] }
	f.noteDoubts()

	f.checkProcess(&config.Process)
	f.flush("", "")
	f.checkNode(&config.Node)
	f.flush("node", "node: ")
	f.checkBlocks()
	f.checkStatic()
	f.checkEntries()
	if !file.stopped {
		f.checkLoops()
	}
}

var anyIPv6 = netip.PrefixFrom(netip.IPv6Unspecified(), 0)

func (f *fileChecker) unsound(path ...string) bool {
	_, sound := f.file.locate(strings.Join(path, "."))
	return !sound
}

func (f *fileChecker) noteDoubts() {
	if len(f.file.problems) == 0 {
		return
	}
	// A section that is absent may be there under another name, or at the wrong depth.
	f.doubts = doubts{
		portNames: f.ports[""] != nil || len(f.ports) == 0,
		bridges:   f.bridges[""] != nil || len(f.bridges) == 0 && f.unsound("bridges"),
		policies:  f.policies[""] != nil || len(f.policies) == 0 && f.unsound("policies"),
		keys:      f.keyIDs[0] || len(f.keyIDs) == 0 && f.unsound("hmac_keys"),
		subnets:   len(f.ports) == 0,
		source:    f.unsound("node.source"),
		ports:     map[*Port]bool{},
	}
	for i := range f.config.Ports {
		f.doubts.ports[&f.config.Ports[i]] = f.unsound("ports", strconv.Itoa(i))
		f.doubts.subnets = f.doubts.subnets || f.unsound("ports", strconv.Itoa(i), "addresses")
	}
	if len(f.config.Blocks) == 0 && f.unsound("blocks") {
		f.doubts.blocks = append(f.doubts.blocks, anyIPv6)
	}
}

// flush reports the findings about the entry at path, less those that follow from a failure to decode.
func (f *fileChecker) flush(path, subject string) {
	for _, found := range f.findings {
		if line, sound := f.file.locate(path + "." + found.path); sound {
			f.file.report(line, subject+found.message)
			// One missing node.source is one mistake, however many entries need it.
			f.doubts.source = f.doubts.source || strings.HasPrefix(found.message, noSource)
		}
	}
	f.findings = f.findings[:0]
}

// checkSection checks each entry of a list.
func checkSection[T any](f *fileChecker, key string, entries []T, subject func(*T) string, check func(int, *T)) {
	for i := 0; i < len(entries) && !f.file.stopped; i++ {
		if check(i, &entries[i]); len(f.findings) > 0 {
			f.flush(key+"."+strconv.Itoa(i), subject(&entries[i]))
		}
	}
}

func (f *fileChecker) checkNode(node *Node) {
	if node.Name != "" {
		f.checkName("name", node.Name)
	}
	if node.Source.IsValid() {
		f.checkSource("source", node.Source)
	}
}

func (f *fileChecker) checkBlocks() {
	blocks := f.config.Blocks
	checkSection(f, "blocks", blocks, func(*srv6.Block) string { return "" }, func(i int, block *srv6.Block) {
		if !block.Prefix.IsValid() {
			f.fail("prefix", "a block has no prefix; add one, as in prefix: fc00::/32")
		}
		if block.CSIDBits == 0 {
			f.fail("csid_bits", "a block has no csid_bits; add csid_bits: 16 or 32")
		}
		if block.Flavor == 0 {
			f.fail("flavor", "a block has no flavor; add flavor: next-csid, replace-csid or next-replace-csid")
		}
		if len(f.findings) == 0 && f.passes("prefix", block.Validate()) {
			overlaps := func(other srv6.Block) bool { return other.Prefix.Overlaps(block.Prefix) }
			if first := slices.IndexFunc(blocks[:i], overlaps); first >= 0 && len(f.config.BlockLines) == len(blocks) {
				f.fail("prefix", "block %s overlaps block %s on line %d; use prefixes that share no address", block.Prefix, blocks[first].Prefix, f.config.BlockLines[first])
				f.doubts.blocks = append(f.doubts.blocks, blocks[first].Prefix)
			}
		}
		if !block.Prefix.Addr().Is6() {
			f.doubts.blocks = append(f.doubts.blocks, anyIPv6)
		} else if len(f.findings) > 0 {
			f.doubts.blocks = append(f.doubts.blocks, block.Prefix)
		}
	})
}

func (f *fileChecker) checkStatic() {
	claims := &portClaims{devices: firstLines[string]{}, vlans: firstLines[VLANMatch]{}, addresses: firstLines[localAddress]{}}
	checkSection(f, "ports", f.config.Ports, func(port *Port) string { return named("port", port.Name) }, func(_ int, port *Port) {
		f.checkPort(port, claims)
		f.countLookups(1)
		f.countTable(port.Table)
		f.countEntered(port.Policy)
	})
	neighbors := firstLines[Via]{}
	checkSection(f, "neighbors", f.config.Neighbors, (*Neighbor).subject, func(_ int, neighbor *Neighbor) {
		f.checkNeighbor(neighbor, neighbors)
	})
	checkSection(f, "bridges", f.config.Bridges, func(bridge *Bridge) string { return named("bridge", bridge.Name) }, func(_ int, bridge *Bridge) {
		f.checkBridge(bridge)
		f.countLookups(2)
		for _, peer := range bridge.Peers {
			f.countEntered(peer.Flood)
		}
	})
	ids := firstLines[uint32]{}
	checkSection(f, "hmac_keys", f.config.HMACKeys, func(*HMACKey) string { return "HMAC key: " }, func(_ int, key *HMACKey) {
		if key.ID == 0 {
			f.missing("id", "1")
		} else if line, repeated := ids.repeats(key.ID, key.Line); repeated {
			f.fail("id", "id %d is already used on line %d; give each key its own", key.ID, line)
		}
		if key.File == "" {
			f.missing("file", "/etc/srv6d/key1")
		}
	})
}

func (f *fileChecker) checkEntries() {
	checkSection(f, "policies", f.config.Policies, func(policy *Policy) string { return named("policy", policy.Name) }, func(_ int, policy *Policy) {
		f.checkPolicy(policy)
		if first := f.policies[policy.Name]; first != policy && policy.Name != "" {
			f.fail("name", "the name is already used on line %d; give each policy its own, or join their segment_lists", first.Line)
		}
	})

	sids := make(firstLines[netip.Prefix], len(f.config.SIDs))
	checkSection(f, "sids", f.config.SIDs, (*SID).subject, func(_ int, sid *SID) {
		f.checkSID(sid)
		f.countTable(sid.Table)
		if sid.Behavior == srv6.EndDX2V {
			f.countLookups(1)
		}
		if line, repeated := sids.repeats(sid.Prefix, sid.Line); repeated && sid.Prefix.IsValid() {
			f.fail("sid", "it is already defined on line %d; keep one, or use another SID", line)
		}
	})

	type destination struct {
		table  string
		prefix netip.Prefix
	}
	routes := make(firstLines[destination], len(f.config.Routes))
	checkSection(f, "routes", f.config.Routes, (*Route).subject, func(i int, route *Route) {
		f.checkRoute(route)
		f.countTable(route.Table)
		if !route.Prefix.IsValid() || len(f.file.marks) > 0 && f.unsound("routes", strconv.Itoa(i), "table") {
			return
		}
		if line, repeated := routes.repeats(destination{route.Table, route.Prefix}, route.Line); repeated {
			f.fail("prefix", "it is already defined in table %q on line %d; keep one, with all the next hops in its via", route.Table, line)
		}
	})
}
