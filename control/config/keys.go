package config

import (
	"strings"
	"time"

	"github.com/srv6d/srv6d/control/config/internal/yamltree"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

func (d *decoder) decodeConfig(config *Config) {
	file := value{d, d.root, "the file", d.root.Line}
	if d.root.Kind != yamltree.Mapping {
		file.fail("the file holds %s, not a configuration; start it with version: 1 and a list of ports", describe(d.root))
		return
	}
	pairs := d.pairs(d.root)
	// The keys of another version would all be reported as mistakes.
	if key, node := findKey(pairs, "version"); node != nil && !node.Null {
		version := value{d, node, "version", key.Line}
		if number := version.integer(preferences); number != 1 && d.marks[node] == 0 {
			version.fail("version %d is not supported; this srv6d reads version: 1", number)
			d.stopped = true
			return
		}
	}
	configKeys.decode(file, config)
	for _, required := range [][2]string{{"version", "version: 1"}, {"ports", "ports: [{name: core0, addresses: [2001:db8::1/64]}]"}} {
		_, node := findKey(pairs, required[0])
		if line, sound := d.locate(required[0]); sound && (node == nil || node.Null) {
			d.report(line, required[0]+" is missing; add a line such as "+required[1])
		}
	}
}

var configKeys = keys[Config]{
	"version":            func(value, *Config) {}, // It is read before all others.
	"node":               func(v value, c *Config) { nodeKeys.decode(v, &c.Node) },
	"dpdk":               func(v value, c *Config) { dpdkKeys.decode(v, &c.Process) },
	"api":                func(v value, c *Config) { apiKeys.decode(v, &c.Process) },
	"metrics":            func(v value, c *Config) { metricsKeys.decode(v, &c.Process) },
	"log":                func(v value, c *Config) { logKeys.decode(v, &c.Process) },
	"neighbor_discovery": func(v value, c *Config) { discoveryKeys.decode(v, &c.NeighborDiscovery) },
	"ports": func(v value, c *Config) {
		c.Ports = entries(v, MaxPorts, portKeys, func(line int) Port { return Port{Line: line} })
	},
	"neighbors": func(v value, c *Config) {
		c.Neighbors = entries(v, MaxNeighbors, neighborKeys, func(line int) Neighbor { return Neighbor{Line: line} })
	},
	"blocks": func(v value, c *Config) {
		c.Blocks = entries(v, MaxBlocks, blockKeys, func(line int) srv6.Block {
			c.BlockLines = append(c.BlockLines, line)
			return srv6.Block{}
		})
	},
	"hmac_keys": func(v value, c *Config) {
		c.HMACKeys = entries(v, MaxHMACKeys, hmacKeys, func(line int) HMACKey { return HMACKey{Line: line} })
	},
	"sids": func(v value, c *Config) {
		c.SIDs = entries(v, MaxSIDs, sidKeys, func(line int) SID { return SID{Line: line} })
	},
	"routes": func(v value, c *Config) {
		c.Routes = entries(v, MaxRoutes, routeKeys, func(line int) Route { return Route{Line: line} })
	},
	"policies": func(v value, c *Config) {
		c.Policies = entries(v, MaxPolicies, policyKeys, func(line int) Policy {
			policy := NewPolicy("")
			policy.Line = line
			return policy
		})
	},
	"bridges": func(v value, c *Config) {
		c.Bridges = entries(v, MaxBridges, bridgeKeys, func(line int) Bridge {
			return Bridge{Line: line, Aging: defaultAging, MaxMACs: defaultMaxMACs}
		})
	},
}

var nodeKeys = keys[Node]{
	"name":                   func(v value, n *Node) { n.Name = v.text() },
	"source":                 func(v value, n *Node) { n.Source = v.address() },
	"ping_sids":              func(v value, n *Node) { n.PingSIDs = v.boolean() },
	"traceroute_sids":        func(v value, n *Node) { n.TracerouteSIDs = v.boolean() },
	"icmp_errors_per_second": func(v value, n *Node) { n.ICMPErrorsPerSecond = v.integer(rates) },
	"oam_records_per_second": func(v value, n *Node) { n.OAMRecordsPerSecond = v.integer(rates) },
}

var dpdkKeys = keys[Process]{
	"lcores": func(v value, p *Process) {
		p.Lcores = list(v, MaxWorkers, func(cpu value) int { return cpu.integer(cpuNumbers) })
	},
	"hugepages": func(v value, p *Process) { p.Hugepages = strings.ToLower(v.switchOr("true", "false")) },
	"idle":      func(v value, p *Process) { p.Idle = v.keyword() },
	"vector":    func(v value, p *Process) { p.Vector = v.keyword() },
	"buffers":   func(v value, p *Process) { p.Buffers = v.integer(poolSizes) },
	"args":      func(v value, p *Process) { p.EALArgs = list(v, maxEALArgs, value.text) },
}

var apiKeys = keys[Process]{
	"socket": func(v value, p *Process) { p.APISocket = v.switchOr(DefaultAPISocket, Off) },
}

var metricsKeys = keys[Process]{
	"listen": func(v value, p *Process) { p.MetricsListen = v.switchOr(DefaultMetricsListen, Off) },
}

var logKeys = keys[Process]{
	"level":  func(v value, p *Process) { p.LogLevel = v.keyword() },
	"format": func(v value, p *Process) { p.LogFormat = v.keyword() },
}

var discoveryKeys = keys[NeighborDiscovery]{
	"probe_interval": func(v value, n *NeighborDiscovery) { n.ProbeInterval = v.duration(time.Hour) },
	"probes":         func(v value, n *NeighborDiscovery) { n.Probes = v.integer(probeCounts) },
	"lifetime":       func(v value, n *NeighborDiscovery) { n.Lifetime = v.duration(24 * time.Hour) },
}

var portKeys = keys[Port]{
	"name":         func(v value, p *Port) { p.Name = v.text() },
	"device":       func(v value, p *Port) { p.Device = v.text() },
	"mac":          func(v value, p *Port) { p.MAC = v.mac() },
	"mtu":          func(v value, p *Port) { p.MTU = v.integer(portMTUs) },
	"parent":       func(v value, p *Port) { p.Parent = v.text() },
	"vlan":         func(v value, p *Port) { p.VLAN = uint16(v.integer(vlanIDs)) },
	"keep_tag":     func(v value, p *Port) { p.KeepTag = v.boolean() },
	"addresses":    func(v value, p *Port) { p.Addresses = list(v, MaxPortAddresses, value.prefix) },
	"table":        func(v value, p *Port) { p.Table = v.text() },
	"edge":         func(v value, p *Port) { p.Edge = v.boolean() },
	"require_hmac": func(v value, p *Port) { p.RequireHMAC = v.boolean() },
	"policy":       func(v value, p *Port) { p.Policy = v.text() },
	"bridge":       func(v value, p *Port) { p.Bridge = v.text() },
	"fe2":          func(v value, p *Port) { p.FE2 = uint16(v.integer(fe2Args)) },
}

var neighborKeys = keys[Neighbor]{
	"address": func(v value, n *Neighbor) { n.Address = v.address() },
	"port":    func(v value, n *Neighbor) { n.Port = v.text() },
	"mac":     func(v value, n *Neighbor) { n.MAC = v.mac() },
}

var blockKeys = keys[srv6.Block]{
	"prefix":    func(v value, b *srv6.Block) { b.Prefix = v.prefix() },
	"csid_bits": func(v value, b *srv6.Block) { b.CSIDBits = v.integer(csidLengths) },
	"flavor":    func(v value, b *srv6.Block) { b.Flavor = scalar(v, srv6.ParseFlavor) },
}

var hmacKeys = keys[HMACKey]{
	"id":     func(v value, k *HMACKey) { k.ID = uint32(v.integer(keyIDs)) },
	"file":   func(v value, k *HMACKey) { k.File = v.text() },
	"format": func(v value, k *HMACKey) { k.Linux = v.choice("rfc8754", "linux") == "linux" },
}

var sidKeys = keys[SID]{
	"sid": func(v value, s *SID) { s.Prefix = scalar(v, ParseSID) },
	"behavior": func(v value, s *SID) {
		s.Behavior = scalar(v, func(name string) (srv6.Behavior, error) {
			behavior, implied, err := srv6.ParseBehavior(name)
			s.Flavors |= implied
			return behavior, err
		})
	},
	"flavors": func(v value, s *SID) {
		for _, flavor := range list(v, MaxGroupSize, func(name value) srv6.Flavors { return scalar(name, srv6.ParseFlavor) }) {
			s.Flavors |= flavor
		}
	},
	"require_hmac": func(v value, s *SID) { s.RequireHMAC = v.boolean() },
	"via":          func(v value, s *SID) { s.Via = entries(v, MaxGroupSize, viaKeys, nil) },
	"table":        func(v value, s *SID) { s.Table = v.text() },
	"policy":       func(v value, s *SID) { s.Policy = v.text() },
	"labels": func(v value, s *SID) {
		s.Labels = list(v, MaxLabels, func(label value) uint32 { return uint32(label.integer(mplsLabels)) })
	},
	"port":         func(v value, s *SID) { s.Port = v.text() },
	"vlans":        func(v value, s *SID) { s.VLANs = entries(v, MaxVLANMatches, vlanKeys, nil) },
	"bridge":       func(v value, s *SID) { s.Bridge = v.text() },
	"target_block": func(v value, s *SID) { s.TargetBlock = v.prefix() },
}

var viaKeys = keys[Via]{
	"address": func(v value, via *Via) { via.Address = v.address() },
	"port":    func(v value, via *Via) { via.Port = v.text() },
	"weight":  func(v value, via *Via) { via.Weight = v.integer(weights) },
}

var vlanKeys = keys[VLANMatch]{
	"vlan":       func(v value, m *VLANMatch) { m.VLAN = uint16(v.integer(vlanIDs)) },
	"inner_vlan": func(v value, m *VLANMatch) { m.InnerVLAN = uint16(v.integer(vlanIDs)) },
	"port":       func(v value, m *VLANMatch) { m.Port = v.text() },
}

var routeKeys = keys[Route]{
	"prefix":   func(v value, r *Route) { r.Prefix = v.prefix() },
	"table":    func(v value, r *Route) { r.Table = v.text() },
	"via":      func(v value, r *Route) { r.Via = entries(v, MaxGroupSize, viaKeys, nil) },
	"policy":   func(v value, r *Route) { r.Policy = v.text() },
	"segments": func(v value, r *Route) { r.Segments = list(v, MaxSegments, value.segment) },
	"drop":     func(v value, r *Route) { r.Drop = v.boolean() },
}

var policyKeys = keys[Policy]{
	"name":       func(v value, p *Policy) { p.Name = v.text() },
	"reduced":    func(v value, p *Policy) { p.Reduced = v.boolean() },
	"hop_limit":  func(v value, p *Policy) { p.HopLimit = uint8(v.integer(hopLimits)) },
	"source":     func(v value, p *Policy) { p.Source = v.address() },
	"mtu":        func(v value, p *Policy) { p.MTU = v.integer(policyMTUs) },
	"oam_sample": func(v value, p *Policy) { p.OAMSample = v.integer(oamSamples) },
	"hmac_key":   func(v value, p *Policy) { p.HMACKey = uint32(v.integer(keyIDs)) },
	"segment_lists": func(v value, p *Policy) {
		p.SegmentLists = entries(v, MaxGroupSize, segmentListKeys, func(line int) SegmentList {
			segmentList := NewSegmentList(nil)
			segmentList.Line = line
			return segmentList
		})
	},
}

var segmentListKeys = keys[SegmentList]{
	"segments":   func(v value, l *SegmentList) { l.Segments = list(v, MaxSegments, value.segment) },
	"preference": func(v value, l *SegmentList) { l.Preference = v.integer(preferences) },
	"weight":     func(v value, l *SegmentList) { l.Weight = v.integer(weights) },
	"compress":   func(v value, l *SegmentList) { l.Compress = v.boolean() },
}

var segmentKeys = keys[srv6.Segment]{
	"sid":          func(v value, s *srv6.Segment) { s.SID = v.address() },
	"flavor":       func(v value, s *srv6.Segment) { s.Whole = v.choice("none") == "none" },
	"arg":          func(v value, s *srv6.Segment) { s.Arg = uint16(v.integer(fe2Args)) },
	"target_block": func(v value, s *srv6.Segment) { s.TargetBlock = v.prefix() },
}

func (v value) segment() srv6.Segment {
	if v.node.Kind != yamltree.Mapping {
		return srv6.Segment{SID: v.address()}
	}
	var segment srv6.Segment
	segmentKeys.decode(v, &segment)
	return segment
}

var bridgeKeys = keys[Bridge]{
	"name":     func(v value, b *Bridge) { b.Name = v.text() },
	"aging":    func(v value, b *Bridge) { b.Aging = v.duration(1_000_000 * time.Second) }, // IEEE 802.1Q's longest.
	"max_macs": func(v value, b *Bridge) { b.MaxMACs = v.integer(macCounts) },
	"peers":    func(v value, b *Bridge) { b.Peers = entries(v, MaxBridgePeers, peerKeys, nil) },
	"macs":     func(v value, b *Bridge) { b.MACs = entries(v, MaxBridgeMACs, staticMACKeys, nil) },
}

var peerKeys = keys[Peer]{
	"source":  func(v value, p *Peer) { p.Source = v.address() },
	"unicast": func(v value, p *Peer) { p.Unicast = v.text() },
	"flood":   func(v value, p *Peer) { p.Flood = v.text() },
}

var staticMACKeys = keys[StaticMAC]{
	"mac":    func(v value, m *StaticMAC) { m.MAC = v.mac() },
	"port":   func(v value, m *StaticMAC) { m.Port = v.text() },
	"policy": func(v value, m *StaticMAC) { m.Policy = v.text() },
}
