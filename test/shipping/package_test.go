// Package shipping tests the Debian package without installing it. scripts/try-shipping has the slow checks.
package shipping

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// unpacked is the package, and a folder with its files.
type unpacked struct{ deb, root string }

func TestPackage(t *testing.T) {
	if _, err := exec.LookPath("dpkg-shlibdeps"); err != nil {
		t.Skip("needs Debian's dpkg-dev; run scripts/setup")
	}
	folder := t.TempDir()
	// On a cold cache, this outlasts the testbed's patience.
	if output, err := exec.Command(testbed.Repository(t, "scripts", "package"), folder).CombinedOutput(); err != nil {
		t.Fatalf("scripts/package: %v\n%s", err, output)
	}
	debs, _ := filepath.Glob(filepath.Join(folder, "*"))
	if len(debs) != 1 {
		t.Fatalf("scripts/package made %v, want one file", debs)
	}
	p := unpacked{debs[0], filepath.Join(folder, "root")}
	run(t, "dpkg-deb", "--raw-extract", p.deb, p.root)

	t.Run("control", p.testControl)
	t.Run("files", p.testFiles)
	t.Run("licences", p.testLicences)
	t.Run("commands' pages", p.testCommandPages)
	t.Run("reference page", p.testReferencePage)
	t.Run("unit", p.testUnit)
	t.Run("replay", p.testReplay)
	t.Run("run", p.testRun)
}

func run(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	return testbed.Output(t, exec.Command(program, arguments...))
}

func (p unpacked) path(name string) string { return filepath.Join(p.root, name) }
func (p unpacked) srv6d() string           { return p.path("usr/bin/srv6d") }

func (p unpacked) read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(p.path(name))
	if err != nil {
		t.Error(err)
	}
	return string(content)
}

func mustHold(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q", what, part)
		}
	}
}

func (p unpacked) testControl(t *testing.T) {
	var versions struct{ Version, DPDK string }
	if err := json.Unmarshal([]byte(run(t, p.srv6d(), "version", "--json")), &versions); err != nil {
		t.Fatal(err)
	}
	architecture := strings.TrimSpace(run(t, "dpkg", "--print-architecture"))
	if got, want := filepath.Base(p.deb), "srv6d_"+versions.Version+"_"+architecture+".deb"; got != want {
		t.Errorf("the package is %s, want %s", got, want)
	}
	control := p.read(t, "DEBIAN/control")
	mustHold(t, control, control, "Version: "+versions.Version+"\n", "Built-Using: dpdk (= "+versions.DPDK, "libc6 (>=", "libnettle")
	if strings.Contains(control, "librte") {
		t.Errorf("DPDK is not linked in:\n%s", control)
	}
	mustHold(t, "conffiles", p.read(t, "DEBIAN/conffiles"), "/etc/srv6d/srv6d.yaml\n")
}

func (p unpacked) testFiles(t *testing.T) {
	for name, part := range map[string]string{
		"bash-completion/completions/srv6d":       "__start_srv6d",
		"zsh/vendor-completions/_srv6d":           "#compdef srv6d",
		"fish/vendor_completions.d/srv6d.fish":    "complete -c srv6d",
		"srv6d/monitoring/alerts.yml":             "srv6d_",
		"srv6d/monitoring/dashboard.json":         "srv6d_",
		"srv6d/srv6d.proto":                       "service NodeService",
		"doc/srv6d/docs/configuration.md":         "# Configuration",
		"doc/srv6d/configs/srv6d.schema.json":     "json-schema.org",
		"doc/srv6d/examples/next-replace/p1.yaml": "next-replace-csid",
	} {
		mustHold(t, name, p.read(t, "usr/share/"+name), part)
	}
	_, schema, _ := strings.Cut(strings.SplitN(p.read(t, "etc/srv6d/srv6d.yaml"), "\n", 2)[0], "$schema=")
	mustHold(t, "the schema that the example names", p.read(t, schema), "json-schema.org")

	sound := regexp.MustCompile(`^(drwxr-xr-x|-rw-r--r--|lrwxrwxrwx) root/root |^-rwxr-xr-x root/root .*/usr/bin/srv6d\n`)
	for line := range strings.Lines(run(t, "dpkg-deb", "--contents", p.deb)) {
		if !sound.MatchString(line) {
			t.Errorf("wrong mode or owner: %s", line)
		}
	}
	if strings.Contains(run(t, "readelf", "--sections", p.srv6d()), ".symtab") {
		t.Error("the binary is not stripped")
	}
}

func (p unpacked) testLicences(t *testing.T) {
	copyright := p.read(t, "usr/share/doc/srv6d/copyright")
	mustHold(t, "copyright", copyright, "Upstream-Name: dpdk", "==== Go ====")
	modules := regexp.MustCompile(`\tdep\t(\S+)`).FindAllStringSubmatch(run(t, "go", "version", "-m", p.srv6d()), -1)
	if len(modules) == 0 {
		t.Error("the binary names no modules")
	}
	for _, module := range modules {
		mustHold(t, "copyright", copyright, "==== "+module[1]+" ====")
	}
}

func (p unpacked) testUnit(t *testing.T) {
	// systemd looks for the programs, which are not installed.
	unit := filepath.Join(t.TempDir(), "srv6d.service")
	text := strings.ReplaceAll(p.read(t, "lib/systemd/system/srv6d.service"), "/usr/bin/srv6d", p.srv6d())
	if err := os.WriteFile(unit, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	result := testbed.Finish(t, exec.Command("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", unit))
	if result.Status != 0 || strings.Contains(result.Stderr, "srv6d") {
		t.Errorf("systemd-analyze verify: status %d\n%s", result.Status, result.Stderr)
	}
	// The threshold is an exposure of 3.0 out of 10, where a unit without hardening has 9.6.
	run(t, "systemd-analyze", "security", "--offline=true", "--threshold=30", unit)
}
