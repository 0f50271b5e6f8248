package fuzz_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/random"
)

// FuzzCompress reads a segment from every five bytes: its block, its kind, its target block and two of its own.
func FuzzCompress(f *testing.F) {
	for seed := range uint64(200) {
		f.Add(seed, random.New(seed).Bytes(5*int(1+seed%12)))
	}
	f.Fuzz(func(t *testing.T, seed uint64, data []byte) {
		blocks := random.New(seed).Blocks()
		var segments []srv6.Segment
		for b := range slices.Chunk(data[:min(len(data), 1000)/5*5], 5) {
			address := [16]byte{0xfd, 1, b[3], b[4]}
			if int(b[0]%8) < len(blocks) {
				block := blocks[b[0]%8].Prefix
				address = block.Addr().As16()
				copy(address[block.Bits()/8:], b[3:])
			}
			segment := srv6.Segment{SID: netip.AddrFrom16(address), Whole: b[1]%16 == 1}
			switch b[1] % 16 {
			case 2:
				segment.Arg = uint16(b[2])
			case 3:
				segment.TargetBlock = blocks[int(b[2])%len(blocks)].Prefix
			}
			segments = append(segments, segment)
		}
		entries, err := srv6.Compress(blocks, segments)
		if err != nil {
			return
		}
		destinations := srv6.Destinations(blocks, segments, entries)
		if len(entries) > len(destinations) {
			t.Fatalf("in %v, %v takes %d entries", blocks, segments, len(entries))
		}
		// Each SID of one CSID must be the start of a destination, in order.
		for _, segment := range segments {
			sid := netip.PrefixFrom(segment.SID, 128)
			if block, found := blocks.Find(segment.SID); found {
				sid, _ = segment.SID.Prefix(block.Prefix.Bits() + block.CSIDBits)
			} else if segment.Arg != 0 {
				continue
			}
			at := slices.IndexFunc(destinations, sid.Contains)
			if at < 0 {
				t.Fatalf("in %v, %v does not visit %v of %v", blocks, entries, sid, segments)
			}
			destinations = destinations[at+1:]
		}
	})
}
