package testbed

import (
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
)

// Node is `srv6d run`.
type Node struct {
	*Process
	// Namespace is nil for a node in the test's own.
	Namespace *Namespace
	// File is the path of its configuration.
	File string
	// Socket is the path of its API, unless the configuration or a flag names another.
	Socket string
	flags  []string
}

// Start runs a node with the text of a configuration and any further flags, and waits until it forwards.
// Unless those say otherwise, its API is at Socket, and it serves metrics only if it is in a namespace.
func Start(t testing.TB, namespace *Namespace, configuration string, flags ...string) *Node {
	t.Helper()
	n := Launch(t, namespace, configuration, flags...)
	n.awaitForwarding()
	return n
}

// Launch is Start without the wait, for a node that should fail.
func Launch(t testing.TB, namespace *Namespace, configuration string, flags ...string) *Node {
	t.Helper()
	folder, err := os.MkdirTemp("", "srv6d-node") // t.TempDir can be too long for a socket's path.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(folder) })
	n := &Node{Namespace: namespace, File: filepath.Join(folder, "node.yaml"), Socket: filepath.Join(folder, "api.sock"), flags: flags}
	n.launch(t, configuration)
	return n
}

var (
	apiSection     = regexp.MustCompile(`(?m)^api:`)
	metricsSection = regexp.MustCompile(`(?m)^metrics:`)
	forwarding     = regexp.MustCompile(`\tforwarding\t|"msg":"forwarding"`)
	reloaded       = regexp.MustCompile(`\treload(ed| refused).*\n|"msg":"reload(ed| refused).*\n`)
)

func (n *Node) launch(t testing.TB, configuration string) {
	t.Helper()
	n.write(t, configuration)
	command := n.Namespace.Command(Binary(t), append([]string{"run", "-c", n.File}, n.flags...)...)
	command.Env = os.Environ()
	if !apiSection.MatchString(configuration) {
		command.Env = append(command.Env, "SRV6D_API_SOCKET="+n.Socket)
	}
	if n.Namespace == nil && !metricsSection.MatchString(configuration) {
		command.Env = append(command.Env, "SRV6D_METRICS_LISTEN=off")
	}
	n.Process = Background(t, command)
}

func (n *Node) write(t testing.TB, configuration string) {
	t.Helper()
	if err := os.WriteFile(n.File, []byte(configuration), 0o644); err != nil {
		t.Fatal(err)
	}
}

func (n *Node) awaitForwarding() {
	n.t.Helper()
	n.await("the node forwards", func() bool { return forwarding.MatchString(n.Log()) })
}

// StartAgain starts a node that has ended, with the same file, socket and flags, and a new log.
func (n *Node) StartAgain() {
	n.t.Helper()
	configuration, err := os.ReadFile(n.File)
	if err != nil {
		n.t.Fatal(err)
	}
	n.launch(n.t, string(configuration))
	n.awaitForwarding()
}

// Reload replaces the file and sends SIGHUP. It returns the log's verdict: "reloaded …" or "reload refused …".
func (n *Node) Reload(configuration string) (verdict string) {
	n.t.Helper()
	n.write(n.t, configuration)
	earlier := len(n.Log())
	n.Signal(syscall.SIGHUP)
	n.await("the node answers SIGHUP", func() bool {
		verdict = reloaded.FindString(n.Log()[earlier:])
		return verdict != ""
	})
	return verdict
}

// Client runs a command that takes --socket, such as "show", "sids", against the node.
func (n *Node) Client(arguments ...string) Result {
	n.t.Helper()
	return Finish(n.t, n.Namespace.Command(Binary(n.t), append(arguments, "--socket", n.Socket)...))
}
