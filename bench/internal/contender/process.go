// Package contender starts, pauses, questions and stops the forwarders that are measured.
package contender

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	startLimit = 30 * time.Second
	stopLimit  = 10 * time.Second
)

// Process is a running forwarder, with a folder of its own for files and sockets.
type Process struct {
	Name   string
	folder string
	// Cycles is nil for a program that does not count them. It starts a count, and the function that it returns
	// gives the TSC cycles a packet has taken between receive and transmit since.
	Cycles func() (func() (float64, error), error)

	ctx     context.Context
	command *exec.Cmd
	started time.Time
	exited  chan struct{}
	// metrics is srv6d's address, and vppctl is VPP's client.
	metrics, vppctl string
}

// launch runs the command line that prepare returns.
func launch(ctx context.Context, name string, cpus CPUs, prepare func(*Process) ([]string, error)) (_ *Process, err error) {
	p := &Process{Name: name, ctx: ctx, exited: make(chan struct{})}
	if p.folder, err = os.MkdirTemp("", "srv6d-bench-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			os.RemoveAll(p.folder)
		}
	}()
	arguments, err := prepare(p)
	if err != nil {
		return nil, err
	}
	log, err := os.Create(p.path("log"))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	p.command = cpus.Command(arguments...)
	p.command.Stdout, p.command.Stderr = log, log
	// A paused process would outlive a killed benchmark. Its own group keeps the terminal's signals from it.
	p.command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
	if err := p.command.Start(); err != nil {
		return nil, fmt.Errorf("start %s: %w", name, err)
	}
	p.started = time.Now()
	go func() {
		_ = p.command.Wait()
		close(p.exited)
	}()
	return p, nil
}

func (p *Process) path(name string) string { return filepath.Join(p.folder, name) }

func (p *Process) write(name, text string) error {
	return os.WriteFile(p.path(name), []byte(text), 0o600)
}

// MemifSocket is where the process serves memif interfaces 0 and 1.
func (p *Process) MemifSocket() string { return p.path("memif") }

func (p *Process) memifDevice(id int) string {
	return fmt.Sprintf("net_memif%d,role=server,id=%[1]d,socket=%s,socket-abstract=no", id, p.MemifSocket())
}

// Await repeats try until it succeeds, the process ends, or the process has had long enough to start.
func (p *Process) Await(try func() error) error {
	for deadline := time.Now().Add(startLimit); ; {
		err := try()
		if err == nil {
			return nil
		}
		if time.Now().After(deadline) {
			return p.Blame(err)
		}
		select {
		case <-p.ctx.Done():
			return p.ctx.Err()
		case <-p.exited:
			return p.Blame(fmt.Errorf("ended while starting (%v)", p.command.ProcessState))
		case <-time.After(5 * time.Millisecond):
		}
	}
}

type blamed struct{ error }

// Blame adds the process's name and the end of its log to an error, once.
func (p *Process) Blame(err error) error {
	const shown = 1000
	if errors.As(err, new(blamed)) {
		return err
	}
	log, _ := os.ReadFile(p.path("log"))
	return blamed{fmt.Errorf("%s: %w; its log ends:\n%s", p.Name, err, log[max(len(log)-shown, 0):])}
}

// Pause takes the process off the CPUs, so that another can be measured on them.
func (p *Process) Pause() {
	if p.command.Process.Signal(syscall.SIGSTOP) == nil {
		_ = unix.Waitid(unix.P_PID, p.command.Process.Pid, nil, unix.WSTOPPED|unix.WEXITED|unix.WNOWAIT, nil)
	}
}

// Resume undoes Pause.
func (p *Process) Resume() { _ = p.command.Process.Signal(syscall.SIGCONT) }

// Stop ends the process and removes its folder.
func (p *Process) Stop() {
	_ = p.command.Process.Signal(syscall.SIGTERM)
	p.Resume()
	select {
	case <-p.exited:
	case <-time.After(stopLimit):
		_ = p.command.Process.Kill()
		<-p.exited
	}
	os.RemoveAll(p.folder)
}

// Memory reads a size in bytes from the process's status in /proc, such as VmRSS.
func (p *Process) Memory(key string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "\n"+key+":")
	number, _, _ := strings.Cut(rest, "kB")
	kilobytes, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil {
		return 0, p.Blame(fmt.Errorf("its status has no %s", key))
	}
	return kilobytes * 1024, nil
}
