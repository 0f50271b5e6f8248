package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network"
)

func init() { commands = append(commands, newCheckCommand) }

// checkReport is the document that check --json prints.
type checkReport struct {
	Valid    bool            `json:"valid"`
	Files    []string        `json:"files"`
	Problems config.Problems `json:"problems"`
	Warnings config.Problems `json:"warnings"`
}

func newCheckCommand() *cobra.Command {
	var paths, links []string
	var asJSON, each bool
	command := &cobra.Command{
		Use:   "check [-c FILE]... [FILE]...",
		Short: "Validate configuration files, and the network that they make",
		Long: `Check reports every mistake in each file, as FILE:LINE: what is wrong; what to do.
It needs no root, devices or hugepages, and for one file does not start DPDK.
What is valid but very likely a slip gets a warning, which leaves the exit status 0.

Several files are also checked as a network: for a segment that no node owns, a block or a SID that
two nodes declare differently, and a policy whose packet does not arrive.`,
		Example: "  srv6d check -c pe1.yaml\n  srv6d check --json pe1.yaml p1.yaml pe2.yaml",
		RunE: func(command *cobra.Command, arguments []string) error {
			report := checkReport{Files: slices.Concat(paths, arguments), Problems: config.Problems{}, Warnings: config.Problems{}}
			if len(report.Files) == 0 {
				return usagef("no file to check; name one with -c FILE")
			}
			files, problems := loadFiles(report.Files)
			nodes := network.Distinct(files)
			for _, file := range nodes {
				report.Warnings = append(report.Warnings, file.Warnings()...)
			}
			for _, warning := range report.Warnings {
				warning.Message = "warning: " + warning.Message
				fmt.Fprintln(command.ErrOrStderr(), warning)
			}
			asNetwork := problems == nil && len(nodes) > 1 && !each
			if asNetwork {
				var err error
				if problems, err = network.Check(nodes, links); err != nil {
					return err
				}
			}
			report.Problems = append(report.Problems, problems...)
			for _, file := range files {
				if !asJSON && !slices.ContainsFunc(problems, func(p config.Problem) bool { return p.Path == file.Path }) {
					fmt.Fprintf(command.OutOrStdout(), "%s: ok (ports: %d, SIDs: %d, routes: %d, policies: %d, bridges: %d)\n", file.Path,
						len(file.Ports), len(file.SIDs), len(file.Routes), len(file.Policies), len(file.Bridges))
				}
			}
			if asNetwork && problems == nil && !asJSON {
				fmt.Fprintf(command.OutOrStdout(), "the network of %d nodes: ok\n", len(nodes))
			}
			report.Valid = len(report.Problems) == 0
			if asJSON {
				if err := printJSON(command.OutOrStdout(), report); err != nil {
					return err
				}
			}
			if !report.Valid {
				return report.Problems
			}
			return nil
		},
	}
	command.Flags().StringArrayVarP(&paths, "config", "c", nil, "configuration `FILE`; may be repeated")
	command.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	command.Flags().BoolVar(&each, "each", false, "check each file by itself, and not the network")
	defineLinkFlag(command, &links)
	return command
}
