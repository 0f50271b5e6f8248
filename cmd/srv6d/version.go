package main

import (
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/dataplane"
)

// version is the release. It is a constant, not a linker flag, so that go install gets it too.
const version = "0.1.0"

func init() { commands = append(commands, newVersionCommand) }

// versionReport is the document that version --json prints.
type versionReport struct {
	Version string   `json:"version"`
	Commit  string   `json:"commit,omitempty"`
	Go      string   `json:"go"`
	DPDK    string   `json:"dpdk"`
	Vectors []string `json:"vectors"`
}

func newVersionReport() versionReport {
	report := versionReport{
		Version: version,
		Go:      strings.TrimPrefix(runtime.Version(), "go"),
		DPDK:    strings.TrimPrefix(dataplane.DPDKVersion(), "DPDK "),
		Vectors: dataplane.Vectors(),
	}
	if build, known := debug.ReadBuildInfo(); known {
		report.Commit = commitOf(build)
	}
	return report
}

// pseudoVersion is how Go names an untagged commit, from its time and the start of its hash.
var pseudoVersion = regexp.MustCompile(`\d{14}-([0-9a-f]{12}(?:\+dirty)?)$`)

// commitOf reads what Go recorded: a checkout's state, or else the version that go install fetched.
func commitOf(build *debug.BuildInfo) string {
	var revision, suffix string
	for _, setting := range build.Settings {
		switch {
		case setting.Key == "vcs.revision":
			revision = setting.Value
		case setting.Key == "vcs.modified" && setting.Value == "true":
			suffix = "+dirty"
		}
	}
	if revision != "" {
		return fmt.Sprintf("%.12s%s", revision, suffix)
	}
	if parts := pseudoVersion.FindStringSubmatch(build.Main.Version); parts != nil {
		return parts[1]
	}
	return ""
}

func (r versionReport) String() string {
	text := "srv6d " + r.Version + "\n"
	if r.Commit != "" {
		text += "commit:  " + r.Commit + "\n"
	}
	return text + fmt.Sprintf("Go:      %s\nDPDK:    %s\nvectors: %s\n", r.Go, r.DPDK, strings.Join(r.Vectors, ", "))
}

func newVersionCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "version",
		Short: "Print the versions of srv6d, Go and DPDK",
		Long: `Version prints the release, the commit if the build recorded it, the versions of Go and DPDK, and the
variants of the forwarding loop that this CPU can run. The first of those is the default.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if asJSON {
				return printJSON(command.OutOrStdout(), newVersionReport())
			}
			_, err := fmt.Fprint(command.OutOrStdout(), newVersionReport())
			return err
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the versions as JSON")
	return command
}

// addVersionFlag declares the flag itself, because cobra's would also take -v.
func addVersionFlag(root *cobra.Command) {
	root.Flags().Bool("version", false, "print the versions of srv6d, Go and DPDK")
	root.Version = newVersionReport().String()
	root.SetVersionTemplate("{{.Version}}")
}
