// Package replay runs captures through a node on net_pcap, in the order of their timestamps.
//
// It is a part of srv6d, not a library for other programs.
package replay

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
)

// Input is a capture of what a port receives.
type Input struct{ Port, Path string }

// Job is one replay.
type Job struct {
	Config *config.Config
	Inputs []Input
	// Folder gets PORT.pcap for each port that is not a VLAN, and is left as it was if the replay fails.
	Folder string
	// Vector, if set, chooses the compilation of the loop.
	Vector string
}

// devices numbers net_pcap's, whose names must differ within a process.
var devices atomic.Uint32

// Run returns once the last frame has been forwarded, and the slow path has drained.
func Run(ctx context.Context, job Job, log *zap.Logger) (*Report, error) {
	if err := job.checkInputs(); err != nil {
		return nil, err
	}
	files, err := stage(job)
	if err != nil {
		return nil, err
	}
	defer files.discard()
	schedule, err := mergeInputs(ctx, job.Inputs, files, log)
	if err != nil {
		return nil, err
	}

	options := node.Options{Stepped: true, AnyUnicast: true, Vector: job.Vector, Devices: map[string]string{}}
	for port, file := range files.byPort {
		options.Devices[port] = fmt.Sprintf("net_pcap%d,tx_pcap=%s", devices.Add(1), descriptorPath(file.sent))
		if file.received != nil {
			options.Devices[port] += ",rx_pcap=" + descriptorPath(file.received)
		}
	}
	n, err := node.Start(job.Config, options, log)
	if err != nil {
		return nil, err
	}
	err = play(ctx, n, schedule)
	n.Stop()
	report := newReport(n)
	n.Close()
	if err != nil {
		return nil, err
	}
	return report, files.publish(report)
}

// descriptorPath names an open file without its real path, which might hold a comma and become an argument.
func descriptorPath(file *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", file.Fd()) }

func (job Job) checkInputs() error {
	parents := map[string]string{}
	var names []string
	for _, port := range job.Config.Ports {
		if parents[port.Name] = port.Parent; port.Parent == "" {
			names = append(names, port.Name)
		}
	}
	for _, input := range job.Inputs {
		if parent, known := parents[input.Port]; !known {
			return fmt.Errorf("--in: %s has no port %q; use one of %s", job.Config.Path, input.Port, strings.Join(names, ", "))
		} else if parent != "" {
			return fmt.Errorf("--in: %s is a VLAN; give a capture of tagged frames to its parent, %s", input.Port, parent)
		}
	}
	return nil
}

// play needs no end-of-file signal, which net_pcap lacks: the schedule says how many frames each port has.
func play(ctx context.Context, n *node.Node, schedule []burst) error {
	for _, b := range schedule {
		if ctx.Err() != nil {
			return errInterrupted
		}
		n.Advance(b.time)
		for left := b.frames; left > 0; {
			taken, err := n.StepDevice(b.port, left)
			if err != nil {
				return err
			}
			if taken == 0 {
				return fmt.Errorf("port %s: net_pcap stopped before the end of its frames; see why with --log-level debug", b.port)
			}
			left -= taken
		}
	}
	return nil
}
