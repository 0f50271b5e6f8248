package main

import (
	"encoding/json"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

func printedBy(t *testing.T, arguments ...string) string {
	t.Helper()
	var out strings.Builder
	root := newRootCommand()
	root.SetOut(&out)
	root.SetArgs(arguments)
	if err := root.Execute(); err != nil {
		t.Fatalf("srv6d %v: %v", arguments, err)
	}
	return out.String()
}

func TestVersionSaysTheSameInEachForm(t *testing.T) {
	var report versionReport
	if err := json.Unmarshal([]byte(printedBy(t, "version", "--json")), &report); err != nil {
		t.Fatal(err)
	}
	number := regexp.MustCompile(`^\d+\.\d+\.\d+$`)
	if !number.MatchString(report.Version) || !number.MatchString(report.DPDK) || !slices.Contains(report.Vectors, "plain") {
		t.Errorf("version --json gives %#v", report)
	}
	for _, form := range []string{"version", "--version"} {
		if got := printedBy(t, form); got != report.String() || !strings.HasPrefix(got, "srv6d "+version+"\n") {
			t.Errorf("srv6d %s prints %q, want %q", form, got, report)
		}
	}
}

func TestCommitComesFromTheCheckoutOrTheModule(t *testing.T) {
	checkout := func(modified string) []debug.BuildSetting {
		return []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef0123456789abcdef01234567"}, {Key: "vcs.modified", Value: modified}}
	}
	for _, test := range []struct {
		module   string
		settings []debug.BuildSetting
		want     string
	}{
		{"v0.1.0", checkout("false"), "0123456789ab"},
		{"v0.1.0+dirty", checkout("true"), "0123456789ab+dirty"},
		{"v0.0.0-20260102030405-fedcba987654", nil, "fedcba987654"},
		{"v0.1.1-0.20260102030405-fedcba987654", nil, "fedcba987654"},
		{"v0.1.0", nil, ""},
		{"(devel)", nil, ""},
	} {
		if got := commitOf(&debug.BuildInfo{Main: debug.Module{Version: test.module}, Settings: test.settings}); got != test.want {
			t.Errorf("%s with %v: commit %q, want %q", test.module, test.settings, got, test.want)
		}
	}
}
