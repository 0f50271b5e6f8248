package testbed

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// Namespace is a network namespace without a name, so that it cannot outlive the test's process.
// A nil one stands for the test's own in Command, Do, Dial and HTTP.
type Namespace struct {
	t    testing.TB
	file *os.File
}

const threadNamespace = "/proc/thread-self/ns/net"

// RequireRoot skips the test for any other user.
func RequireRoot(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("needs root, to make namespaces")
	}
}

// NewNamespace makes one with its loopback up, in which addresses are usable at once. It skips the test without root.
func NewNamespace(t testing.TB) *Namespace {
	t.Helper()
	RequireRoot(t)
	n := &Namespace{t: t}
	err := onBorrowedThread(func() (err error) {
		if err = unix.Unshare(unix.CLONE_NEWNET); err == nil {
			n.file, err = os.Open(threadNamespace)
		}
		return err
	})
	if errors.Is(err, unix.EPERM) {
		t.Skip("needs root with CAP_SYS_ADMIN, to make namespaces")
	} else if err != nil {
		t.Fatalf("make a network namespace: %v", err)
	}
	t.Cleanup(func() { n.file.Close() })
	n.Sysctl("net/ipv6/conf/all/accept_dad", "0")
	n.Sysctl("net/ipv6/conf/default/accept_dad", "0")
	n.IP("link set lo up")
	return n
}

// onBorrowedThread runs work on one thread, and then returns that thread to its namespace.
func onBorrowedThread(work func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := os.Open(threadNamespace)
	if err != nil {
		return err
	}
	defer home.Close()
	defer func() { _ = unix.Setns(int(home.Fd()), unix.CLONE_NEWNET) }() // It is refused only if leaving was.
	return work()
}

// Path names the namespace to ip and nsenter.
func (n *Namespace) Path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), n.file.Fd()) }

// Do runs work inside. Sockets that it opens stay there; goroutines that it starts do not.
func (n *Namespace) Do(work func() error) error {
	if n == nil {
		return work()
	}
	return onBorrowedThread(func() error {
		if err := unix.Setns(int(n.file.Fd()), unix.CLONE_NEWNET); err != nil {
			return err
		}
		return work()
	})
}

// Command prepares a command that will run inside, for Background, Finish or Output.
func (n *Namespace) Command(name string, arguments ...string) *exec.Cmd {
	if n == nil {
		return exec.Command(name, arguments...)
	}
	return exec.Command("nsenter", append([]string{"--net=" + n.Path(), name}, arguments...)...)
}

// Run runs a command that must succeed, and returns its standard output.
func (n *Namespace) Run(name string, arguments ...string) string {
	n.t.Helper()
	return Output(n.t, n.Command(name, arguments...))
}

// IP runs ip with each line, such as "link set eth0 down", and returns what it prints.
func (n *Namespace) IP(lines ...string) string {
	n.t.Helper()
	command := n.Command("ip", "-batch", "-")
	command.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	return Output(n.t, command)
}

// Sysctl sets a key, such as "net/ipv4/ip_forward".
func (n *Namespace) Sysctl(key, value string) {
	n.t.Helper()
	if err := n.Do(func() error { return os.WriteFile("/proc/sys/"+key, []byte(value), 0) }); err != nil {
		n.t.Fatal(err)
	}
}

// Dial connects from inside to a numeric address.
func (n *Namespace) Dial(ctx context.Context, network, address string) (connection net.Conn, err error) {
	err = n.Do(func() error {
		connection, err = (&net.Dialer{Timeout: Patience}).DialContext(ctx, network, address)
		return err
	})
	return connection, err
}

// Listen opens a listener inside, until the test ends.
func (n *Namespace) Listen(network, address string) (listener net.Listener) {
	n.t.Helper()
	if err := n.Do(func() (err error) { listener, err = net.Listen(network, address); return err }); err != nil {
		n.t.Fatal(err)
	}
	n.t.Cleanup(func() { listener.Close() })
	return listener
}

// HTTP returns a client that connects from inside.
func (n *Namespace) HTTP() *http.Client {
	return &http.Client{Timeout: Patience, Transport: &http.Transport{DialContext: n.Dial, DisableKeepAlives: true}}
}

// ListenPacket opens a datagram socket inside, until the test ends.
func (n *Namespace) ListenPacket(network, address string) (socket net.PacketConn) {
	n.t.Helper()
	if err := n.Do(func() (err error) { socket, err = net.ListenPacket(network, address); return err }); err != nil {
		n.t.Fatal(err)
	}
	n.t.Cleanup(func() { socket.Close() })
	return socket
}
