// Package fuzz_test feeds the C loop damaged frames. scripts/fuzz runs it for longer, and under the sanitizers.
package fuzz_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/random"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first round")
	inputs    = flag.Int("inputs", 1, "go on until so many frames have been tried")
	duration  = flag.Duration("time", 0, "go on for so long")
)

// A round has a configuration of its own. The model is too slow for more than its first frames, and the rest must
// only keep the invariants: no fault, no packet unaccounted for, no buffer lost and no runt sent.
const (
	compared   = 2048
	uncompared = 127 * compared
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestPackets(t *testing.T) {
	start, rounds := time.Now(), 0
	for ; rounds*(compared+uncompared) < *inputs || time.Since(start) < *duration; rounds++ {
		seed := *firstSeed + uint64(rounds)
		if !t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { round(t, seed) }) {
			return
		}
	}
	fmt.Printf("packets: %d inputs from seed %d, %d of them compared with the model, in %s\n",
		rounds*(compared+uncompared), *firstSeed, rounds*compared, time.Since(start).Round(time.Second))
}

func round(t *testing.T, seed uint64) {
	source, vectors := random.New(seed), dataplane.Vectors()
	d := &random.Drawing{Source: source, File: source.Config(source.Blocks())}
	options := node.Options{Vector: random.Pick(source, vectors...)}
	var ballast []config.Route
	if seed%2 == 0 {
		ballast = random.Ballast()
	}
	c := harness.Compare(t, d.File, ballast, options)
	traffic, corpus := harness.Traffic(d, compared)
	for _, frame := range traffic {
		c.Check(frame)
	}
	c.Finish()

	d.File.Routes = append(d.File.Routes, ballast...)
	signAndSample(t, d)
	options.Output = func(port string, frame []byte) {
		if len(frame) < 14 {
			t.Errorf("%s sent the runt %x", port, frame)
		}
	}
	n := harness.StartWith(t, d.File, options)
	burst, buffer := make([]harness.Frame, dataplane.Burst), make([]byte, 0, dataplane.Burst<<13)
	for count := 0; count < uncompared && !t.Failed(); count += len(burst) {
		neighbors, rest := corpus[d.IntN(len(corpus)-len(burst)):], buffer
		for i := range burst {
			data := d.Mutate(rest, &neighbors[i], &corpus[d.IntN(len(corpus))])
			burst[i], rest = harness.Chained(source, harness.Frame{Port: neighbors[i].Port, Data: data}), data[len(data):]
		}
		n.Send(burst...)
		if count%(8*compared) == 0 {
			n.Wait(20 * time.Second) // Neighbours fail, fragments expire and MACs age.
			n.Audit()
			n.Log.TakeAll()
		}
	}
	if received := n.Totals().Received; received != uncompared {
		t.Errorf("the node received %d frames of %d", received, uncompared)
	}
}

// signAndSample turns on what the model leaves out.
func signAndSample(t *testing.T, d *random.Drawing) {
	key := config.HMACKey{ID: 1, File: filepath.Join(t.TempDir(), "key"), Linux: d.OneIn(2)}
	if err := os.WriteFile(key.File, []byte("a secret"), 0o600); err != nil {
		t.Fatal(err)
	}
	file := *d.File
	file.HMACKeys, file.SIDs, file.Policies = []config.HMACKey{key}, slices.Clone(file.SIDs), slices.Clone(file.Policies)
	for i := range file.SIDs {
		file.SIDs[i].RequireHMAC = d.OneIn(12)
	}
	for i := range file.Policies {
		file.Policies[i].HMACKey, file.Policies[i].OAMSample = d.Uint32N(2), d.IntN(3)
	}
	d.File = &file
}
