package dpdk

// #include "dpdk.h"
import "C"

import (
	"errors"
	"os"
	"slices"
	"strings"
	"sync"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"
)

// logStream carries DPDK's log to zap. It goes through a pipe because lcores log too, and must not call Go.
type logStream struct {
	mutex sync.Mutex
	log   *zap.Logger
	fd    int
}

var logs logStream

func (s *logStream) start(log *zap.Logger) error {
	var pipe [2]int
	// O_DIRECT keeps each write a record of its own.
	if err := unix.Pipe2(pipe[:], unix.O_DIRECT|unix.O_NONBLOCK|unix.O_CLOEXEC); err != nil {
		return err
	}
	// Each record takes a page of the pipe, and starting a device may log a hundred.
	_, _ = unix.FcntlInt(uintptr(pipe[0]), unix.F_SETPIPE_SZ, 1<<20)
	if !C.dpdk_log_to(C.int(pipe[1])) {
		return errors.New("out of memory")
	}
	s.log, s.fd = log, pipe[0]
	reader, err := os.NewFile(uintptr(pipe[0]), "DPDK log").SyscallConn()
	if err != nil {
		return err
	}
	go func() {
		_ = reader.Read(func(uintptr) bool {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			s.drain(s.forward)
			return false
		})
	}()
	return nil
}

func (s *logStream) drain(each func(level int, text string)) {
	var record [4096]byte
	for s.log != nil {
		length, _ := unix.Read(s.fd, record[:])
		if length < 1 {
			return
		}
		if text := strings.TrimSpace(string(record[1:length])); text != "" {
			each(int(record[0]), text)
		}
	}
}

func (s *logStream) forward(level int, text string) {
	if level <= C.RTE_LOG_WARNING {
		s.log.Warn("DPDK", zap.String("text", text))
	} else {
		s.log.Debug("DPDK", zap.String("text", text))
	}
}

// during runs call, and returns the errors that DPDK logged meanwhile. Drivers log errors that they then get over,
// so those are worth showing only if the call fails.
func (s *logStream) during(call func()) (complaints []string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.drain(s.forward)
	call()
	s.drain(func(level int, text string) {
		s.forward(C.RTE_LOG_DEBUG, text)
		if text = strings.Join(strings.Fields(text), " "); level <= C.RTE_LOG_ERR && !slices.Contains(complaints, text) {
			complaints = append(complaints, text)
		}
	})
	return complaints
}
