package dataplane

import (
	"hash/fnv"
	"math"
	"math/rand/v2"

	"github.com/srv6d/srv6d/cgo/fastpath"
)

// Buckets divides the flows among a Group's members.
type Buckets = [fastpath.GroupBuckets]uint8

// Share is a member's claim on the flows. Its name stays the same whoever else is in the group.
type Share struct {
	Name   string
	Weight int
}

// Spread gives each bucket to a member by weighted rendezvous hashing: every member draws a waiting time for it, at
// the rate of its weight, and the first one wins. A member's draws do not depend on the others, so when one goes
// only its own flows move, and when it returns the same flows come back.
func Spread(shares []Share) *Buckets {
	buckets := new(Buckets)
	var earliest [len(buckets)]float64
	for i, share := range shares {
		name := fnv.New64a()
		name.Write([]byte(share.Name))
		draws := rand.NewPCG(name.Sum64(), 0)
		for bucket := range buckets {
			uniform := (float64(draws.Uint64()>>11) + 1) / (1 << 53)
			if wait := -math.Log(uniform) / float64(share.Weight); i == 0 || wait < earliest[bucket] {
				earliest[bucket], buckets[bucket] = wait, uint8(i)
			}
		}
	}
	return buckets
}
