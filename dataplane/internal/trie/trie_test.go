package trie_test

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// crowded draws from few values, so that prefixes nest and branch at every depth.
func crowded(random *rand.Rand, size int) netip.Addr {
	bytes := make([]byte, size)
	for range 3 {
		bytes[random.IntN(size)] = []byte{1, 0x80, 0x81, 0xff, byte(random.Uint32())}[random.IntN(5)]
	}
	bytes[0] = 0x20 + bytes[0]&0x11
	address, _ := netip.AddrFromSlice(bytes)
	return address
}

func linearSearch(prefixes []netip.Prefix, address netip.Addr, limit int) (longest netip.Prefix) {
	for _, prefix := range prefixes {
		if prefix.Contains(address) && prefix.Bits() <= limit && prefix.Bits() > longest.Bits() {
			longest = prefix
		}
	}
	return longest
}

// lookUpInC traces a packet to the address.
func lookUpInC(engine *dataplane.Engine, address netip.Addr) (prefix netip.Prefix, target dataplane.TargetID) {
	header := slices.Concat([]byte{0x60, 0, 0, 0, 0, 0, 59, 64}, address.AsSlice(), address.AsSlice())
	if address.Is4() {
		header = slices.Concat([]byte{0x45, 0, 0, 20, 0, 0, 0, 0, 64, 59, 0, 0}, address.AsSlice(), address.AsSlice())
		sum := 0
		for word := range slices.Chunk(header, 2) {
			sum += int(word[0])<<8 | int(word[1])
		}
		sum = 0xffff - sum%0xffff
		header[10], header[11] = byte(sum>>8), byte(sum)
	}
	engine.Inject(0, dataplane.Injection{Kind: dataplane.InjectPacket, Data: header})
	engine.StepInjected()
	engine.ReadEvents(dataplane.Burst, func(event *dataplane.Event) {
		if event.Kind == dataplane.EventLookup && event.Target != dataplane.NoRoute {
			prefix, target = event.Prefix, event.Target
		}
	})
	return prefix, target
}

func TestLookupsAgreeWithALinearSearch(t *testing.T) {
	if err := dataplane.StartDPDK(dataplane.Environment{}, zap.NewNop()); err != nil {
		t.Fatal(err)
	}
	engine, err := dataplane.NewEngine(dataplane.Options{Trace: true}, nil, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer engine.Close()
	tables, random := engine.Tables, rand.New(rand.NewPCG(1, 2))
	var targets []dataplane.TargetID
	for range 5 {
		targets = append(targets, tables.NewTarget(dataplane.Drop{Reason: drop.DropRoute}))
		tables.Commit()
	}
	empty, largest := tables.Bytes(), 0
	for _, rounds := range []int{10, 100, 2000} {
		var prefixes []netip.Prefix
		leadsTo := map[netip.Prefix]dataplane.TargetID{}
		for range rounds {
			size := []int{4, 16}[random.IntN(2)]
			for range 1 + random.IntN(12) {
				prefix, _ := crowded(random, size).Prefix(random.IntN(8*size + 1))
				if random.IntN(4) == 0 && len(prefixes) > 0 {
					prefix = prefixes[random.IntN(len(prefixes))]
				}
				at := slices.Index(prefixes, prefix)
				if at >= 0 {
					prefixes = slices.Delete(prefixes, at, at+1)
				}
				if random.IntN(4) == 0 || at >= 0 && random.IntN(2) == 0 {
					tables.Delete(dataplane.MainTable, prefix)
					delete(leadsTo, prefix)
					continue
				}
				prefixes, leadsTo[prefix] = append(prefixes, prefix), targets[random.IntN(len(targets))]
				tables.Insert(dataplane.MainTable, prefix, leadsTo[prefix])
			}
			tables.Commit()
			for range 8 {
				address, limit := crowded(random, size), random.IntN(8*size+1)
				want := linearSearch(prefixes, address, limit)
				if got, found := tables.Match(dataplane.MainTable, address, limit); found != want.IsValid() || found && got != want {
					t.Fatalf("Match(%s, %d) is %s, want %s", address, limit, got, want)
				}
				want = linearSearch(prefixes, address, 8*size)
				if got, target := lookUpInC(engine, address); got != want || target != leadsTo[want] {
					t.Fatalf("the loop finds %s and target %d for %s, want %s and %d", got, target, address, want, leadsTo[want])
				}
			}
		}
		largest = tables.Bytes()
		for _, prefix := range prefixes {
			tables.Delete(dataplane.MainTable, prefix)
		}
		if tables.Commit(); tables.Bytes() != empty {
			t.Errorf("%d bytes are left after removing %d prefixes", tables.Bytes()-empty, len(prefixes))
		}
	}
	if largest <= 512<<10 {
		t.Errorf("%d bytes of tables do not select the prefetching lookup", largest)
	}
}
