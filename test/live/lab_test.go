package live

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// labMounts is a /run of the test's own, so that its labs meet no others.
type labMounts struct {
	t      *testing.T
	holder *testbed.Process
}

func newLabMounts(t *testing.T) *labMounts {
	holder := testbed.Background(t, testbed.NewNamespace(t).Command(
		"unshare", "--mount", "sh", "-c", "mount -t tmpfs tmpfs /run && echo mounted && exec sleep infinity"))
	holder.AwaitLog("mounted\n", 1)
	return &labMounts{t, holder}
}

func (m *labMounts) command(arguments ...string) *exec.Cmd {
	return exec.Command("nsenter", append([]string{"--mount", "--net", "--target", strconv.Itoa(m.holder.PID())}, arguments...)...)
}

func (m *labMounts) lab(binary string, command ...string) *exec.Cmd {
	// A test run in a shell's background ignores SIGINT, and would pass that on.
	start := []string{"env", "--default-signal=INT", testbed.Repository(m.t, "scripts", "lab"), "--binary", binary}
	return m.command(append(start, command...)...)
}

func (m *labMounts) shell(line string) string {
	m.t.Helper()
	return testbed.Output(m.t, m.command("bash", "-o", "pipefail", "-c", line))
}

func (m *labMounts) mustBeEmpty() {
	m.t.Helper()
	for _, pattern := range []string{"netns/*", "srv6d*"} {
		if left, _ := filepath.Glob(fmt.Sprintf("/proc/%d/root/run/%s", m.holder.PID(), pattern)); left != nil {
			m.t.Errorf("the lab left %v", left)
		}
	}
}

func TestLabWorksAsItSays(t *testing.T) {
	m := newLabMounts(t)
	first := testbed.Background(t, m.lab(testbed.Binary(t)))
	first.AwaitLog("Ctrl-C removes everything", 1)

	second := testbed.Finish(t, m.lab(testbed.Binary(t), "sh", "-c", "echo $LAB; ip netns exec $LAB-h2 ping -c1 -w30 10.1.0.10 && exit 7"))
	if second.Status != 7 || !strings.HasPrefix(second.Stdout, "lab2\n") {
		t.Errorf("a second lab with one command: %+v", second)
	}

	var printed string
	for _, line := range regexp.MustCompile(`(?m)^  (?:sudo )?((?:ip |/).*)$`).FindAllStringSubmatch(first.Log(), -1) {
		printed += m.shell(line[1])
		m.shell("ip netns exec lab1-h1 ping -c1 -w30 -i0.2 10.2.0.10")
	}
	mustContain(t, printed, "3 received", "2001:db8:b::1 ", "End.X", "2001:db8:1::2", "RT6", "replace", "east")

	nodes := strings.Fields(m.shell("for node in pe1 p1 p2 pe2; do ip netns pids lab1-$node; done"))
	first.Signal(syscall.SIGINT)
	if status := first.Wait(); status != 130 || len(nodes) != 4 {
		t.Errorf("exit status %d, with the nodes %v", status, nodes)
	}
	for _, pid := range nodes {
		if _, err := os.Stat("/proc/" + pid); err == nil {
			t.Errorf("node %s outlives the lab", pid)
		}
	}
	m.mustBeEmpty()
}

func TestLabIsRemovedHoweverItEnds(t *testing.T) {
	m := newLabMounts(t)
	broken := testbed.Finish(t, m.lab("/bin/false"))
	if broken.Status != 1 || !strings.Contains(broken.Stderr, "does not reach") {
		t.Errorf("a lab whose nodes fail: %+v", broken)
	}
	m.mustBeEmpty()

	lab := testbed.Background(t, m.lab(testbed.Binary(t), "sh", "-c", "echo running; exec sleep infinity"))
	lab.AwaitLog("running\n", 1)
	if status := lab.Stop(); status != 143 {
		t.Errorf("exit status %d after SIGTERM", status)
	}
	m.mustBeEmpty()
}
