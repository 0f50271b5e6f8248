package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

func init() { commands = append(commands, newManualCommand) }

// installedDocs is where the package puts the pages that the reference links to.
const installedDocs = "/usr/share/doc/srv6d/docs"

const overview = `srv6d forwards SRv6 (RFC 8986), with compressed segment lists (RFC 9800 and NEXT&REPLACE-CSID), on DPDK.
One file describes a node; see **srv6d.yaml(5)**. The whole manual is in ` + installedDocs + `.

Results go to standard output, and logs and errors to standard error. The exit status is 0 for success,
1 for bad input or a failure, and 2 for wrong usage.`

// newManualCommand is for scripts/package. It is in the binary because the commands are.
func newManualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual REFERENCE DIR",
		Short:  "Write the man pages, with srv6d.yaml(5) from docs/configuration.md",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, arguments []string) error {
			reference, err := os.ReadFile(arguments[0])
			if err != nil {
				return err
			}
			return writeManual(command.Root(), string(reference), arguments[1])
		},
	}
}

func writeManual(root *cobra.Command, reference, folder string) error {
	for _, section := range []string{"man1", "man5"} {
		if err := os.MkdirAll(filepath.Join(folder, section), 0o755); err != nil {
			return err
		}
	}
	root.Long, root.DisableAutoGenTag = overview, true
	header := &doc.GenManHeader{Section: "1", Source: "srv6d " + version, Manual: "srv6d"}
	if err := doc.GenManTree(root, header, filepath.Join(folder, "man1")); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "man5", "srv6d.yaml.5"), referencePage(reference), 0o644)
}

var (
	markdownTable = regexp.MustCompile(`(?m)(^\|.*\n)+`)
	markdownLink  = regexp.MustCompile(`\[([^\[\]]+)\]\(([^)#]*)[^)]*\)`)
)

// referencePage turns the configuration reference into roff.
func referencePage(reference string) []byte {
	_, body, _ := strings.Cut(reference, "\n") // The man page has a title of its own.
	body = markdownLink.ReplaceAllStringFunc(body, func(link string) string {
		parts := markdownLink.FindStringSubmatch(link)
		switch text, target := parts[1], parts[2]; {
		case target == "":
			return text
		case strings.Contains(target, "://"):
			return link
		default:
			return fmt.Sprintf("%s (%s)", text, filepath.Join(installedDocs, target))
		}
	})
	body = markdownTable.ReplaceAllStringFunc(body, definitionList)
	return md2man.Render(fmt.Appendf(nil, `%% "SRV6D.YAML" "5" "" "srv6d %s" "srv6d"

# NAME
srv6d.yaml - the configuration of an SRv6 router

# DESCRIPTION
%s
# SEE ALSO
**srv6d(1)**, **srv6d-check(1)**, **srv6d-run(1)**
`, version, body))
}

// definitionList gives each row of a table a paragraph, since four columns of prose do not fit a terminal.
func definitionList(table string) string {
	var rows [][]string
	for line := range strings.Lines(table) {
		rows = append(rows, strings.Split(strings.Trim(line, "|\n"), "|"))
	}
	var list strings.Builder
	for _, row := range rows[min(2, len(rows)):] {
		var sentences []string
		for column := 1; column < min(len(row), len(rows[0])); column++ {
			cell, heading := strings.TrimSpace(row[column]), strings.TrimSpace(rows[0][column])
			if cell == "" {
				continue
			}
			if heading != "Meaning" && len(row) > 2 {
				cell = heading + ": " + cell
			}
			sentences = append(sentences, strings.TrimSuffix(cell, ".")+".")
		}
		fmt.Fprintf(&list, "%s\n: %s\n\n", strings.TrimSpace(row[0]), strings.Join(sentences, " "))
	}
	return list.String()
}
