package srv6

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

var testBlocks = Blocks{
	{netip.MustParsePrefix("2001:db8:b1::/48"), 16, NextCSID},
	{netip.MustParsePrefix("2001:db8:b2::/48"), 32, ReplaceCSID},
	{netip.MustParsePrefix("fc00:0:0:1::/64"), 16, NextReplaceCSID},
	{netip.MustParsePrefix("fc00:0:0:2:0:0::/104"), 16, ReplaceCSID},
}

// series numbers count SIDs from 1.
func series(format string, count int) []Segment {
	var segments []Segment
	for i := 1; i <= count; i++ {
		segments = append(segments, Segment{SID: netip.MustParseAddr(fmt.Sprintf(format, i))})
	}
	return segments
}

func next(count int) []Segment        { return series("2001:db8:b1:%x::", count) }
func replace(count int) []Segment     { return series("2001:db8:b2:%x:1::", count) }
func nextReplace(count int) []Segment { return series("fc00:0:0:1:%x::", count) }
func foreign(count int) []Segment     { return series("fd00::%x", count) }

func one(sid string) []Segment { return []Segment{{SID: netip.MustParseAddr(sid)}} }

func withArg(segments []Segment) []Segment {
	segments[len(segments)-1].Arg = 0xfe2
	return segments
}

func swapTo(target string, segments []Segment) []Segment {
	segments[len(segments)-1].TargetBlock = netip.MustParsePrefix(target)
	return segments
}

func whole(segments []Segment) []Segment {
	segments[len(segments)-1].Whole = true
	return segments
}

func addresses(list string) []netip.Addr {
	var parsed []netip.Addr
	for _, text := range strings.Fields(list) {
		parsed = append(parsed, netip.MustParseAddr(text))
	}
	return parsed
}

func TestCompress(t *testing.T) {
	for _, test := range []struct {
		name     string
		segments []Segment
		want     string
	}{
		{"RFC 9800 figure 2", next(8), "2001:db8:b1:1:2:3:4:5 2001:db8:b1:6:7:8::"},
		{"RFC 9800 figure 5", replace(7), "2001:db8:b2:1:1:: 5:1:4:1:3:1:2:1 ::7:1:6:1"},
		{"the draft's figure 2", nextReplace(20), "fc00:0:0:1:1:2:3:4 c:b:a:9:8:7:6:5 14:13:12:11:10:f:e:d"},
		{"node and function stay together", slices.Concat(next(4), one("2001:db8:b1:10:f123::")),
			"2001:db8:b1:1:2:3:4:0 2001:db8:b1:10:f123::"},
		{"node and function part", slices.Concat(nextReplace(3), one("fc00:0:0:1:9:e002::")), "fc00:0:0:1:1:2:3:9 ::e002"},
		{"a CSID leaves the first container", slices.Concat(nextReplace(3), foreign(1)), "fc00:0:0:1:1:2:: ::3 fd00::1"},
		{"a full last container spills", slices.Concat(nextReplace(12), foreign(1)),
			"fc00:0:0:1:1:2:3:0 b:a:9:8:7:6:5:4 ::c fd00::1"},
		{"a run splits", slices.Concat(replace(5), foreign(1)), "2001:db8:b2:1:1:: ::3:1:2:1 2001:db8:b2:4:1:: ::5:1 fd00::1"},
		{"flavor none", slices.Concat(whole(next(2)), next(2)), "2001:db8:b1:1:: 2001:db8:b1:2:: 2001:db8:b1:1:2::"},
		{"arg after a shift", withArg(next(2)), "2001:db8:b1:1:2:fe2::"},
		{"arg in the next position", withArg(replace(2)), "2001:db8:b2:1:1:: ::fe2:2:1"},
		{"arg with one position left", withArg(replace(5)), "2001:db8:b2:1:1:: 0:0:4:1:3:1:2:1 2001:db8:b2:5:1:fe2::"},
		{"arg with no position left", withArg(replace(6)), "2001:db8:b2:1:1:: 5:1:4:1:3:1:2:1 ::fe2:6:1"},
		{"arg outside the blocks", withArg(one("fd00:2:0:d2::")), "fd00:2:0:d2:fe2::"},
		{"swap under next-csid", slices.Concat(swapTo("fd0b::/32", next(2)), series("fd0b:0:a%x::", 2)), "2001:db8:b1:1:2:a1:a2:0"},
		{"swap under replace-csid", slices.Concat(swapTo("fd0b::/32", replace(1)), series("fd0b:0:a:%x::", 2)),
			"2001:db8:b2:1:1:: ::a:2:a:1"},
		{"swap to another flavour", slices.Concat(swapTo("fc00:0:0:1::/64", next(1)), nextReplace(6)), "2001:db8:b1:1:1:2:3:4 ::6:5"},
	} {
		got, err := Compress(testBlocks, test.segments)
		if err != nil || !slices.Equal(got, addresses(test.want)) {
			t.Errorf("%s: got %v, %v; want %s", test.name, got, err, test.want)
		}
	}
}

func TestCompressRefuses(t *testing.T) {
	for want, segments := range map[string][]Segment{
		"is empty":                nil,
		"not a plain IPv6":        one("192.0.2.1"),
		"reserved CSID 0":         one("2001:db8:b1::"),
		"whole with flavor: none": one("fc00:0:0:1:1:0:2:0"),
		"after its last whole":    one("2001:db8:b2:1:1:2:2:3"),
		"segment 3 (2001:db8:b2:1:1::) is a lone replace-csid SID": slices.Concat(next(2), replace(1), foreign(2)),
		"lone next-replace-csid SID":                               slices.Concat(nextReplace(1), next(1)),
		"only End.DT2M reads":                                      slices.Concat(withArg(next(1)), next(1)),
		"(fd00::1) leaves no room":                                 withArg(foreign(1)),
		"(fc00:0:0:2::100) leaves no room":                         withArg(one("fc00:0:0:2::100")),
		"no End.LBS":                                               swapTo("fd0b::/32", nextReplace(1)),
		"but no CSID flavor":                                       swapTo("fd0b::/32", foreign(1)),
		"use a /64 or shorter":                                     swapTo("fd0b::/72", next(1)),
		"needs 128 entries":                                        foreign(MaxEntries + 1),
		"5000 segments cannot":                                     next(5000),
	} {
		if _, err := Compress(testBlocks, segments); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestDestinationsOfReadyMadeEntries(t *testing.T) {
	got := Destinations(testBlocks, nil, addresses("fc00:0:0:1:1:2:: ::4:3 fd00::1 2001:db8:b1:5:6::"))
	want := addresses("fc00:0:0:1:1:2:: fc00:0:0:1:2:: fc00:0:0:1:3::7 fc00:0:0:1:4::6 fd00::1 2001:db8:b1:5:6:: 2001:db8:b1:6::")
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHeaderBytes(t *testing.T) {
	for entries, want := range map[int][2]int{1: {40, 64}, 2: {64, 80}, MaxEntries: {2064, 2080}} {
		if got := [2]int{HeaderBytes(entries, true), HeaderBytes(entries, false)}; got != want {
			t.Errorf("%d entries, reduced and not: got %v, want %v", entries, got, want)
		}
	}
}

func BenchmarkCompress(b *testing.B) {
	segments := nextReplace(5)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Compress(testBlocks, segments); err != nil {
			b.Fatal(err)
		}
	}
}
