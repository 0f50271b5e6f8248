package config

import (
	"fmt"
	"math"
	"time"
)

// Limits on a node. Those on tables, routes, SIDs and policies cover the file and all controllers together.
const (
	MaxDevicePorts = 32
	MaxPorts       = 4096
	MaxTables      = 16_384
	MaxBridges     = 1024
	MaxRoutes      = 4_000_000
	MaxSIDs        = 250_000
	MaxPolicies    = 65_536
	MaxNeighbors   = 65_536
	MaxBlocks      = 256
	MaxHMACKeys    = 256
	MaxWorkers     = 64
	// MaxLookupTables is what the data plane has beside table main. The file and all controllers share them.
	MaxLookupTables = 65_533
)

// Limits on one entry.
const (
	MaxMTU           = 16_000
	MaxPortAddresses = 256
	MaxBridgeMACs    = 1_000_000
	MaxBridgePeers   = 1024
	MaxVLANMatches   = 65_536
	MaxLabels        = 16
	MaxWeight        = 65_535
	// MaxGroupSize limits the next hops of a route or SID, and the segment lists of a policy.
	MaxGroupSize = 64
	// MaxSegments limits a list before compression. It is more than a full SRH of 16-bit CSIDs holds.
	MaxSegments = 1024
	// MaxSignedEntries is how many entries fit in an SRH beside the HMAC TLV.
	MaxSignedEntries = (maxSRHBytes - srhFixedBytes - hmacTLVBytes) / entryBytes
	// MaxNameBytes limits every name.
	MaxNameBytes = 128
)

// Limits on a file.
const (
	MaxFileBytes = 64 << 20
	// MaxValues limits keys, values and list items together, with aliases expanded. The YAML
	// parser holds all of them in memory at once.
	MaxValues     = 2_000_000
	MaxValueBytes = 4096
	MaxNesting    = 32
	// MaxKeys limits one mapping, which has so many only if they are x- keys that hold anchors.
	MaxKeys = 1024
	// MaxProblems is how many mistakes one run looks for.
	MaxProblems = 1000
)

// Defaults that a controller's entries share with the file's.
const (
	DefaultHopLimit   = 64
	DefaultPreference = 100
	DefaultWeight     = 1
)

const (
	defaultMTU     = 1500
	defaultAging   = 300 * time.Second
	defaultMaxMACs = 65_536

	minIPv4MTU    = 68   // RFC 791
	minIPv6MTU    = 1280 // RFC 8200 section 5
	maxSRHBytes   = 2048
	srhFixedBytes = 8
	entryBytes    = 16
	hmacTLVBytes  = 40

	maxEALArgs     = 256
	maxSocketBytes = 107 // sun_path, less its terminator
)

// span is the range of an integer, with both ends included.
type span struct{ low, high int64 }

var (
	portMTUs    = span{minIPv4MTU, MaxMTU}
	policyMTUs  = span{minIPv6MTU, MaxMTU}
	vlanIDs     = span{1, 4094}
	weights     = span{1, MaxWeight}
	preferences = span{0, math.MaxUint32}
	hopLimits   = span{1, math.MaxUint8}
	fe2Args     = span{0, math.MaxUint16}
	mplsLabels  = span{0, 1<<20 - 1}
	keyIDs      = span{1, math.MaxUint32}
	oamSamples  = span{0, math.MaxInt32}
	macCounts   = span{1, MaxBridgeMACs}
	cpuNumbers  = span{0, 1023} // CPU_SETSIZE
	poolSizes   = span{0, 1 << 24}
	rates       = span{0, 1_000_000}
	probeCounts = span{1, 255}
	csidLengths = span{1, 128}
)

func (s span) check(key string, number int64) error {
	if number < s.low || number > s.high {
		return fmt.Errorf("%s %d is out of range; use %d to %d", key, number, s.low, s.high)
	}
	return nil
}

func checkCount(key string, count, limit int) error {
	if count > limit {
		return fmt.Errorf("%s has %d items, past the limit of %d; list fewer", key, count, limit)
	}
	return nil
}

func defaultConfig(path string) *Config {
	return &Config{
		Path:              path,
		Node:              Node{PingSIDs: true, ICMPErrorsPerSecond: 1000, OAMRecordsPerSecond: 10},
		Process:           Process{Hugepages: "auto", Idle: "sleep", Vector: "auto", LogLevel: "info", LogFormat: "console"},
		NeighborDiscovery: NeighborDiscovery{ProbeInterval: time.Second, Probes: 3, Lifetime: time.Minute},
	}
}
