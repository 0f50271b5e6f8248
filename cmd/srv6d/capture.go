package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"syscall"
	"time"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

func init() { commands = append(commands, newCaptureCommand) }

const standardOutput = "-"

var captureDirections = map[string]srv6dv1.Direction{
	"both": srv6dv1.Direction_DIRECTION_UNSPECIFIED,
	"in":   srv6dv1.Direction_DIRECTION_IN, "rx": srv6dv1.Direction_DIRECTION_IN,
	"out": srv6dv1.Direction_DIRECTION_OUT, "tx": srv6dv1.Direction_DIRECTION_OUT,
}

func newCaptureCommand() *cobra.Command {
	var path, direction string
	var duration time.Duration
	request := &srv6dv1.CaptureRequest{}
	command := &cobra.Command{
		Use:   "capture [-w FILE]",
		Short: "Write a running node's frames, or its drops, as pcapng",
		Long: `Capture copies frames until it has --count of them, --duration is over, or it is interrupted.
Forwarding never waits for it: what comes too fast is left out, and counted.`,
		Example: `  srv6d capture --port core --direction in --duration 10s -w core.pcapng
  srv6d capture --drops | tshark -r - -T fields -e frame.comment -e ipv6.dst`,
		Args: cobra.NoArgs,
	}
	socket := addSocketFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		var known bool
		if request.Direction, known = captureDirections[direction]; !known {
			return usagef("--direction %q is not in, out or both", direction)
		}
		if request.DurationSeconds = duration.Seconds(); duration < 0 {
			return usagef("--duration %s is negative; give a time such as 10s", duration)
		}
		if _, err := unix.IoctlGetTermios(unix.Stdout, unix.TCGETS); err == nil && path == standardOutput {
			return usagef("a capture is not for a terminal; name a file with -w, or pipe it into tshark -r -")
		}
		return runCapture(command, socket, request, path)
	}
	flags := command.Flags()
	flags.StringVarP(&path, "out", "w", standardOutput, "the `FILE` to write, or - for standard output")
	flags.StringArrayVarP(&request.Ports, "port", "p", nil, "capture on the port `NAME`; may be repeated (default: every port)")
	flags.StringVar(&direction, "direction", "both", "in, out or both")
	flags.BoolVar(&request.Drops, "drops", false, "capture dropped packets, each with its reason as its comment")
	flags.Uint64VarP(&request.Count, "count", "n", 10_000, "stop after `N` packets; 0 is no bound")
	flags.DurationVar(&duration, "duration", 0, "stop after a `TIME` such as 10s")
	flags.Uint32VarP(&request.SnapLength, "snap-length", "s", 0, "keep the first `BYTES` of each packet (default: all)")
	return command
}

func runCapture(command *cobra.Command, socket *nodeSocket, request *srv6dv1.CaptureRequest, path string) error {
	signal.Ignore(syscall.SIGPIPE) // A reader that has seen enough ends the capture, as a failed write.
	ctx, stop := signal.NotifyContext(command.Context(), syscall.SIGTERM, syscall.SIGINT)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal ends a write that is stuck.
	stream, err := socket.client().Capture(ctx, request)
	if err != nil {
		return socket.explain(err)
	}
	defer stream.Close()
	// The node has its say first, so that a refused capture leaves an older file of that name alone.
	if !stream.Receive() {
		return socket.explain(stream.Err())
	}
	file := os.Stdout
	if path != standardOutput {
		if file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640); err != nil {
			return fmt.Errorf("%s: cannot write: %w; check the path and its permissions", path, errors.Unwrap(err))
		}
	}
	go stopWithReader(int(file.Fd()), stop)
	fmt.Fprintln(command.ErrOrStderr(), "Capturing. Press Ctrl-C to stop.")

	last, err := saveCapture(stream, file)
	if ctx.Err() == nil {
		err = cmp.Or(err, socket.explain(stream.Err()))
	}
	fmt.Fprintf(command.ErrOrStderr(), "%d packets captured, %d missed.\n", last.GetPackets(), last.GetMissed())
	return err
}

// stopWithReader notices that a pipe's reader has gone even while there is nothing to write.
func stopWithReader(descriptor int, stop func()) {
	watched := []unix.PollFd{{Fd: int32(descriptor)}}
	for {
		if _, err := unix.Poll(watched, -1); !errors.Is(err, unix.EINTR) {
			break
		}
	}
	if watched[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
		stop()
	}
}

// saveCapture writes the stream from its present message on, closes the file, and returns the last message written.
func saveCapture(stream *connect.ServerStreamForClient[srv6dv1.CaptureResponse], file *os.File) (last *srv6dv1.CaptureResponse, err error) {
	for more := true; more; more = stream.Receive() {
		var written int
		if written, err = file.Write(stream.Msg().Pcapng); err != nil {
			if info, statErr := file.Stat(); statErr == nil && info.Mode().IsRegular() {
				_ = file.Truncate(info.Size() - int64(written)) // Half a block would spoil the file for some readers.
			}
			break
		}
		last = stream.Msg()
	}
	failed, isFailure := errors.AsType[*fs.PathError](cmp.Or(err, file.Close()))
	if !isFailure || errors.Is(failed, syscall.EPIPE) {
		return last, nil
	}
	return last, fmt.Errorf("%s: %w, so the capture ends early; free some space, or write to another disk", failed.Path, failed.Err)
}
