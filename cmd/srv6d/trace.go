package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network"
)

func init() { commands = append(commands, newTraceCommand) }

var errNotArrived = errors.New("the packet did not arrive")

func newTraceCommand() *cobra.Command {
	var packet tracePacketFlags
	var paths, links []string
	var pcapPath, svgPath string
	var asJSON bool
	command := &cobra.Command{
		Use:   "trace FILE...",
		Short: "Follow a packet through a network of configuration files",
		Long: `Trace runs each file as a node, joins the ports that share a subnet, and shows what every node does
to one packet. It ends with where the packet left, or with the drop and what to change; the exit
status is then 1. It needs no root, devices or hugepages.

What the flags leave out is worked out from the files. With none, the packet takes the first policy.`,
		Example: `  srv6d trace configs/next-replace/*.yaml --src 10.1.0.10 --dst 10.2.0.10
  srv6d trace configs/lan/*.yaml --in pe1:site --svg lan.svg
  srv6d trace *.yaml --capture lost.pcap --number 7 --in p1:west`,
		RunE: func(command *cobra.Command, arguments []string) error {
			if paths = slices.Concat(paths, arguments); len(paths) == 0 {
				return usagef("no file to trace through; name the file of each node")
			}
			request, err := packet.request(command.Flags().Changed)
			if err != nil {
				return err
			}
			if err := protectTraceInputs(append(paths, packet.capture), pcapPath, svgPath); err != nil {
				return err
			}
			trace, err := runTrace(paths, links, request)
			if err != nil {
				return err
			}
			if asJSON {
				err = printJSON(command.OutOrStdout(), trace)
			} else {
				err = printTrace(command.OutOrStdout(), trace)
			}
			err = errors.Join(err, saveTrace("--pcap", pcapPath, trace.WriteCapture),
				saveTrace("--svg", svgPath, func(out io.Writer) error { return drawTrace(out, trace) }))
			if err == nil && !trace.Arrived {
				return errNotArrived
			}
			return err
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	packet.define(command)
	flags.StringArrayVarP(&paths, "config", "c", nil, "a node's `FILE`, as an argument is; may be repeated")
	defineLinkFlag(command, &links)
	flags.BoolVar(&asJSON, "json", false, "print the trace as JSON")
	flags.StringVar(&pcapPath, "pcap", "", "write the frames to `FILE`, as pcapng")
	flags.StringVar(&svgPath, "svg", "", "draw the path and its containers in `FILE`")
	return command
}

func defineLinkFlag(command *cobra.Command, links *[]string) {
	command.Flags().StringArrayVar(links, "link", nil, "join two ports, as `NODE:PORT=NODE:PORT`, where addresses do not settle it; may be repeated")
}

// loadFiles returns the files that are valid, and the mistakes of all the others.
func loadFiles(paths []string) (files []*config.Config, problems config.Problems) {
	for _, path := range paths {
		file, err := config.Load(path)
		if mistakes, ok := errors.AsType[config.Problems](err); ok {
			problems = append(problems, mistakes...)
		} else {
			files = append(files, file)
		}
	}
	return files, problems
}

func runTrace(paths, links []string, request network.Request) (*network.Trace, error) {
	files, problems := loadFiles(paths)
	if problems != nil {
		return nil, problems
	}
	nodes, err := network.Start(network.Distinct(files), links)
	if err != nil {
		return nil, err
	}
	defer nodes.Close()
	return nodes.Follow(request)
}

func protectTraceInputs(inputs []string, pcapPath, svgPath string) error {
	if pcapPath != "" && filepath.Clean(pcapPath) == filepath.Clean(svgPath) {
		return usagef("--pcap and --svg both name %q; give each a file of its own", pcapPath)
	}
	for _, output := range []string{pcapPath, svgPath} {
		existing, err := os.Stat(output)
		if err != nil {
			continue
		}
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
				return usagef("%q is an input, and would be overwritten; write to another file", output)
			}
		}
		// As in "--svg *.yaml", where the shell has made the first node's file the flag's value.
		if extension := filepath.Ext(output); extension == ".yaml" || extension == ".yml" {
			return usagef("%q looks like a node's file, and would be overwritten; write to another file", output)
		}
	}
	return nil
}

func saveTrace(flag, path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	err := write(&content)
	if err == nil {
		err = os.WriteFile(path, content.Bytes(), 0o666)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: cannot write %q: %w; choose a folder that has room and that you may write to", flag, path, pathError.Err)
	}
	return err
}
