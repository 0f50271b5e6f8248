package testbed

import (
	"errors"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Process is a program that runs beside the test, and is ended with it.
type Process struct {
	t       testing.TB
	command *exec.Cmd
	log     transcript
	ended   chan struct{}
}

type transcript struct {
	mutex sync.Mutex
	text  strings.Builder
}

func (l *transcript) Write(data []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.text.Write(data)
}

// Background starts a command. What it prints, unless redirected, is its log, which is shown if the test fails.
func Background(t testing.TB, command *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, command: command, ended: make(chan struct{})}
	if command.Stdout == nil {
		command.Stdout = &p.log
	}
	if command.Stderr == nil {
		command.Stderr = &p.log
	}
	if command.SysProcAttr == nil {
		command.SysProcAttr = &syscall.SysProcAttr{}
	}
	command.SysProcAttr.Pdeathsig = syscall.SIGTERM // A test that times out runs no cleanup.
	command.WaitDelay = Patience
	if err := command.Start(); err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	go func() {
		_ = command.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			t.Logf("%s: %s\n%s", command, command.ProcessState, p.Log())
		}
	})
	return p
}

// PID returns the process's id.
func (p *Process) PID() int { return p.command.Process.Pid }

// Log returns what it has printed so far.
func (p *Process) Log() string {
	p.log.mutex.Lock()
	defer p.log.mutex.Unlock()
	return p.log.text.String()
}

// Logged counts the times that text stands in the log.
func (p *Process) Logged(text string) int { return strings.Count(p.Log(), text) }

// AwaitLog waits until text stands in the log at least so many times.
func (p *Process) AwaitLog(text string, times int) {
	p.t.Helper()
	p.await("the log says "+text, func() bool { return p.Logged(text) >= times })
}

func (p *Process) await(what string, holds func() bool) {
	p.t.Helper()
	Eventually(p.t, what, func() bool { return holds() || !p.Running() })
	if !holds() {
		p.t.Fatalf("the process ended before this: %s", what)
	}
}

// Running reports whether it has yet to end.
func (p *Process) Running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// Signal sends it a signal, unless it has ended.
func (p *Process) Signal(signal syscall.Signal) { _ = p.command.Process.Signal(signal) }

// Wait returns its exit status, or -1 if a signal ended it.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(Patience):
		p.t.Errorf("%s did not end", p.command)
		p.Signal(syscall.SIGQUIT) // Go prints its stacks.
		defer time.AfterFunc(time.Second, func() { p.Signal(syscall.SIGKILL) }).Stop()
		<-p.ended
	}
	return p.command.ProcessState.ExitCode()
}

// Stop sends SIGTERM, and waits.
func (p *Process) Stop() int {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	p.Signal(syscall.SIGCONT)
	return p.Wait()
}

// Result is what a command left when it ended.
type Result struct {
	Stdout, Stderr string
	// Status is -1 if a signal ended it.
	Status int
}

// Finish runs a command to its end, whatever its exit status.
func Finish(t testing.TB, command *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr strings.Builder
	command.Stdout, command.Stderr, command.WaitDelay = &stdout, &stderr, Patience
	if err := command.Start(); err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	overdue := time.AfterFunc(Patience, func() { _ = command.Process.Kill() })
	err := command.Wait()
	if !overdue.Stop() {
		t.Fatalf("%s did not end\n%s%s", command, &stdout, &stderr)
	} else if err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatalf("%s: %v", command, err)
	}
	return Result{stdout.String(), stderr.String(), command.ProcessState.ExitCode()}
}

// Output runs a command that must succeed, and returns its standard output.
func Output(t testing.TB, command *exec.Cmd) string {
	t.Helper()
	result := Finish(t, command)
	if result.Status != 0 {
		t.Fatalf("%s: exit status %d\n%s%s", command, result.Status, result.Stdout, result.Stderr)
	}
	return result.Stdout
}
