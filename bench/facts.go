package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"github.com/srv6d/srv6d/bench/internal/contender"
	"github.com/srv6d/srv6d/bench/internal/report"
)

func (b *benchmark) note(name, format string, arguments ...any) {
	b.report.Facts = append(b.report.Facts, report.Fact{Name: name, Value: fmt.Sprintf(format, arguments...)})
}

// describe records the machine, the contenders' versions and the length of the run.
func (b *benchmark) describe() {
	cpuinfo, _ := os.ReadFile("/proc/cpuinfo")
	cpu := func(key string) string { return find(`(?m)^`+key+`\s*: (.*)`, cpuinfo) }
	b.note("CPU", "%s (family %s, model %s) at %s MHz; generator on CPU %d, worker on CPU %d",
		cpu("model name"), cpu("cpu family"), cpu("model"), cpu("cpu MHz"), b.cpus.Generator, b.cpus.Worker)
	b.note("Kernel", "%s", b.ask(`(.+)`, "uname", "-sr"))
	for _, build := range []contender.Srv6d{b.srv6d, b.baseline} {
		if build.Path != "" {
			version := strings.Fields(b.ask(`(?s)^(srv6d .*)`, build.Path, "version"))
			b.note(build.Name, "%s", strings.Join(append(version, build.Flags...), " "))
		}
	}
	if b.testpmd != "" {
		b.note("testpmd", "%s", b.ask(`RTE Version: '(.*)'`, b.testpmd, "-v", "--no-huge", "--no-pci", "--no-shconf", "--no-telemetry", "--", "--help"))
	}
	if b.vpp != "" {
		b.note("VPP", "%s", b.ask(`(?i)vpp v?(\d\S*)`, b.vpp, "--version"))
	}
	b.note("Run", "%s, rounds: %d of %v, over memif without hugepages", time.Now().Format(time.DateOnly), b.rounds, b.duration)
	b.note("Figures", "the median round, ± half the interquartile range")
}

// ask runs a program for one fact. Some print it and then fail, so only the output counts.
func (b *benchmark) ask(pattern, program string, arguments ...string) string {
	output, _ := exec.CommandContext(b.ctx, program, arguments...).CombinedOutput()
	return find(pattern, output)
}

func find(pattern string, text []byte) string {
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return "unknown"
}
