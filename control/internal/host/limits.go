package host

import (
	"math"
	"time"
)

// limits bound the memory that packets from the network can claim.
type limits struct {
	// hosts counts the neighbours that are not next hops, and resolving those of them that have no MAC yet.
	hosts, resolving int
	heldPerNeighbor  int
	// heldBytes applies twice: to packets for next hops, and to packets for hosts.
	heldBytes int

	partialPackets     int
	fragmentsPerPacket int
	fragmentBytes      int
}

var (
	liveLimits = limits{
		hosts: 65536, resolving: 4096, heldPerNeighbor: 256, heldBytes: 16 << 20,
		partialPackets: 1024, fragmentsPerPacket: 128, fragmentBytes: 16 << 20,
	}
	offlineLimits = limits{
		hosts: 262144, resolving: 65536, heldPerNeighbor: math.MaxInt, heldBytes: 64 << 20,
		partialPackets: 65536, fragmentsPerPacket: 8192, fragmentBytes: 64 << 20,
	}
)

const (
	// bookkeepingBytes is charged for each kept packet beside its data, so that tiny ones are bounded too.
	bookkeepingBytes = 256

	maxExtensionHeaders = 16
	reassemblyTimeout   = 60 * time.Second // RFC 8200 section 4.5

	// What one Tick may do, so that it never keeps punts waiting for long.
	probesPerTick   = 512
	macPollsPerTick = 2048

	warningInterval = 10 * time.Second
	warningBurst    = 5
)
