package main

import (
	"encoding/json"
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"
)

func runCheck(arguments ...string) (string, error) {
	var out strings.Builder
	root := newRootCommand()
	root.SetOut(&out)
	root.SetArgs(append([]string{"check"}, arguments...))
	err := root.Execute()
	return out.String(), err
}

// writeCheckExamples writes the manual's example as good.yaml, and with the manual's mistakes as
// pe1.yaml, in a new working directory. It returns the output that the manual shows.
func writeCheckExamples(t *testing.T) string {
	t.Helper()
	manual, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	parts := regexp.MustCompile("(?s)```yaml\n(.*?)```.*?\\$ srv6d check -c pe1.yaml\n(.*?)\n```").FindStringSubmatch(string(manual))
	spoilt := strings.NewReplacer("behavior: End,", "behaviour: End,", "10.2.0.0", "10.2.0.1").Replace(parts[1])
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"good.yaml": parts[1], "pe1.yaml": spoilt} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return parts[2]
}

func TestCheckPrintsWhatTheManualShows(t *testing.T) {
	want := writeCheckExamples(t)
	if out, err := runCheck("-c", "good.yaml"); err != nil || !strings.HasPrefix(out, "good.yaml: ok") {
		t.Errorf("got %q, %v", out, err)
	}
	if out, err := runCheck("-c", "pe1.yaml"); out != "" || !errors.As(err, &failure{}) || err.Error() != want {
		t.Errorf("got %q and\n%v\nwant\n%s", out, err, want)
	}
}

func TestCheckReportsOnEveryFile(t *testing.T) {
	writeCheckExamples(t)
	out, err := runCheck("--json", "-c", "pe1.yaml", "-c", "good.yaml", "absent,file.yaml")
	var report checkReport
	if err := json.Unmarshal([]byte(out), &report); err != nil {
		t.Fatal(err)
	}
	if err == nil || report.Valid || len(report.Files) != 3 || len(report.Problems) != 3 ||
		report.Problems[0].Line != 12 || report.Problems[2].Path != "absent,file.yaml" {
		t.Errorf("got %s, %v", out, err)
	}
}

func TestCheckWarnsAndPasses(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("n.yaml", []byte("version: 1\nports: [{name: a, device: eth0}]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for format, want := range map[string]string{"--json=false": "^n.yaml: ok [^\n]*\n$", "--json": `(?s)"valid": true.*"problems": \[\].*"warnings": .*"line": 2`} {
		var out, log strings.Builder
		root := newRootCommand()
		root.SetOut(&out)
		root.SetErr(&log)
		root.SetArgs([]string{"check", format, "n.yaml"})
		if err := root.Execute(); err != nil || !regexp.MustCompile(want).MatchString(out.String()) ||
			!strings.HasPrefix(log.String(), `n.yaml:2: warning: port "a": device "eth0" `) {
			t.Errorf("got %v, %q and %q", err, &out, &log)
		}
	}
}

func TestCheckWithoutAFileIsWrongUsage(t *testing.T) {
	if _, err := runCheck(); !errors.As(err, &usageError{}) {
		t.Errorf("got %v", err)
	}
}
