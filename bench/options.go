package main

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/bench/internal/contender"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

type options struct {
	srv6d, baseline contender.Srv6d
	vpp, testpmd    string
	parts           []part
	workloads       []workload.Workload
	rounds          int
	duration        time.Duration
	// brief shrinks the tables of the scale parts, and gives no verdicts.
	brief bool
	out   string
	// devices are west and east in the exported configurations.
	devices []string
}

func partName(p part) string                  { return p.name }
func workloadName(w workload.Workload) string { return w.Name }

func names[T any](all []T, name func(T) string) (list []string) {
	for _, item := range all {
		list = append(list, name(item))
	}
	return list
}

// choose keeps the wanted ones of all, in all's order. To want none is to want every one.
func choose[T any](kind string, all []T, name func(T) string, wanted []string) ([]T, error) {
	for _, want := range wanted {
		if known := names(all, name); !slices.Contains(known, want) {
			return nil, fmt.Errorf("there is no %s %q; choose from %s", kind, want, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return len(wanted) > 0 && !slices.Contains(wanted, name(item)) }), nil
}

func newCommand(run func(options) error) *cobra.Command {
	o := options{srv6d: contender.Srv6d{Name: "srv6d"}, baseline: contender.Srv6d{Name: "baseline"}}
	var wantedParts []string
	var seconds float64
	var srv6dFlags, baselineFlags string
	command := &cobra.Command{
		Use:   "scripts/bench [WORKLOAD...]",
		Short: "Measure srv6d beside dpdk-testpmd and VPP",
		Long: "Measure srv6d beside dpdk-testpmd and VPP. docs/benchmark.md gives the method.\n\n" +
			"Parts: " + strings.Join(names(parts, partName), ", ") + "\nWorkloads: " + strings.Join(names(workload.All, workloadName), ", "),
		SilenceErrors: true, SilenceUsage: true,
	}
	flags := command.Flags()
	flags.StringVar(&o.srv6d.Path, "srv6d", "", "the `PATH` of the build to measure (default: the checkout, built afresh)")
	flags.StringVar(&srv6dFlags, "srv6d-flags", "", "further `FLAGS` for its srv6d run, such as '--vector avx2'")
	flags.StringVar(&o.baseline.Path, "baseline", "", "the `PATH` of a build to compare it with")
	flags.StringVar(&baselineFlags, "baseline-flags", "", "further `FLAGS` for the baseline, which without --baseline is the same build")
	flags.StringVar(&o.vpp, "vpp", "", "the `PATH` of vpp, with vppctl beside it (default: leave VPP out)")
	flags.StringVar(&o.testpmd, "testpmd", "dpdk-testpmd", "the `PATH` of testpmd")
	flags.StringSliceVar(&wantedParts, "parts", nil, "the `PARTS` to run, or scale, or all (default: compare with a baseline, speed with workloads, else all)")
	flags.IntVar(&o.rounds, "rounds", 9, "how many times to measure each figure")
	flags.Float64Var(&seconds, "seconds", 0.4, "how long one measurement lasts")
	flags.BoolVar(&o.brief, "brief", false, "check that everything works: one short round, small tables, and no verdicts")
	flags.StringVar(&o.out, "out", "bench-results", "the `FOLDER` for the results")
	flags.StringSliceVar(&o.devices, "devices", []string{"0000:3b:00.0", "0000:3b:00.1"}, "the `WEST,EAST` devices of the exported configurations")
	parseOnly := flags.String(parseYAMLFlag, "", "")
	_ = flags.MarkHidden(parseYAMLFlag)
	command.RunE = func(_ *cobra.Command, wantedWorkloads []string) (err error) {
		if *parseOnly != "" {
			return parseYAML(*parseOnly)
		}
		if len(o.devices) != 2 {
			return errors.New("--devices takes two PCI addresses with a comma between")
		}
		if o.brief && !flags.Changed("rounds") {
			o.rounds = 1
		}
		if o.brief && !flags.Changed("seconds") {
			seconds = 0.04
		}
		if o.rounds < 1 || !(seconds >= 0.02 && seconds <= 3600) {
			return errors.New("--rounds must be at least 1, and --seconds from 0.02 to 3600")
		}
		o.duration = time.Duration(seconds * float64(time.Second))
		o.srv6d.Flags, o.baseline.Flags = strings.Fields(srv6dFlags), strings.Fields(baselineFlags)
		if o.baseline.Path == "" && flags.Changed("baseline-flags") {
			o.baseline.Path = o.srv6d.Path
		}
		if o.workloads, err = choose("workload", workload.All, workloadName, wantedWorkloads); err != nil {
			return err
		}
		if err := o.chooseParts(wantedParts, len(wantedWorkloads) > 0); err != nil {
			return err
		}
		if err := o.findPrograms(); err != nil {
			return err
		}
		return run(o)
	}
	return command
}

func (o *options) chooseParts(wanted []string, workloadsNamed bool) (err error) {
	comparing := o.baseline.Path != ""
	switch {
	case slices.Contains(wanted, "all"):
		wanted = nil
	case slices.Contains(wanted, "compare") && !comparing:
		return errors.New("the compare part has nothing to compare with; give --baseline or --baseline-flags")
	case len(wanted) == 0 && comparing:
		wanted = []string{"compare"}
	case len(wanted) == 0 && workloadsNamed:
		wanted = []string{"speed"}
	}
	if i := slices.Index(wanted, "scale"); i >= 0 {
		wanted = slices.Replace(wanted, i, i+1, scaleParts...)
	}
	o.parts, err = choose("part", parts, partName, wanted)
	o.parts = slices.DeleteFunc(o.parts, func(p part) bool { return p.name == "compare" && !comparing })
	return err
}

func (o *options) usesPeers() bool {
	return slices.ContainsFunc(o.parts, func(p part) bool { return p.name == "speed" || p.name == "sizes" })
}

// findPrograms makes every path whole, so that a missing program is reported before anything is measured.
func (o *options) findPrograms() error {
	if o.srv6d.Path == "" {
		return errors.New("there is no build to measure; give --srv6d, or run scripts/bench")
	}
	if !o.usesPeers() {
		o.vpp, o.testpmd = "", ""
	}
	for flag, path := range map[string]*string{"srv6d": &o.srv6d.Path, "baseline": &o.baseline.Path, "vpp": &o.vpp, "testpmd": &o.testpmd} {
		if *path == "" {
			continue
		}
		found, err := exec.LookPath(*path)
		if err == nil {
			*path, err = filepath.Abs(found)
		}
		if err != nil {
			return fmt.Errorf("%w; give the program's path with --%s", err, flag)
		}
	}
	return nil
}
