package main

import (
	"errors"
	"strings"
	"testing"
)

func TestMissingConfigFlagIsNamed(t *testing.T) {
	for _, line := range []string{"run", "run pe1.yaml", "apply", "apply pe1.yaml", "replay pe1.yaml", "compress fc00::1"} {
		root := newRootCommand()
		root.SetArgs(strings.Fields(line))
		if err := root.Execute(); !errors.As(err, &usageError{}) || !strings.Contains(err.Error(), "-c FILE") {
			t.Errorf("srv6d %s: %v", line, err)
		}
	}
}
