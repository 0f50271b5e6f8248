package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/config"
)

func init() { commands = append(commands, newApplyCommand) }

func newApplyCommand() *cobra.Command {
	var path string
	var asJSON bool
	request := &srv6dv1.ApplyRequest{}
	command := &cobra.Command{
		Use:   "apply -c FILE",
		Short: "Give a running node a new configuration",
		Long: `Apply prints how the file differs from what the node runs, and swaps it in between two packets.
A file with a mistake, or with a change that needs a restart, changes nothing.

The node does not save the file. A later SIGHUP reads the one that it was started with.`,
		Example: "  srv6d apply -c pe1.yaml --dry-run\n  srv6d apply -c pe1.yaml",
	}
	socket := addSocketFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		if request.Content, err = config.Read(path); err != nil {
			return err
		}
		absolute, err := filepath.Abs(path)
		if err != nil {
			return err
		}
		request.Path = strings.ToValidUTF8(absolute, "\ufffd")
		response, err := socket.client().Apply(command.Context(), request)
		if err != nil { // Name the file as the user did.
			return errors.New(strings.ReplaceAll("\n"+err.Error(), "\n"+request.Path+":", "\n"+path+":")[1:])
		}
		if asJSON {
			return printJSON(command.OutOrStdout(), messageJSON{response.Changes})
		}
		return printChanges(command.OutOrStdout(), response.Changes, request.DryRun)
	}
	requireConfig(command, &path)
	command.Flags().BoolVar(&request.DryRun, "dry-run", false, "check the file and print the difference, but change nothing")
	command.Flags().Uint32Var(&request.MaxDifferences, "max-differences", 1000, "list at most `N` entries")
	command.Flags().BoolVar(&asJSON, "json", false, "print the difference as JSON")
	return command
}

func printChanges(to io.Writer, changes *srv6dv1.Changes, dryRun bool) error {
	out, section := bufio.NewWriter(to), ""
	for _, difference := range changes.Differences {
		if difference.Section != section {
			section = difference.Section
			fmt.Fprintf(out, "%s:\n", section)
		}
		if difference.Before != "" {
			fmt.Fprintf(out, "- %s\n", difference.Before)
		}
		if difference.After != "" {
			fmt.Fprintf(out, "+ %s\n", difference.After)
		}
	}
	total := int(changes.Added + changes.Changed + changes.Removed)
	if unlisted := total - len(changes.Differences); unlisted > 0 {
		fmt.Fprintf(out, "... and %d more\n", unlisted)
	}
	counts := fmt.Sprintf("%d added, %d changed, %d removed", changes.Added, changes.Changed, changes.Removed)
	switch {
	case total == 0:
		fmt.Fprintln(out, "No changes.")
	case dryRun:
		fmt.Fprintf(out, "Dry run, so nothing was applied: %s.\n", counts)
	default:
		fmt.Fprintf(out, "Applied: %s.\n", counts)
	}
	return out.Flush()
}
