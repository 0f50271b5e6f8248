package srv6

import (
	"net/netip"
	"strconv"
	"strings"
)

// This file plays the endpoints, on strings of '0' and '1', and shares no code with the compressor.

// endpoint is one SID of a path as its own node knows it.
type endpoint struct {
	// flavor is zero for a SID without a CSID flavour, whose csid is then its whole address.
	flavor Flavors
	// target is empty except at End.LBS, and fe2 except at End.DT2M.
	block, csid, target, fe2 string
}

func zeros(n int) string { return strings.Repeat("0", n) }

func allZero(bits string) bool { return !strings.Contains(bits, "1") }

func padded(bits string) string { return bits + zeros(128-len(bits)) }

func bitString(value, length int) string {
	digits := strconv.FormatInt(int64(value), 2)
	return zeros(length-len(digits)) + digits
}

func valueOf(bits string) int {
	value := 0
	for _, digit := range bits {
		value = 2*value + int(digit-'0')
	}
	return value
}

func bitsOf(address netip.Addr) (bits string) {
	for _, b := range address.As16() {
		bits += bitString(int(b), 8)
	}
	return bits
}

func addressOf(bits string) netip.Addr {
	var bytes [16]byte
	for i := range bytes {
		bytes[i] = byte(valueOf(padded(bits)[8*i:][:8]))
	}
	return netip.AddrFrom16(bytes)
}

// walk returns the destination on the way to each endpoint, or nil unless entries visit exactly path and end there.
func walk(path []endpoint, entries []string) []string {
	var visited []string
	da, at := entries[0], 0
	for i, e := range path {
		if !strings.HasPrefix(da, e.block+e.csid) {
			return nil
		}
		visited = append(visited, da)
		lnfl, argument, lastEntry := len(e.csid), da[len(e.block+e.csid):], at == len(entries)-1
		replaces := e.flavor == ReplaceCSID || e.flavor == NextReplaceCSID
		index, indexBits := 0, map[int]int{16: 3, 32: 2}[lnfl]
		if replaces {
			index = valueOf(da[128-indexBits:])
		}
		position := func(p int) string { return entries[at][p*lnfl:][:lnfl] }
		block := e.block
		if e.target != "" {
			block = e.target
		}

		switch {
		case e.fe2 != "":
			if index != 0 {
				argument = position(index - 1)[lnfl-16:]
			}
			if lastEntry && strings.HasPrefix(argument, e.fe2) {
				return visited
			}
			return nil
		case e.flavor == NextCSID && !allZero(argument), e.flavor == NextReplaceCSID && !allZero(argument[:lnfl]):
			da = padded(block + argument)
		case lastEntry && (index == 0 || allZero(position(index-1))):
			if i == len(path)-1 {
				return visited
			}
			return nil
		case !replaces || index != 0 && allZero(position(index-1)):
			at++
			da = entries[at]
		default:
			if index == 0 {
				at, index = at+1, 128/lnfl
			}
			if e.target != "" {
				argument = ""
			}
			da = padded(block + position(index-1) + argument)[:128-indexBits] + bitString(index-1, indexBits)
		}
	}
	return nil
}

// fewestEntries tries every way to put each endpoint in the entry before it, in a new fully formed entry or in a new
// packed one. It returns the length of the shortest list that walks right, or 0.
func fewestEntries(path []endpoint) (fewest int) {
	// open is the entry being filled. If it is packed, width is the length of its positions.
	var place func(i int, entries []string, open string, width int)
	place = func(i int, entries []string, open string, width int) {
		if len(open) > 128 || fewest != 0 && len(entries)+1 >= fewest {
			return
		}
		closed := append(entries[:len(entries):len(entries)], padded(open))
		if width != 0 {
			closed[len(entries)] = zeros(128-len(open)) + open
		}
		if i == len(path) {
			if walk(path, closed) != nil {
				fewest = len(closed)
			}
			return
		}
		e, previous := path[i], path[i-1]
		packed := e.csid
		if e.fe2 != "" {
			packed = zeros(max(0, len(e.csid)-16)) + e.fe2 + e.csid
		}
		if e.flavor != 0 && width == 0 {
			place(i+1, entries, open+e.csid+e.fe2, 0)
		}
		// RFC 9800 section 6.4, rule 1: a sequence keeps one CSID length.
		if e.flavor != 0 && len(e.csid) == len(previous.csid) {
			if width != 0 {
				place(i+1, entries, packed+open, width)
			}
			place(i+1, closed, packed, len(e.csid))
		}
		place(i+1, closed, e.block+e.csid+e.fe2, 0)
	}
	place(1, nil, path[0].block+path[0].csid+path[0].fe2, 0)
	return fewest
}
