package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/proto"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

func init() { commands = append(commands, newShowCommand) }

// viewer is what every subject of show has: a node to ask, and a way to print.
type viewer struct {
	ctx    context.Context
	node   srv6dv1.NodeServiceClient
	out    io.Writer
	asJSON bool
	// table is for routes, controllers for config, and maxRouteSegments for policies.
	table            string
	controllers      bool
	maxRouteSegments uint32
}

func newShowCommand() *cobra.Command {
	v := &viewer{}
	show := &cobra.Command{
		Use:     "show SUBJECT",
		Short:   "Read a running node",
		Example: "  srv6d show sids\n  srv6d show routes 10.2.0.1 --table red\n  srv6d show drops --json",
		RunE: func(command *cobra.Command, arguments []string) error {
			var subjects []string
			for _, subject := range command.Commands() {
				subjects = append(subjects, subject.Name())
			}
			if len(arguments) > 0 {
				return usagef("%q is not a subject; name one of %s", arguments[0], strings.Join(subjects, ", "))
			}
			return usagef("show needs a subject; name one of %s", strings.Join(subjects, ", "))
		},
	}
	socket := addSocketFlag(show)
	show.PersistentFlags().BoolVar(&v.asJSON, "json", false, "print one JSON document")
	subject := func(name, short string, run func() error) *cobra.Command {
		command := &cobra.Command{
			Use: name, Short: short, Args: cobra.NoArgs,
			PreRun: func(command *cobra.Command, _ []string) {
				v.ctx, v.node, v.out = command.Context(), socket.client(), command.OutOrStdout()
			},
			RunE: func(*cobra.Command, []string) error { return run() },
		}
		show.AddCommand(command)
		return command
	}
	subject("sids", "List the local SIDs and their counters", v.sids)
	subject("policies", "List the SR Policies, and which segment lists are in use", v.policies).
		Flags().Uint32Var(&v.maxRouteSegments, "max-route-segments", 1000, "list at most `N` of the lists of segments that routes bring")
	subject("ports", "List the ports, their counters and what their devices lost", v.ports)
	subject("neighbors", "List the static neighbors, and those of ARP and ND", v.neighbors).Aliases = []string{"neighbours"}
	subject("macs", "List the bridges' static and learnt addresses", v.macs)
	subject("drops", "Count the dropped packets by reason", v.drops)
	subject("workers", "Measure each worker's load and cycles per packet", v.workers)
	subject("config", "Print the configuration in force, as a file that loads", v.config).
		Flags().BoolVar(&v.controllers, "controllers", false, "add the controllers' routes, SIDs and policies")

	routes := subject("routes [ADDRESS]", "List the routes, or explain where one address leads", v.routes)
	routes.Flags().StringVar(&v.table, "table", "", "the table's `NAME` (default: all of them, or main for an address)")
	routes.Args = cobra.MaximumNArgs(1)
	routes.RunE = func(_ *cobra.Command, arguments []string) error {
		if len(arguments) == 0 {
			return v.routes()
		}
		return v.lookup(arguments[0])
	}
	return show
}

// print writes a response as JSON, or as the rows that fill gives.
func (v *viewer) print(response proto.Message, err error, fill func(columns)) error {
	if err != nil {
		return err
	}
	if v.asJSON {
		return printJSON(v.out, messageJSON{response})
	}
	return printColumns(v.out, fill)
}

type columns struct{ *tabwriter.Writer }

func printColumns(out io.Writer, fill func(columns)) error {
	buffer := bufio.NewWriter(out)
	table := columns{tabwriter.NewWriter(buffer, 0, 0, 2, ' ', 0)}
	fill(table)
	return cmp.Or(table.Flush(), buffer.Flush())
}

func (c columns) heading(titles string) { fmt.Fprintln(c, strings.ReplaceAll(titles, " ", "\t")) }

// row puts a dash in an empty cell, so that the columns can be counted.
func (c columns) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = cmp.Or(fmt.Sprint(cell), "-")
	}
	fmt.Fprintln(c, strings.Join(texts, "\t"))
}

// phrase joins pairs of a keyword and its value, and leaves out those whose value is empty.
func phrase(pairs ...string) string {
	var words []string
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			words = append(words, strings.TrimSpace(pairs[i]+" "+pairs[i+1]))
		}
	}
	return strings.Join(words, " ")
}

func listed[T any](items []T, describe func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = describe(item)
	}
	return strings.Join(texts, ", ")
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// unless is empty for a number at its default.
func unless(number, usual uint32) string { return either(number != usual, fmt.Sprint(number), "") }

func (v *viewer) config() error {
	response, err := v.node.GetConfig(v.ctx, &srv6dv1.GetConfigRequest{Controllers: v.controllers})
	if err != nil {
		return err
	}
	if !v.asJSON {
		_, err = io.WriteString(v.out, response.Yaml)
		return err
	}
	var document any
	if err := yaml.Unmarshal([]byte(response.Yaml), &document); err != nil {
		return err
	}
	return printJSON(v.out, document)
}
