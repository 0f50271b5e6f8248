package config

import (
	"errors"
	"flag"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/srv6d/srv6d/dataplane/srv6"
)

// forgetLines zeroes every field called Line.
func forgetLines(v reflect.Value) {
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			forgetLines(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.Name == "Line" || field.Name == "BlockLines" {
				v.Field(i).SetZero()
			} else if field.IsExported() {
				forgetLines(v.Field(i))
			}
		}
	}
}

func checkRoundTrip(config *Config, fatalf func(string, ...any)) {
	text := Marshal(config)
	again, err := Parse(config.Path, text)
	if err != nil {
		fatalf("%v\n%s", err, text)
	}
	forgetLines(reflect.ValueOf(config).Elem())
	forgetLines(reflect.ValueOf(again).Elem())
	if !reflect.DeepEqual(config, again) {
		fatalf("wrote\n%s\nread\n%s", text, Marshal(again))
	}
}

var (
	anyName = rapid.OneOf(
		rapid.SampledFrom([]string{"null", "~", "No", "010", "1e3", "<<", "a: b", "a #b", "*a", "a,b", `"`, `\`, "a::", "-", "../a", "main"}),
		rapid.StringN(1, 20, MaxNameBytes).Filter(func(name string) bool { return checkText(name) == nil }),
	)
	anyAddress = rapid.Custom(func(t *rapid.T) netip.Addr {
		return netip.AddrFrom16([16]byte(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 0, 0, 0, 1, 0x20, 0xfd}), 16, 16).Draw(t, "bytes")))
	})
	anySegment = rapid.Custom(func(t *rapid.T) srv6.Segment {
		return srv6.Segment{SID: anyAddress.Filter(isRoutableIPv6).Draw(t, "sid"), Whole: rapid.Bool().Draw(t, "whole")}
	})
)

func TestMarshalRoundTrip(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		wantEqual(t, seed.Value.Set("1"), nil)
	}
	everything := readTestdata(t, "everything.yaml")
	rapid.Check(t, func(r *rapid.T) {
		within := func(allowed span) int { return int(rapid.Int64Range(allowed.low, allowed.high).Draw(r, "number")) }
		either := func() bool { return rapid.Bool().Draw(r, "flag") }
		config := mustParse(t, everything)
		config.Node.Name, config.Node.PingSIDs, config.Node.ICMPErrorsPerSecond = anyName.Draw(r, "name"), either(), within(rates)
		config.Process.EALArgs = rapid.SliceOfN(anyName, 1, 3).Draw(r, "args")
		config.HMACKeys[0].File, config.HMACKeys[0].Linux = anyName.Draw(r, "file"), either()
		config.Bridges[0].Aging = time.Duration(within(span{1e6, 1e15}))
		config.Ports[2].MTU = within(span{1499, 1501})

		policy := Policy{Name: anyName.Draw(r, "policy"), Reduced: either(), HopLimit: uint8(within(hopLimits)), OAMSample: within(oamSamples)}
		for range within(span{1, 3}) {
			policy.SegmentLists = append(policy.SegmentLists, SegmentList{
				Segments: rapid.SliceOfN(anySegment, 1, 4).Draw(r, "segments"), Preference: within(preferences), Weight: within(weights), Compress: either(),
			})
		}
		config.Policies = append(config.Policies, policy)
		config.Routes = nil
		for _, table := range rapid.SliceOfNDistinct(anyName, 1, 5, rapid.ID).Draw(r, "tables") {
			route := Route{Table: table, Prefix: netip.PrefixFrom(anyAddress.Draw(r, "prefix"), within(span{0, 128})).Masked()}
			if table == MainTable || either() {
				route.Via = []Via{{netip.MustParseAddr("fe80::"), "core0", within(weights)}}
			} else {
				route.Policy = policy.Name
			}
			config.Routes = append(config.Routes, route)
		}
		checkRoundTrip(config, r.Fatalf)
	})
}

func TestStringIsTheLineThatMarshalWrites(t *testing.T) {
	config := mustParse(t, readTestdata(t, "everything.yaml"))
	lines := strings.Split(string(Marshal(config)), "\n")
	for _, entry := range []interface{ String() string }{config.Ports[0], config.Neighbors[0], config.SIDs[1], config.Routes[2], config.Policies[0], config.Bridges[0]} {
		if !slices.Contains(lines, "  - "+entry.String()) {
			t.Errorf("Marshal does not write %v", entry)
		}
	}
	wantEqual(t, config.SIDs[1].Via[1].String(), "{address: fe80::3, port: core0, weight: 3}")
}

// FuzzParse checks that any input gives either problems of one line each, or a Config that survives Marshal.
func FuzzParse(f *testing.F) {
	for _, seed := range append(mistakeFiles(f), readTestdata(f, "everything.yaml"), cleanFile, smallNode+"x-a: &a {drop: true}\nroutes: [{<<: [*a], prefix: 10.0.0.0/8}]", "\xff\xfea\x00:\x00") {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		config, err := Parse("node.yaml", data)
		if err == nil {
			checkRoundTrip(config, t.Fatalf)
			return
		}
		problems, _ := errors.AsType[Problems](err)
		if len(problems) == 0 || strings.Count(err.Error(), "\n") != len(problems)-1 || config != nil {
			t.Fatalf("%d problems in %q", len(problems), err)
		}
	})
}
