package main

import (
	"fmt"
	"io"
	"maps"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/daemon"
	"github.com/srv6d/srv6d/control/replay"
)

func init() { commands = append(commands, newReplayCommand) }

func newReplayCommand() *cobra.Command {
	var job replay.Job
	var path, level string
	var inputs []string
	var asJSON bool
	command := &cobra.Command{
		Use:   "replay -c FILE --in PORT=CAPTURE... --out DIR",
		Short: "Run captures through the forwarding loop",
		Long: `Replay gives each port the frames of its captures, in the order of their timestamps, and writes
what the ports send to DIR/PORT.pcap. It needs no root, devices or hugepages, and loses nothing.`,
		Example: "  srv6d replay -c p1.yaml --in west=in.pcapng --out results",
		RunE: func(command *cobra.Command, arguments []string) (err error) {
			for _, input := range slices.Concat(inputs, arguments) {
				port, capture, _ := strings.Cut(input, "=")
				if port == "" || capture == "" {
					return usagef("--in %q is not PORT=CAPTURE", input)
				}
				job.Inputs = append(job.Inputs, replay.Input{Port: port, Path: capture})
			}
			if job.Config, err = config.Load(path); err != nil {
				return err
			}
			if job.Vector == "auto" {
				job.Vector = ""
			}
			if level == "" {
				level = job.Config.Process.LogLevel
			}
			log, _, err := daemon.NewLog(level, job.Config.Process.LogFormat)
			if err != nil {
				return usagef("--log-level %q is not debug, info, warn or error", level)
			}
			ctx, stop := signal.NotifyContext(command.Context(), syscall.SIGTERM, syscall.SIGINT)
			defer stop()
			report, err := replay.Run(ctx, job, log)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(command.OutOrStdout(), report)
			}
			return printReplay(command.OutOrStdout(), report)
		},
	}
	requireConfig(command, &path)
	flags := command.Flags()
	flags.StringArrayVar(&inputs, "in", nil, "what a port receives, as `PORT=CAPTURE`; may be repeated")
	flags.StringVar(&job.Folder, "out", "", "the `DIR` for what the ports send")
	flags.BoolVar(&asJSON, "json", false, "print the counters as JSON")
	flags.StringVar(&job.Vector, "vector", "", "the loop's instruction set: auto, plain, sse4.2, avx2 or avx512 (default: auto)")
	flags.StringVar(&level, "log-level", "", "debug, info, warn or error (default: the file's)")
	_ = command.MarkFlagRequired("in")
	_ = command.MarkFlagRequired("out")
	return command
}

func printReplay(out io.Writer, report *replay.Report) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "PORT\tRECEIVED\tSENT")
	for _, port := range report.Ports {
		fmt.Fprintf(table, "%s\t%d\t%d\n", port.Name, port.RxPackets, port.TxPackets)
	}
	heading := "\nSID\tBEHAVIOR\tPACKETS\tBYTES\n"
	for _, sid := range report.SIDs {
		if sid.Packets > 0 {
			fmt.Fprintf(table, "%s%s\t%s\t%d\t%d\n", heading, sid.SID, sid.Behavior, sid.Packets, sid.Bytes)
			heading = ""
		}
	}
	heading = "\nPOLICY\tPACKETS\tBYTES\n"
	for _, policy := range report.Policies {
		if policy.Packets > 0 {
			fmt.Fprintf(table, "%s%s\t%d\t%d\n", heading, policy.Name, policy.Packets, policy.Bytes)
			heading = ""
		}
	}
	heading = "\nDROP\tPACKETS\n"
	for _, reason := range slices.Sorted(maps.Keys(report.Drops)) {
		fmt.Fprintf(table, "%s%s\t%d\n", heading, reason, report.Drops[reason])
		heading = ""
	}
	return table.Flush()
}
