package forwarding_test

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/test/internal/harness"
	"github.com/srv6d/srv6d/test/internal/model"
	"github.com/srv6d/srv6d/test/internal/random"
)

// history is a node, and the entries that its accepted changes should have left it with.
type history struct {
	*random.Drawing
	node              *harness.Node
	owned             config.Entries
	accepted, refused int
}

func (h *history) merged() *config.Config {
	file := *h.File
	file.Entries = config.Entries{
		SIDs: slices.Concat(file.SIDs, h.owned.SIDs), Routes: slices.Concat(file.Routes, h.owned.Routes),
		Policies: slices.Concat(file.Policies, h.owned.Policies),
	}
	return &file
}

func (h *history) took(_ node.Summary, err error) bool {
	if err != nil {
		h.refused++
	} else {
		h.accepted++
	}
	return err == nil
}

// step draws a reload or a batch, with no care for whether it suits what is there.
func (h *history) step() {
	if h.OneIn(3) {
		if file := h.Config(random.Pick(h.Source, h.File.Blocks, h.File.Blocks, h.Blocks())); h.took(h.node.Apply(file, node.ChangeOptions{})) {
			h.File = file
		}
		return
	}
	batch, like := &node.Batch{Owner: "controller", Replace: h.OneIn(3)}, random.Pick(h.Source, h.File.SIDs...)
	var kept config.Entries
	if !batch.Replace {
		kept.SIDs = h.owned.SIDs
		for _, route := range h.owned.Routes {
			if h.OneIn(3) {
				batch.DeleteRoutes = append(batch.DeleteRoutes, node.RouteKey{Table: route.Table, Prefix: route.Prefix})
			} else {
				kept.Routes = append(kept.Routes, route)
			}
		}
	}
	if !batch.Replace || h.OneIn(2) {
		covering, _ := random.Pick(h.Source, h.File.Blocks...).Prefix.Addr().Prefix(6 + h.IntN(6))
		d := &random.Drawing{Source: h.Source, File: h.merged()}
		route := d.Route(random.Pick(h.Source, "main", "red"), random.Pick(h.Source, covering, h.Subnet(random.Pick(h.Source, random.Customers...))))
		if route.Policy != "" && h.OneIn(2) {
			route.Policy = "own"
		}
		batch.Set = config.Entries{SIDs: []config.SID{d.SID(like.Behavior, like.Flavors)}, Routes: []config.Route{route}, Policies: []config.Policy{d.Policy("own")}}
		kept.Routes = slices.DeleteFunc(kept.Routes, func(r config.Route) bool { return r.Table == route.Table && r.Prefix == route.Prefix })
	}
	if h.took(h.node.Update(batch, node.ChangeOptions{})) {
		h.owned = config.Entries{SIDs: slices.Concat(kept.SIDs, batch.Set.SIDs), Routes: slices.Concat(kept.Routes, batch.Set.Routes), Policies: batch.Set.Policies}
	}
}

func TestChangedNodeForwardsLikeAFreshOne(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			h := &history{Drawing: drawing(seed)}
			h.node = harness.StartWith(t, h.File, node.Options{})
			for range 5 {
				for range 6 {
					h.step()
				}
				file := harness.Parse(t, string(config.Marshal(h.merged())))
				fresh, oracle := harness.StartWith(t, file, node.Options{}), model.New(file)
				traffic, _ := harness.Traffic(&random.Drawing{Source: h.Source, File: file}, 400)
				for _, frame := range traffic {
					// What a node learns from traffic rightly outlasts a change.
					if !slices.ContainsFunc(oracle.Receive(frame.Port, frame.Data).Allowed, func(r model.Result) bool { return r.Host || r.Teaches() || r.Error != nil }) {
						harness.ExpectFrames(t, h.node.Send(frame), fresh.Send(frame)...)
						h.node.ExpectDrops(fresh.NewDrops())
					}
				}
				got, want := h.node.Sizes(), fresh.Sizes()
				if got.Generation, got.TableBytes = want.Generation, want.TableBytes; got != want {
					t.Fatalf("the node holds %+v, and a fresh one %+v", got, want)
				}
				fresh.Close()
			}
			if h.accepted < 5 {
				t.Errorf("%d changes were accepted and %d refused", h.accepted, h.refused)
			}
		})
	}
}

// A leaked target, table or port would sooner or later grow the arrays that hold them, which count as table memory.
func TestChangesLeakNothing(t *testing.T) {
	first, sizes := drawing(1).File, []int{}
	n := harness.StartWith(t, first, node.Options{})
	// An identifier is reused only once 256 others have been freed after it.
	crowded := *first
	crowded.Ports = slices.Clone(first.Ports)
	for vlan := range uint16(300) {
		crowded.Ports = append(crowded.Ports, config.Port{Name: fmt.Sprint("spare", vlan), Parent: "trunk", VLAN: 100 + vlan, MTU: 1280})
	}
	n.Reload(string(config.Marshal(&crowded)))
	n.Reload(string(config.Marshal(first)))
	for range 8 {
		h := &history{Drawing: &random.Drawing{Source: random.New(2), File: first}, node: n}
		for range 12 {
			h.step()
		}
		if !h.took(n.Update(&node.Batch{Owner: "controller", Replace: true}, node.ChangeOptions{})) || !h.took(n.Apply(first, node.ChangeOptions{})) {
			t.Fatal("the way back was refused")
		}
		sizes = append(sizes, n.Sizes().TableBytes)
	}
	if slices.Max(sizes[1:]) != slices.Min(sizes[1:]) {
		t.Errorf("the same changes, over and over, leave %v bytes of tables", sizes)
	}
}

// The generations differ in the CSID length, the SID, the route and the policy, so any mixture gives a third frame.
func TestEachPacketMeetsOneGeneration(t *testing.T) {
	var files [2]*config.Config
	var want [2][]byte
	in := on("core", fromCore, ipv6{Src: remote, Dst: "fc00:0:1:2:3:4::"}, data)
	for i, text := range []string{`
blocks: [{prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}]
sids: [{sid: "fc00:0:1::/48", behavior: End, flavors: [next-csid]}]
policies: [{name: p, segment_lists: [{segments: ["fd01::a"]}]}]
routes: [{prefix: "fc00:0:2::/48", policy: p}, {prefix: "fd01::/16", via: [{address: "2001:db8:a::2"}]}]`, `
blocks: [{prefix: "fc00::/32", csid_bits: 32, flavor: next-csid}]
sids: [{sid: "fc00:0:1:2::/64", behavior: End, flavors: [next-csid]}]
policies: [{name: p, segment_lists: [{segments: ["fd02::b"]}]}]
routes: [{prefix: "fc00:0:3::/48", policy: p}, {prefix: "fd02::/16", via: [{address: "2001:db8:a::3"}]}]`} {
		files[i] = harness.Live(harness.Parse(t, router+text))
		sent := harness.Start(t, router+text).Send(in)
		inner := ipv6{Src: remote, Dst: []string{"fc00:0:2:3:4::", "fc00:0:3:4::"}[i], HopLimit: 63}
		harness.ExpectFrames(t, sent, on("core", toCore(2+i), outer(sent, []string{"fd01::a", "fd02::b"}[i]), inner, data))
		want[i] = sent[0].Data
	}
	var seen [3]atomic.Uint64
	n := harness.StartLive(t, files[0], func(_ string, frame []byte) {
		if announcement := frame[0]&1 != 0; !announcement {
			seen[1+slices.IndexFunc(want[:], func(w []byte) bool { return bytes.Equal(w, frame) })].Add(1)
		}
	})
	var offered atomic.Uint64
	var stop atomic.Bool
	arrived := func() uint64 { return seen[0].Load() + seen[1].Load() + seen[2].Load() }
	var sender sync.WaitGroup
	sender.Go(func() {
		for !stop.Load() {
			harness.Await(t, "room in the output ring", func() bool { return offered.Load()-arrived() < 2048 })
			in.Worker = (in.Worker + 1) % harness.Workers
			taken, _ := n.Receive(slices.Repeat([]harness.Frame{in}, dataplane.Burst)...)
			offered.Add(uint64(taken))
		}
	})
	for swap := 1; swap <= 1000; swap++ {
		if _, err := n.Apply(files[swap%2], node.ChangeOptions{}); err != nil {
			t.Error(err)
			break
		}
		if before := seen[1+swap%2].Load(); swap%25 == 0 {
			harness.Await(t, "traffic", func() bool { return seen[1+swap%2].Load() > before })
		}
	}
	stop.Store(true)
	sender.Wait()
	harness.Await(t, "every packet", func() bool { return arrived() == offered.Load() })
	n.Stop()
	n.ExpectDrops(nil)
	if workers := n.Workers(); seen[0].Load() != 0 || n.Sizes().Generation < 1000 || workers[0].Rx[0].Packets == 0 || workers[1].Rx[0].Packets == 0 {
		t.Errorf("%d frames were of neither generation, after %d swaps; or a worker was idle", seen[0].Load(), n.Sizes().Generation)
	}
}
