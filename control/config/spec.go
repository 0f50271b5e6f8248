// Package config turns a YAML file into a validated, inert description of a node.
//
// It reads nothing but that file, so the result is the same on every machine. In a loaded Config
// every default is filled in, every prefix is masked and every via names its port.
package config

import (
	"net"
	"net/netip"
	"time"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// MainTable is the table that holds the SIDs and routes the outer packets.
const MainTable = "main"

// Config is one node.
type Config struct {
	// Path names the file in messages, and anchors relative key files.
	Path string

	Node              Node
	Process           Process
	NeighborDiscovery NeighborDiscovery
	Ports             []Port
	Neighbors         []Neighbor
	Blocks            srv6.Blocks
	HMACKeys          []HMACKey
	Bridges           []Bridge
	Entries

	// BlockLines holds the line of each of Blocks.
	BlockLines []int
}

// Entries is the part of a configuration that a controller may also supply.
type Entries struct {
	SIDs     []SID
	Routes   []Route
	Policies []Policy
}

// Node holds the settings of the router as a whole.
type Node struct {
	Name string
	// Source is the default outer source address, and a local address in table main. It may be unset.
	Source netip.Addr
	// PingSIDs makes SIDs answer ICMPv6 echo.
	PingSIDs bool
	// TracerouteSIDs makes SIDs answer UDP with Port Unreachable (RFC 9259 section 2.2).
	TracerouteSIDs bool
	// ICMPErrorsPerSecond limits the errors that the node sends (RFC 4443 section 2.4).
	ICMPErrorsPerSecond int
	// OAMRecordsPerSecond limits the log records of packets with the O-flag. Zero ignores the flag.
	OAMRecordsPerSecond int
}

// Process holds the settings that flags and the environment may override.
type Process struct {
	// Lcores are the workers' CPUs. A CPU named twice runs two workers. Empty means the last CPU allowed.
	Lcores []int
	// Hugepages is "auto", "true" or "false".
	Hugepages string
	// Idle is "sleep" or "spin".
	Idle string
	// Vector is "auto", "plain", "sse4.2", "avx2" or "avx512".
	Vector string
	// Buffers is the size of each packet pool. Zero derives it from the ports and workers.
	Buffers int
	EALArgs []string

	// APISocket and MetricsListen are empty unless given. The node then tries their defaults, and runs
	// without them if it cannot have them. Off turns either off.
	APISocket     string
	MetricsListen string

	// LogLevel is "debug", "info", "warn" or "error". LogFormat is "console" or "json".
	LogLevel  string
	LogFormat string
}

// Defaults of the listeners, and the value that turns one off.
const (
	DefaultAPISocket     = "/run/srv6d/api.sock"
	DefaultMetricsListen = "127.0.0.1:9476"
	Off                  = "off"
)

// NeighborDiscovery times ARP and ND.
type NeighborDiscovery struct {
	// ProbeInterval separates the probes of a next hop, and the retries of any solicitation.
	ProbeInterval time.Duration
	// Probes is how many may go unanswered before a neighbour has failed.
	Probes int
	// Lifetime is how long a host that is nobody's next hop is trusted before it is asked again.
	Lifetime time.Duration
}

// MAC is an Ethernet address. The zero value means none.
type MAC [6]byte

func (m MAC) String() string { return net.HardwareAddr(m[:]).String() }

// Port is a device, or a VLAN of one. It has at most one role: Addresses, Policy or Bridge.
type Port struct {
	Line   int
	Name   string
	Device string
	// MAC is zero for the device's own, or the parent's.
	MAC MAC
	// MTU of a VLAN port defaults to its parent's.
	MTU int

	Parent  string
	VLAN    uint16
	KeepTag bool

	// Addresses keep their host bits. Table is empty unless the port is routed.
	Addresses []netip.Prefix
	Table     string
	Edge      bool
	// RequireHMAC admits a packet addressed to a block or a local SID only with a valid signature.
	RequireHMAC bool

	Policy string

	Bridge string
	FE2    uint16
}

// Routed reports whether the port forwards IP.
func (p *Port) Routed() bool { return p.Table != "" }

// Neighbor is a static ARP or ND entry.
type Neighbor struct {
	Line    int
	Address netip.Addr
	Port    string
	MAC     MAC
}

// Via is a next hop.
type Via struct {
	Address netip.Addr
	Port    string
	Weight  int
}

// SID is a local segment. Only the fields of its behaviour are set.
type SID struct {
	Line        int
	Prefix      netip.Prefix
	Behavior    srv6.Behavior
	Flavors     srv6.Flavors
	RequireHMAC bool

	Via         []Via
	Table       string
	Policy      string
	Labels      []uint32
	Port        string
	VLANs       []VLANMatch
	Bridge      string
	TargetBlock netip.Prefix
}

// VLANMatch is a row of End.DX2V's table. InnerVLAN is zero to match on the outer tag alone.
type VLANMatch struct {
	VLAN, InnerVLAN uint16
	Port            string
}

// Route sends a prefix to next hops, into a policy or its own segments (or both), or drops it.
type Route struct {
	Line     int
	Table    string
	Prefix   netip.Prefix
	Via      []Via
	Policy   string
	Segments []srv6.Segment
	Drop     bool
}

// Policy is an SR Policy (RFC 9256).
type Policy struct {
	Line     int
	Name     string
	Reduced  bool
	HopLimit uint8
	// Source is unset to follow Node.Source.
	Source netip.Addr
	// MTU limits the outer packet. Zero leaves it to the outgoing port.
	MTU int
	// OAMSample sets the O-flag on one packet in so many. Zero sets it on none.
	OAMSample int
	// HMACKey is the ID of the key that signs the SRH, or zero.
	HMACKey      uint32
	SegmentLists []SegmentList
}

// SegmentList is one way through a policy. Lists of equal preference form a candidate path.
type SegmentList struct {
	Line       int
	Segments   []srv6.Segment
	Preference int
	Weight     int
	// Compress is false when Segments are ready-made SRH entries.
	Compress bool
}

// HMACKey names the file that holds a pre-shared HMAC-SHA-256 key. The secret is never part of a Config.
type HMACKey struct {
	Line int
	ID   uint32
	File string
	// Linux selects the text and flag that the Linux kernel signs, in place of RFC 8754's.
	Linux bool
}

// Bridge is a multipoint LAN.
type Bridge struct {
	Line    int
	Name    string
	Aging   time.Duration
	MaxMACs int
	Peers   []Peer
	MACs    []StaticMAC
}

// Peer is a remote PE of a bridge: its outer source address, and the policies toward it.
type Peer struct {
	Source         netip.Addr
	Unicast, Flood string
}

// StaticMAC pins an address to a port or to a policy.
type StaticMAC struct {
	MAC          MAC
	Port, Policy string
}
