package daemon

import (
	"io"
	"net"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/internal/apiserver"
)

// pipeListener accepts connections in memory, whose deadlines follow a test's own clock.
type pipeListener struct {
	connections chan net.Conn
	once        sync.Once
}

func (l *pipeListener) Accept() (net.Conn, error) {
	if connection, open := <-l.connections; open {
		return connection, nil
	}
	return nil, net.ErrClosed
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.connections) })
	return nil
}

func (*pipeListener) Addr() net.Addr { return &net.UnixAddr{} }

// The figures are those of docs/limits.md.
func TestHangingClientsAreDroppedOnTime(t *testing.T) {
	const (
		start   = "POST /srv6d.v1.NodeService/Update HTTP/1.1\r\nHost: srv6d\r\nContent-Type: application/json\r\n"
		refused = start + "Content-Length: 1\r\n\r\n?" // It is answered without a node.
		http2   = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + "\x00\x00\x00\x04\x00\x00\x00\x00\x00"
	)
	for name, c := range map[string]struct {
		sent  string
		reads bool
		after time.Duration
	}{
		"silent":           {"", true, 10 * time.Second},
		"half the headers": {start, true, 10 * time.Second},
		"half the body":    {start + "Content-Length: 9\r\n\r\n{", true, time.Minute},
		"answer not taken": {refused, false, time.Minute},
		"idle":             {refused, true, 5 * time.Minute},
		"idle HTTP/2":      {http2, true, 5 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				listener := &pipeListener{connections: make(chan net.Conn)}
				defer serve(newAPIServer(apiserver.New(nil, nil, zap.NewNop())), listener, zap.NewNop())()
				client, server := net.Pipe()
				listener.connections <- server
				if c.reads {
					go func() { _, _ = io.Copy(io.Discard, client) }()
				}
				if c.sent != "" {
					_, _ = io.WriteString(client, c.sent)
				}
				isOpen := func() bool { return client.SetDeadline(time.Time{}) == nil }
				if time.Sleep(c.after - time.Second); !isOpen() {
					t.Error("closed too early")
				}
				if time.Sleep(3 * time.Second); isOpen() {
					t.Error("still open")
				}
			})
		})
	}
}
