package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func runCompress(arguments ...string) (string, error) {
	var out strings.Builder
	root := newRootCommand()
	root.SetOut(&out)
	root.SetArgs(append([]string{"compress"}, arguments...))
	err := root.Execute()
	return out.String(), err
}

func compressJSON(t *testing.T, arguments ...string) (report compressReport) {
	t.Helper()
	out, err := runCompress(append(arguments, "--json")...)
	if err == nil {
		err = json.Unmarshal([]byte(out), &report)
	}
	if err != nil {
		t.Fatalf("%v: %v", arguments, err)
	}
	return report
}

func TestCompressPrintsWhatTheManualShows(t *testing.T) {
	example := regexp.MustCompile("(?s)\\$ srv6d compress (.*?[^\\\\])\n(.*?)```")
	for _, page := range []string{"compression.md", "next-replace.md"} {
		text, err := os.ReadFile(filepath.Join("../../docs", page))
		if err != nil {
			t.Fatal(err)
		}
		examples := example.FindAllStringSubmatch(string(text), -1)
		if len(examples) == 0 {
			t.Errorf("%s has no example", page)
		}
		for _, match := range examples {
			if got, err := runCompress(strings.Fields(strings.ReplaceAll(match[1], "\\", ""))...); got != match[2] {
				t.Errorf("%s: %s prints\n%s%v", page, match[1], got, err)
			}
		}
	}
}

func TestCompressReadsBlocksFromAFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "node.yaml")
	text := `version: 1
ports: [{name: core0}]
blocks:
  - {prefix: "fc00::/32", csid_bits: 16, flavor: next-csid}
  - {prefix: "fc01::/64", csid_bits: 32, flavor: replace-csid}
`
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	report := compressJSON(t, "-c", file, "--reduced=false", "--compare",
		"fc00:0:9::,flavor=none", "fc00:0:1::,target_block=fd00::/32", "fd00:0:2::", "fc01::1:1:0:0", "fc01::2:1:0:0,arg=5")
	if got, want := fmt.Sprint(report.Entries), "[fc00:0:9:: fc00:0:1:2:: fc01::1:1:0:0 ::5:2:1]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if report.HeaderBytes != 112 || report.UncompressedBytes != 128 || report.SavedBytes != 16 {
		t.Errorf("wrong sizes in %+v", report)
	}
	if row := report.Comparison[3]; !strings.Contains(row.Error, "use a /56 or shorter") {
		t.Errorf("a /64 with 32-bit CSIDs gives %+v", row)
	}
}

func TestCompressRefusesBadInput(t *testing.T) {
	const block = "--block fc00::/32 --csid-bits 16 "
	for _, test := range []struct {
		arguments, want string
		usage           bool
	}{
		{"fc00:0:1::", "no block to compress in", true},
		{"-c x " + block + "--flavor next-csid fc00:0:1::", "none of the others", true},
		{block + "fc00:0:1::", "needs --flavor", true},
		{block + "--flavor next-csid", "at least one SID", true},
		{block + "--flavor next fc00:0:1::", "unknown --flavor", false},
		{block + "--flavor psp fc00:0:1::", "exactly one CSID flavor", false},
		{block + "--flavor next-csid fc00:0:1::/48", "leave out the slash", false},
		{block + "--flavor next-csid fc00:0:1::,fc00:0:2::", "spaces between SIDs", false},
		{block + "--flavor next-csid fc00:0:1::,arg=65536", "0 to 65535", false},
		{block + "--flavor next-csid fc00:0:1::,target_block=fd00::", "no prefix length", false},
		{block + "--flavor replace-csid fc00:0:1:: fd00::1", "segment 1 (fc00:0:1::) is a lone", false},
		{block + "--compare fc00::", "CSID 0", false},
		{"--block fc00:: --csid-bits 16 --compare fc00:0:1::", "no prefix length", false},
		{"-c missing.yaml fc00:0:1::", "missing.yaml", false},
	} {
		out, err := runCompress(strings.Fields(test.arguments)...)
		if err == nil || out != "" || !strings.Contains(err.Error(), test.want) || errors.As(err, &failure{}) == test.usage {
			t.Errorf("%s: got %q, %v; want %q, usage error %v", test.arguments, out, err, test.want, test.usage)
		}
	}
}
