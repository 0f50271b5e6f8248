package testbed

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"time"
)

// Reaches sends one ping, with any further options, and reports whether it is answered within a second.
func (n *Namespace) Reaches(address string, options ...string) bool {
	n.t.Helper()
	return Finish(n.t, n.Command("ping", append(options, "-nq", "-c1", "-W1", address)...)).Status == 0
}

// Ping waits until a ping is answered.
func (n *Namespace) Ping(address string, options ...string) {
	n.t.Helper()
	Eventually(n.t, "an answer to ping "+strings.Join(append(options, address), " "), func() bool { return n.Reaches(address, options...) })
}

// Transfer sends so many random bytes over TCP to an address of another namespace, and checks that they arrive whole.
func Transfer(from, to *Namespace, address string, size int) {
	t := from.t
	t.Helper()
	sent := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	listener := to.Listen("tcp", net.JoinHostPort(address, "0"))
	defer listener.Close()
	deadline := time.Now().Add(Patience)
	verdict := make(chan error, 1)
	go func() { verdict <- receive(listener, sent, deadline) }()

	connection, err := from.Dial(t.Context(), "tcp", listener.Addr().String())
	if err == nil {
		defer connection.Close()
		_ = connection.SetDeadline(deadline)
		_, err = connection.Write(sent)
	}
	if err == nil {
		_ = connection.(*net.TCPConn).CloseWrite()
		_ = listener.(*net.TCPListener).SetDeadline(deadline)
		err = <-verdict
	}
	if err != nil {
		t.Fatalf("TCP to %s: %v", address, err)
	}
}

func receive(listener net.Listener, want []byte, deadline time.Time) error {
	connection, err := listener.Accept()
	if err != nil {
		return err
	}
	defer connection.Close()
	_ = connection.SetDeadline(deadline)
	got, err := io.ReadAll(connection)
	if err == nil && !bytes.Equal(got, want) {
		err = fmt.Errorf("the %d bytes that arrived are not the %d that were sent", len(got), len(want))
	}
	return err
}
