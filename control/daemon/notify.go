package daemon

import (
	"fmt"
	"net"
	"os"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"
)

// The states of sd_notify(3).
const (
	ready    = "READY=1"
	stopping = "STOPPING=1"
)

// reloading has the time, by which systemd tells the reload that it asked for from an earlier one.
func reloading() string {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now)
	return fmt.Sprintf("RELOADING=1\nMONOTONIC_USEC=%d", time.Duration(now.Nano()).Microseconds())
}

// notify tells the service manager, if there is one.
func (d *daemon) notify(state string) {
	address := os.Getenv("NOTIFY_SOCKET")
	if address == "" {
		return
	}
	connection, err := net.Dial("unixgram", address)
	if err == nil {
		defer connection.Close()
		_ = connection.SetWriteDeadline(time.Now().Add(headerTimeout))
		_, err = connection.Write([]byte(state))
	}
	if err != nil {
		d.log.Warn("cannot notify the service manager", zap.String("state", state), zap.Error(err))
	}
}
