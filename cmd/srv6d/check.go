package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/config"
)

func init() { commands = append(commands, newCheckCommand) }

// checkReport is the document that check --json prints.
type checkReport struct {
	Valid    bool            `json:"valid"`
	Files    []string        `json:"files"`
	Problems config.Problems `json:"problems"`
}

func newCheckCommand() *cobra.Command {
	var paths []string
	var asJSON bool
	command := &cobra.Command{
		Use:   "check [-c FILE]... [FILE]...",
		Short: "Validate configuration files without starting DPDK",
		Long: `Check reports every mistake in each file, as FILE:LINE: what is wrong; what to do.
It reads nothing but the files, so it needs no root, devices or hugepages.`,
		Example: "  srv6d check -c pe1.yaml\n  srv6d check --json pe1.yaml p1.yaml pe2.yaml",
		RunE: func(command *cobra.Command, arguments []string) error {
			report := checkReport{Files: slices.Concat(paths, arguments), Problems: config.Problems{}}
			if len(report.Files) == 0 {
				return usagef("no file to check; name one with -c FILE")
			}
			for _, path := range report.Files {
				loaded, err := config.Load(path)
				if problems, ok := errors.AsType[config.Problems](err); ok {
					report.Problems = append(report.Problems, problems...)
				} else if !asJSON {
					fmt.Fprintf(command.OutOrStdout(), "%s: ok (ports: %d, SIDs: %d, routes: %d, policies: %d, bridges: %d)\n", path,
						len(loaded.Ports), len(loaded.SIDs), len(loaded.Routes), len(loaded.Policies), len(loaded.Bridges))
				}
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
	return command
}
