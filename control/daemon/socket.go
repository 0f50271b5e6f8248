package daemon

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

const socketMode = 0o660

// lockedSocket is a listener, and the lock on a file beside it. The kernel frees the lock however its holder ends, so
// whoever gets it knows that no node is using the socket, or is about to.
type lockedSocket struct {
	net.Listener
	unlock func()
}

func (s lockedSocket) Close() error {
	defer s.unlock()
	return s.Listener.Close()
}

func listenUnix(path string) (net.Listener, error) {
	if strings.HasPrefix(path, "@") { // Go would make it an abstract socket, which is open to everyone.
		path = "./" + path
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	unlock, err := lock(path + ".lock")
	if err != nil {
		return nil, err
	}
	listener, err := bind(path)
	if err != nil {
		unlock()
		return nil, err
	}
	return lockedSocket{listener, unlock}, nil
}

func lock(path string) (unlock func(), err error) {
	for {
		file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR|syscall.O_NOFOLLOW, 0o600)
		if err != nil {
			return nil, err
		}
		if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
			file.Close()
			if errors.Is(err, syscall.EWOULDBLOCK) {
				err = errors.New("it is in use by another srv6d")
			}
			return nil, err
		}
		locked, _ := file.Stat()
		if named, err := os.Stat(path); err == nil && os.SameFile(locked, named) {
			return sync.OnceFunc(func() {
				os.Remove(path)
				file.Close()
			}), nil
		}
		file.Close() // Its last holder removed it just after it was opened here.
	}
}

func bind(path string) (net.Listener, error) {
	if err := removeStale(path); err != nil {
		return nil, err
	}
	// Linux gives the file the socket's mode less the umask, so it is never open to others.
	restricted := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		var err error
		failure := socket.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), socketMode) })
		return cmp.Or(failure, err)
	}}
	listener, err := restricted.Listen(context.Background(), "unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, socketMode); err != nil {
		listener.Close()
		return nil, err
	}
	return listener, nil
}

// removeStale removes a socket that nothing listens on, such as a killed node leaves, and nothing else.
func removeStale(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return errors.New("a file that is not a socket has that name")
	}
	connection, err := net.Dial("unix", path)
	if err == nil {
		connection.Close()
		return errors.New("it is in use by another program")
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(path)
	}
	return err
}
