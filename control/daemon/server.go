package daemon

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
)

// How long a client may keep a connection without using it.
const (
	headerTimeout = 10 * time.Second
	idleTimeout   = 5 * time.Minute
	writeTimeout  = time.Minute
)

// listen opens the listener that a setting asks for, or returns nil. Only a default may fail without an error.
func listen(key, setting, standard string, open func(string) (net.Listener, error), log *zap.Logger) (net.Listener, error) {
	switch setting {
	case config.Off:
		return nil, nil
	case "":
		listener, err := open(standard)
		if err != nil {
			log.Warn(fmt.Sprintf("running without the default %s; set it to another, or to off", key), zap.String("default", standard), zap.Error(err))
			return nil, nil
		}
		return listener, nil
	}
	listener, err := open(setting)
	if err != nil {
		if system, ok := errors.AsType[*os.SyscallError](err); ok {
			err = system.Err
		}
		return nil, fmt.Errorf("%s: cannot listen on %q: %w; free it, or set %s to another, or to off", key, setting, err, key)
	}
	return listener, nil
}

func listenTCP(address string) (net.Listener, error) { return net.Listen("tcp", address) }

func addressOf(listener net.Listener) string {
	if listener == nil {
		return config.Off
	}
	return listener.Addr().String()
}

// newAPIServer speaks HTTP/1 for curl, and HTTP/2 without TLS for gRPC.
func newAPIServer(handler http.Handler) *http.Server {
	server := &http.Server{Handler: handler, Protocols: new(http.Protocols), HTTP2: &http.HTTP2Config{WriteByteTimeout: writeTimeout}}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetUnencryptedHTTP2(true)
	return server
}

// serve answers on listener, which may be nil. Once stop has returned, no handler runs, so the node can be freed.
func serve(server *http.Server, listener net.Listener, log *zap.Logger) (stop func()) {
	if listener == nil {
		return func() {}
	}
	var running sync.RWMutex
	handler := server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !running.TryRLock() {
			panic(http.ErrAbortHandler)
		}
		defer running.RUnlock()
		handler.ServeHTTP(w, r)
	})
	server.ReadHeaderTimeout, server.IdleTimeout = headerTimeout, idleTimeout
	server.ErrorLog, _ = zap.NewStdLogAt(log, zap.WarnLevel)
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("no longer listening", zap.Stringer("address", listener.Addr()), zap.Error(err))
		}
	}()
	return sync.OnceFunc(func() {
		_ = server.Close()
		running.Lock()
	})
}
