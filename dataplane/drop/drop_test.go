package drop

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the generated files")

func requireCurrent(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("%s is stale; run go generate ./dataplane/drop", path)
	}
}

func TestHeaderIsCurrent(t *testing.T) {
	header := "// Code generated from dataplane/drop. DO NOT EDIT.\n#pragma once\n\nenum drop {\n"
	for r := range Count {
		header += fmt.Sprintf("\tDROP_%s,\n", strings.ToUpper(r.String()))
	}
	requireCurrent(t, "../../cgo/fastpath/drop.h", header+"\tDROP_COUNT,\n};\n")
}

func TestManualIsCurrent(t *testing.T) {
	page := "# Drops\n\nEvery dropped packet is counted under one of these names. `srv6d show drops`, `srv6d_drops_total{reason}`,\n" +
		"`srv6d capture`, `srv6d replay` and `srv6d trace` all use them.\n\n| Name | Cause | What to do |\n|---|---|---|\n"
	for _, r := range All() {
		page += fmt.Sprintf("| `%s` | %s | %s |\n", r, r.Cause(), r.Remedy())
	}
	requireCurrent(t, "../../docs/drops.md", page)
}

func TestEveryReasonIsExplainedOnce(t *testing.T) {
	seen := map[string]bool{}
	for _, r := range All() {
		if r.String() == "" || r.Cause() == "" || r.Remedy() == "" || seen[r.String()] {
			t.Errorf("reason %d (%q) lacks a text or repeats a name", r, r)
		}
		seen[r.String()] = true
	}
}
