package config

import "github.com/srv6d/srv6d/dataplane/srv6"

// Marshal returns YAML that loads to an equal Config, lines and path aside. It writes one entry a
// line, and leaves out defaults. Controllers can give a node more entries than MaxValues lets a file hold.
func Marshal(config *Config) []byte {
	const typicalLine = 96
	f := &flow{make([]byte, 0, typicalLine*(len(config.Routes)+len(config.SIDs)+16))}
	f.write("version: 1\n")
	f.settings(config)
	if len(config.Ports) == 0 {
		f.write("\nports: []\n")
	}
	section(f, "ports", config.Ports, (*flow).port)
	section(f, "neighbors", config.Neighbors, (*flow).neighbor)
	section(f, "blocks", config.Blocks, (*flow).block)
	section(f, "hmac_keys", config.HMACKeys, (*flow).hmacKey)
	section(f, "sids", config.SIDs, (*flow).sid)
	section(f, "routes", config.Routes, (*flow).route)
	section(f, "policies", config.Policies, (*flow).policy)
	section(f, "bridges", config.Bridges, (*flow).bridge)
	return f.bytes
}

// String returns one line of flow YAML, without Line. Two checked routes are equal if their strings
// are, and likewise for the other entries.
func (r Route) String() string    { return flowString(r, (*flow).route) }
func (s SID) String() string      { return flowString(s, (*flow).sid) }
func (p Policy) String() string   { return flowString(p, (*flow).policy) }
func (p Port) String() string     { return flowString(p, (*flow).port) }
func (n Neighbor) String() string { return flowString(n, (*flow).neighbor) }
func (b Bridge) String() string   { return flowString(b, (*flow).bridge) }
func (v Via) String() string      { return flowString(v, (*flow).via) }
func (n Node) String() string     { return flowString(n, (*flow).node) }
func (k HMACKey) String() string  { return flowString(k, (*flow).hmacKey) }

func (d NeighborDiscovery) String() string { return flowString(d, (*flow).neighborDiscovery) }

// FormatBlock is String for a block.
func FormatBlock(b srv6.Block) string { return flowString(b, (*flow).block) }

func section[T any](f *flow, key string, entries []T, writeKeys func(*flow, T)) {
	if len(entries) > 0 {
		f.write("\n" + key + ":\n")
	}
	for _, entry := range entries {
		f.write("  - {")
		writeKeys(f, entry)
		f.write("}\n")
	}
}

func (f *flow) settings(config *Config) {
	group := func(key string, writeKeys func()) {
		start := len(f.bytes)
		f.write(key + ": {")
		opened := len(f.bytes)
		if writeKeys(); len(f.bytes) == opened {
			f.bytes = f.bytes[:start]
		} else {
			f.write("}\n")
		}
	}
	usual, process := defaultConfig(""), config.Process
	group("node", func() { f.node(config.Node) })
	group("dpdk", func() {
		flowList(f, "lcores", process.Lcores, (*flow).integerValue)
		if process.Hugepages != usual.Process.Hugepages {
			f.key("hugepages")
			f.write(process.Hugepages)
		}
		f.text("idle", process.Idle, usual.Process.Idle)
		f.text("vector", process.Vector, usual.Process.Vector)
		f.integer("buffers", process.Buffers, 0)
		flowList(f, "args", process.EALArgs, (*flow).textValue)
	})
	group("api", func() { f.text("socket", process.APISocket, "") })
	group("metrics", func() { f.text("listen", process.MetricsListen, "") })
	group("log", func() {
		f.text("level", process.LogLevel, usual.Process.LogLevel)
		f.text("format", process.LogFormat, usual.Process.LogFormat)
	})
	group("neighbor_discovery", func() { f.neighborDiscovery(config.NeighborDiscovery) })
}

func (f *flow) node(node Node) {
	usual := defaultConfig("")
	f.text("name", node.Name, "")
	f.address("source", node.Source)
	f.boolean("ping_sids", node.PingSIDs, usual.Node.PingSIDs)
	f.boolean("traceroute_sids", node.TracerouteSIDs, usual.Node.TracerouteSIDs)
	f.integer("icmp_errors_per_second", node.ICMPErrorsPerSecond, usual.Node.ICMPErrorsPerSecond)
	f.integer("oam_records_per_second", node.OAMRecordsPerSecond, usual.Node.OAMRecordsPerSecond)
}

func (f *flow) neighborDiscovery(discovery NeighborDiscovery) {
	usual := defaultConfig("")
	f.duration("probe_interval", discovery.ProbeInterval, usual.NeighborDiscovery.ProbeInterval)
	f.integer("probes", discovery.Probes, usual.NeighborDiscovery.Probes)
	f.duration("lifetime", discovery.Lifetime, usual.NeighborDiscovery.Lifetime)
}

func (f *flow) port(p Port) {
	f.text("name", p.Name, "")
	f.text("device", p.Device, "")
	f.text("parent", p.Parent, "")
	f.integer("vlan", int(p.VLAN), 0)
	f.boolean("keep_tag", p.KeepTag, false)
	f.mac(p.MAC)
	// A VLAN port's default is its parent's, which is not known here.
	if p.MTU != defaultMTU || p.Parent != "" {
		f.integer("mtu", p.MTU, 0)
	}
	flowList(f, "addresses", p.Addresses, (*flow).prefixValue)
	f.table(p.Table)
	f.boolean("edge", p.Edge, false)
	f.boolean("require_hmac", p.RequireHMAC, false)
	f.text("policy", p.Policy, "")
	f.text("bridge", p.Bridge, "")
	f.integer("fe2", int(p.FE2), 0)
}

func (f *flow) table(name string) {
	if name != MainTable {
		f.text("table", name, "")
	}
}

func (f *flow) neighbor(n Neighbor) {
	f.address("address", n.Address)
	f.text("port", n.Port, "")
	f.mac(n.MAC)
}

func (f *flow) block(b srv6.Block) {
	f.prefix("prefix", b.Prefix)
	f.integer("csid_bits", b.CSIDBits, 0)
	f.text("flavor", b.Flavor.String(), "")
}

func (f *flow) hmacKey(k HMACKey) {
	f.integer("id", int(k.ID), 0)
	f.text("file", k.File, "")
	if k.Linux {
		f.text("format", "linux", "")
	}
}

func (f *flow) via(v Via) {
	f.address("address", v.Address)
	f.text("port", v.Port, "")
	f.integer("weight", v.Weight, DefaultWeight)
}

var writeVia = braced((*flow).via)

func (f *flow) sid(s SID) {
	f.prefix("sid", s.Prefix)
	f.text("behavior", s.Behavior.String(), "")
	flowList(f, "flavors", s.Flavors.Names(), (*flow).write)
	f.boolean("require_hmac", s.RequireHMAC, false)
	f.text("table", s.Table, "")
	f.text("policy", s.Policy, "")
	flowList(f, "labels", s.Labels, func(f *flow, label uint32) { f.integerValue(int(label)) })
	f.text("port", s.Port, "")
	flowList(f, "vlans", s.VLANs, braced(func(f *flow, match VLANMatch) {
		f.integer("vlan", int(match.VLAN), 0)
		f.integer("inner_vlan", int(match.InnerVLAN), 0)
		f.text("port", match.Port, "")
	}))
	f.text("bridge", s.Bridge, "")
	f.prefix("target_block", s.TargetBlock)
	flowList(f, "via", s.Via, writeVia)
}

func (f *flow) route(r Route) {
	f.prefix("prefix", r.Prefix)
	f.table(r.Table)
	flowList(f, "via", r.Via, writeVia)
	f.text("policy", r.Policy, "")
	flowList(f, "segments", r.Segments, (*flow).segment)
	f.boolean("drop", r.Drop, false)
}

func (f *flow) segment(s srv6.Segment) {
	if s == (srv6.Segment{SID: s.SID}) {
		f.addressValue(s.SID)
		return
	}
	f.write("{")
	f.address("sid", s.SID)
	if s.Whole {
		f.text("flavor", "none", "")
	}
	f.integer("arg", int(s.Arg), 0)
	f.prefix("target_block", s.TargetBlock)
	f.write("}")
}

func (f *flow) policy(p Policy) {
	f.text("name", p.Name, "")
	f.boolean("reduced", p.Reduced, true)
	f.integer("hop_limit", int(p.HopLimit), DefaultHopLimit)
	f.address("source", p.Source)
	f.integer("mtu", p.MTU, 0)
	f.integer("oam_sample", p.OAMSample, 0)
	f.integer("hmac_key", int(p.HMACKey), 0)
	flowList(f, "segment_lists", p.SegmentLists, braced(func(f *flow, list SegmentList) {
		flowList(f, "segments", list.Segments, (*flow).segment)
		f.integer("preference", list.Preference, DefaultPreference)
		f.integer("weight", list.Weight, DefaultWeight)
		f.boolean("compress", list.Compress, true)
	}))
}

func (f *flow) bridge(b Bridge) {
	f.text("name", b.Name, "")
	f.duration("aging", b.Aging, defaultAging)
	f.integer("max_macs", b.MaxMACs, defaultMaxMACs)
	flowList(f, "peers", b.Peers, braced(func(f *flow, peer Peer) {
		f.address("source", peer.Source)
		f.text("unicast", peer.Unicast, "")
		f.text("flood", peer.Flood, "")
	}))
	flowList(f, "macs", b.MACs, braced(func(f *flow, static StaticMAC) {
		f.mac(static.MAC)
		f.text("port", static.Port, "")
		f.text("policy", static.Policy, "")
	}))
}
