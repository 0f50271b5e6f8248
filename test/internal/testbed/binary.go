// Package testbed runs the built srv6d, alone or among Linux hosts in network namespaces. Whatever it makes ends
// with the test. A package that uses it needs
//
//	func TestMain(m *testing.M) { testbed.Main(m) }
package testbed

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// binaryVariable names a binary to test in place of a fresh build.
const binaryVariable = "SRV6D_TEST_BINARY"

var buildFolder string

// Main runs a package's tests, and then removes the binary that they shared.
func Main(m *testing.M) {
	var err error
	if buildFolder, err = os.MkdirTemp("", "srv6d-build"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(buildFolder)
	m.Run()
}

// Binary returns the path of srv6d, which is built once for the test process. Any user may run it.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatalf("build srv6d: %v", err)
	}
	return path
}

// Repository returns the path of a file, given from the top of the repository.
func Repository(t testing.TB, elements ...string) string {
	t.Helper()
	root, err := moduleRoot()
	if err != nil {
		t.Fatalf("find the repository: %v", err)
	}
	return filepath.Join(root, filepath.Join(elements...))
}

var moduleRoot = sync.OnceValues(func() (string, error) {
	output, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(output))), err
})

var build = sync.OnceValues(func() (string, error) {
	if path := os.Getenv(binaryVariable); path != "" {
		return filepath.Abs(path)
	}
	if buildFolder == "" {
		return "", errors.New("the package's TestMain must call testbed.Main")
	}
	root, err := moduleRoot()
	if err != nil {
		return "", err
	}
	// go test reuses a result until something that the test itself has read changes.
	for _, folder := range []string{"api", "cgo", "cmd", "control", "dataplane"} {
		_ = filepath.WalkDir(filepath.Join(root, folder), func(string, fs.DirEntry, error) error { return nil })
	}
	path := filepath.Join(buildFolder, "srv6d")
	command := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", path, "./cmd/srv6d")
	command.Dir = root
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, output)
	}
	return path, os.Chmod(buildFolder, 0o755)
})
