package srv6

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
)

func randomBlocks(random *rand.Rand) (blocks Blocks) {
	for len(blocks) < 3 {
		block := Block{
			Prefix:   netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfc, byte(len(blocks))}), 16+8*random.IntN(13)),
			CSIDBits: []int{16, 16, 16, 32, 32, 8, 24}[random.IntN(7)],
			Flavor:   NextCSID << random.IntN(3),
		}
		if block.Validate() == nil {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// randomPath mixes runs in blocks with foreign SIDs, whole ones, SIDs of two CSIDs, block swaps and an Arg.FE2.
func randomPath(random *rand.Rand, blocks Blocks, length int) (segments []Segment, path []endpoint) {
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	// A single set bit makes the CSIDs with the most zeros to be mistaken for an end.
	nonZero := func(bits int) string { return bitString(1<<random.IntN(bits), bits) }
	prefixBits := func(b Block) string { return bitsOf(b.Prefix.Addr())[:b.Prefix.Bits()] }

	block := blocks[0]
	for len(path) < length {
		if oneIn(8) {
			block = blocks[random.IntN(len(blocks))]
		}
		e := endpoint{flavor: block.Flavor, block: prefixBits(block), csid: nonZero(block.CSIDBits)}
		segment := Segment{SID: addressOf(e.block + e.csid)}
		switch {
		case oneIn(15):
			segment.SID = addressOf(bitString(0xfd, 8) + e.csid)
			e = endpoint{csid: bitsOf(segment.SID)}
		case oneIn(20):
			segment.Whole = true
			e = endpoint{csid: bitsOf(segment.SID)}
		case oneIn(8) && len(e.block)+2*block.CSIDBits <= 128:
			function := nonZero(block.CSIDBits)
			segment.SID = addressOf(e.block + e.csid + function)
			if block.Flavor == NextCSID {
				e.csid += function
			} else {
				path = append(path, e)
				e.csid = function
			}
		}
		target := blocks[random.IntN(len(blocks))]
		switch {
		case e.flavor == 0:
		case len(path)+1 >= length && oneIn(3):
			e.fe2 = nonZero(16)
			segment.Arg = uint16(valueOf(e.fe2))
		case oneIn(5) && block.ValidateTarget(target.Prefix) == nil:
			e.target, segment.TargetBlock, block = prefixBits(target), target.Prefix, target
		}
		segments, path = append(segments, segment), append(path, e)
	}
	return segments, path
}

func bitsOfEach(addresses []netip.Addr) (bits []string) {
	for _, address := range addresses {
		bits = append(bits, bitsOf(address))
	}
	return bits
}

func TestEntriesVisitExactlyTheSegments(t *testing.T) {
	random, compressed := rand.New(rand.NewPCG(9800, 1)), 0
	const rounds = 3000
	for range rounds {
		blocks := randomBlocks(random)
		segments, path := randomPath(random, blocks, 1+random.IntN(30))
		entries, err := Compress(blocks, segments)
		if err != nil {
			continue // TestEntriesAreFewest checks the refusals.
		}
		compressed++
		visited := walk(path, bitsOfEach(entries))
		if visited == nil {
			t.Fatalf("in %v, %v does not visit %v", blocks, entries, segments)
		}
		if got := Destinations(blocks, segments, entries); !slices.Equal(bitsOfEach(got), visited) {
			t.Fatalf("in %v, %v does not pass %v", blocks, entries, got)
		}
	}
	if compressed < rounds/3 {
		t.Errorf("only %d of %d lists were compressed", compressed, rounds)
	}
}

func TestEntriesAreFewest(t *testing.T) {
	random := rand.New(rand.NewPCG(9800, 2))
	for range 1500 {
		blocks := randomBlocks(random)
		segments, path := randomPath(random, blocks, 1+random.IntN(8))
		entries, err := Compress(blocks, segments)
		if want := fewestEntries(path); len(entries) != want {
			t.Fatalf("in %v, %v gives %v, %v; brute force needs %d entries", blocks, segments, entries, err, want)
		}
	}
}
