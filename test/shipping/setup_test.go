package shipping

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// TestSetupInstallsNoServerOrKernel runs the script on a stand-in for a bare Debian, whose apt only takes notes.
func TestSetupInstallsNoServerOrKernel(t *testing.T) {
	folder := folderWith(t, "bash", "cut", "env", "mkdir", "mktemp", "mv", "rm", "sort", "tail", "uname")
	for name, script := range map[string]string{
		"go": "", "sudo": `"$@"`, "dpkg-query": "exit 1", "dpkg-deb": `mkdir "$3"`,
		"apt-cache": `echo "${3//[$^]/} - a package"`, "apt-get": `echo "$*" >>"$HOME/notes"`,
	} {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/bash\n"+script+"\n"), 0o755))
	}
	for range 2 {
		setup := exec.Command(testbed.Repository(t, "scripts", "setup"), "test")
		setup.Env = []string{"PATH=" + folder, "HOME=" + folder}
		testbed.Output(t, setup)
	}
	notes, err := os.ReadFile(filepath.Join(folder, "notes"))
	check(t, err)
	for pattern, want := range map[string]int{"install .*tshark": 2, "install .*(prometheus|linux-image)": 0, "download prometheus": 1} {
		if got := len(regexp.MustCompile(pattern).FindAll(notes, -1)); got != want {
			t.Errorf("%q came %d times, want %d, in:\n%s", pattern, got, want, notes)
		}
	}
	_, err = os.Stat(filepath.Join(folder, ".cache", "srv6d", "prometheus"))
	check(t, err)
}

// Debian's sudo has a PATH of its own, without /usr/local/go/bin.
func TestTryShippingSaysAtOnceHowToKeepGoOnThePath(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("the script needs root")
	}
	command := exec.Command(testbed.Repository(t, "scripts", "try-shipping"))
	command.Env = []string{"PATH=" + folderWith(t, "bash", "dirname")}
	mustHold(t, "the message", testbed.Finish(t, command).Stderr, `sudo env "PATH=$PATH" scripts/try-shipping`)
}

// folderWith returns a new folder that has only these of the machine's programs.
func folderWith(t *testing.T, programs ...string) string {
	t.Helper()
	folder := t.TempDir()
	for _, name := range programs {
		path, err := exec.LookPath(name)
		check(t, err)
		check(t, os.Symlink(path, filepath.Join(folder, name)))
	}
	return folder
}
