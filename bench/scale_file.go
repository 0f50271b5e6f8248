package main

import (
	"fmt"
	"os"
	"slices"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// parseYAMLFlag makes this program parse a file and end. As a process of its own, the parser has the CPUs and the
// empty heap that srv6d has.
const parseYAMLFlag = "parse-yaml"

func parseYAML(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return yaml.Unmarshal(text, new(yaml.Node))
}

// routeFile is a configuration, and what it cost to start on it in each round.
type routeFile struct {
	config                    func(west, east string) string
	seconds, megabytes, parse []float64
}

func newRouteFile(count int) *routeFile {
	routes := slices.Concat(workload.Internet(count))
	return &routeFile{config: workload.WithTables(workload.RouteTable(routes))}
}

func (b *benchmark) startOn(file *routeFile, parseToo bool) error {
	process, err := b.srv6d.Start(b.ctx, b.cpus, file.config)
	if err != nil {
		return err
	}
	defer process.Stop()
	took, err := process.AwaitReady()
	if err != nil {
		return err
	}
	process.Pause()
	peak, err := process.Memory("VmHWM")
	file.seconds, file.megabytes = append(file.seconds, took.Seconds()), append(file.megabytes, peak/megabyte)
	if err != nil || !parseToo {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	start := time.Now()
	if output, err := b.cpus.Command(self, "--"+parseYAMLFlag, process.ConfigPath()).CombinedOutput(); err != nil {
		return fmt.Errorf("parse the file alone: %w: %s", err, output)
	}
	file.parse = append(file.parse, time.Since(start).Seconds())
	return nil
}

func (b *benchmark) largeFile() error {
	const mostRounds = 5
	count := b.scaled(100_000)
	large, small, empty := newRouteFile(count), newRouteFile(count/10), newRouteFile(0)
	err := b.eachRound(min(b.rounds, mostRounds), func(int) error {
		for _, file := range []*routeFile{large, small, empty} {
			if err := b.startOn(file, file == large); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	median, name := report.Median, fmt.Sprintf("A file of %d routes against ", count)
	b.report.Judge("A file of 100,000 routes: time ÷ that of 10,000",
		b.scaleRow(name+"a tenth, seconds until ready", median(large.seconds...), median(small.seconds...)), report.AtMost, 12)
	b.report.Judge("A file of 100,000 routes: peak memory ÷ that of 10,000",
		b.scaleRow(name+"a tenth, peak MB", median(large.megabytes...), median(small.megabytes...)), report.AtMost, 12)
	b.report.Judge("A file of 100,000 routes: time ÷ that of parsing its YAML",
		b.scaleRow(name+"its YAML alone, seconds", median(large.seconds...), median(large.parse...)), report.AtMost, 2)
	b.scaleRow("A file of no routes, seconds until ready", nil, median(empty.seconds...))
	b.scaleRow("A file of no routes, peak MB", nil, median(empty.megabytes...))
	return nil
}
