package config

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"
)

func manyRoutes(b *testing.B, count int, model Route) *Config {
	config := mustParse(b, readTestdata(b, "everything.yaml"))
	for i := range count {
		model.Prefix = netip.PrefixFrom(netip.AddrFrom16([16]byte{0x24, 0, 0, byte(i >> 16), byte(i >> 8), byte(i)}), 48)
		config.Routes = append(config.Routes, model)
	}
	return config
}

var viaRoute = Route{Table: MainTable, Via: []Via{{netip.MustParseAddr("2001:db8:a::2"), "core0", 1}}}

// BenchmarkParse reports the time to load a file as a multiple of the time to parse its YAML alone.
func BenchmarkParse(b *testing.B) {
	for _, count := range []int{10_000, 100_000} {
		via := Marshal(manyRoutes(b, count, viaRoute))
		asJSON, err := json.MarshalIndent(genericValue(b, string(via)), "", "    ")
		if err != nil {
			b.Fatal(err)
		}
		steered := Marshal(manyRoutes(b, count, Route{Table: MainTable, Policy: "fast", Segments: segments("fc00:0:0:1:e002::")}))
		for name, text := range map[string][]byte{"via": via, "json": asJSON, "steered": steered} {
			b.Run(fmt.Sprint(name, "-", count), func(b *testing.B) {
				timed := func(run func() error) time.Duration {
					runtime.GC()
					start := time.Now()
					if err := run(); err != nil {
						b.Fatal(err)
					}
					return time.Since(start)
				}
				var alone, whole time.Duration
				for b.Loop() {
					alone += timed(func() error { return yaml.Unmarshal(text, &yaml.Node{}) })
					whole += timed(func() error { _, err := Parse("node.yaml", text); return err })
				}
				b.ReportMetric(float64(whole)/float64(b.N), "ns/op")
				b.ReportMetric(float64(whole)/float64(alone), "x-yaml")
			})
		}
	}
}

func BenchmarkCheckRoute(b *testing.B) {
	scope := NewScope(manyRoutes(b, 0, viaRoute))
	route := Route{Table: "red", Prefix: netip.MustParsePrefix("10.0.0.0/8"), Via: make([]Via, 1)}
	for b.Loop() {
		route.Via[0] = Via{Address: viaRoute.Via[0].Address}
		if err := scope.CheckRoute(&route, nil); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkMarshalMillionRoutes(b *testing.B) {
	config := manyRoutes(b, 1_000_000, viaRoute)
	for b.Loop() {
		Marshal(config)
	}
}
