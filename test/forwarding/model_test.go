// Package forwarding_test sends whole frames through the real loop of nodes that run inside the test.
package forwarding_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/random"
)

var seeds = flag.Uint64("seeds", 2, "how many random configurations each property test tries")

// shortcutBytes is what every node has for the first step of table main, which does not count toward cachedBytes.
const shortcutBytes = 1 << 20

func TestMain(m *testing.M) { harness.Main(m) }

func drawing(seed uint64) *random.Drawing {
	source := random.New(seed)
	return &random.Drawing{Source: source, File: source.Config(source.Blocks())}
}

func TestLoopAgreesWithModel(t *testing.T) {
	const frames, cachedBytes, combinations = 2000, 512 << 10, 139
	reached := map[uint16]bool{}
	// The same configurations are tried on every CPU, however many variants it can run.
	const variants = 4
	vectors := dataplane.Vectors()
	for i := range max(variants, len(vectors)) {
		vector := vectors[i%len(vectors)]
		for round := range *seeds {
			seed, large := 1000*uint64(i)+round, round%2 == 1
			t.Run(fmt.Sprintf("%s/seed=%d", vector, seed), func(t *testing.T) {
				var ballast []config.Route
				if large {
					ballast = random.Ballast()
				}
				d := drawing(seed)
				c := harness.Compare(t, d.File, ballast, node.Options{Vector: vector})
				if size := c.Single.Sizes().TableBytes - shortcutBytes; size > cachedBytes != large {
					t.Fatalf("tables of %d bytes do not select the lookup that this round is for", size)
				}
				traffic, _ := harness.Traffic(d, frames)
				for _, frame := range traffic {
					c.Check(frame)
				}
				c.Finish()
				if c.Forwarded < frames/10 || c.Errors < frames/100 {
					t.Errorf("only %d frames were forwarded and %d errors checked", c.Forwarded, c.Errors)
				}
				for _, sid := range c.Single.SIDs() {
					if code, _ := srv6.CodePoint(sid.Behavior, sid.Flavors); sid.Count.Packets > 0 {
						reached[code] = true
					}
				}
			})
		}
	}
	if len(reached) != combinations {
		t.Errorf("%d of the %d combinations forwarded a packet", len(reached), combinations)
	}
}
