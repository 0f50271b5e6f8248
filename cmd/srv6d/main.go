// Command srv6d is an SRv6 router on DPDK.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// usageError is a mistake in the command line that only the command itself can see.
type usageError struct{ error }

func usagef(format string, arguments ...any) error {
	return usageError{fmt.Errorf(format, arguments...)}
}

// failure is an error from a command that was called correctly.
type failure struct{ error }

// commands is filled by the file of each command.
var commands []func() *cobra.Command

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "srv6d",
		Short:         "An SRv6 router on DPDK",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	addVersionFlag(root)
	markFailures(root)
	return root
}

// markFailures tells the commands' own errors from cobra's, which are all about usage.
func markFailures(command *cobra.Command) {
	if run := command.RunE; run != nil {
		command.RunE = func(command *cobra.Command, arguments []string) error {
			err := run(command, arguments)
			if err == nil || errors.As(err, &usageError{}) {
				return err
			}
			return failure{err}
		}
	}
	for _, child := range command.Commands() {
		markFailures(child)
	}
}

func main() {
	command, err := newRootCommand().ExecuteC()
	switch {
	case err == nil:
	case errors.As(err, &failure{}):
		fmt.Fprintln(os.Stderr, err)
		os.Exit(exitFailure)
	default:
		fmt.Fprintf(os.Stderr, "%v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		os.Exit(exitUsage)
	}
}
