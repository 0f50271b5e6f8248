package contender

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// StartTestpmd runs dpdk-testpmd, which only swaps MAC addresses.
func StartTestpmd(ctx context.Context, cpus CPUs, path string) (*Process, error) {
	return launch(ctx, "testpmd", cpus, func(p *Process) ([]string, error) {
		return []string{
			path, "--no-huge", "-m", "256", "--no-pci", "--no-shconf", "--no-telemetry",
			fmt.Sprintf("--lcores=0@%d,1@%d", cpus.Generator, cpus.Worker), "--vdev=" + p.memifDevice(0), "--vdev=" + p.memifDevice(1), "--",
			"--forward-mode=macswap", "--burst=128", "--mbcache=512", "--total-num-mbufs=8192", "--disable-link-check", "--stats-period=3600",
		}, nil
	})
}

const vppStartup = `unix { nodaemon runtime-dir %[1]s cli-listen %[1]s/cli exec %[1]s/setup }
api-segment { prefix %[2]s }
cpu { main-core %[3]d corelist-workers %[4]d }
buffers { page-size 4k }
plugins { plugin default { disable } plugin memif_plugin.so { enable } }
`

// StartVPP runs VPP with one worker. commands is given the memif socket. vppctl must lie beside path.
func StartVPP(ctx context.Context, cpus CPUs, path string, commands func(socket string) string) (*Process, error) {
	return launch(ctx, "VPP", cpus, func(p *Process) ([]string, error) {
		p.vppctl, p.Cycles = filepath.Join(filepath.Dir(path), "vppctl"), p.countVPPCycles
		return []string{path, "-c", p.path("startup.conf")}, errors.Join(
			p.write("setup", commands(p.MemifSocket())),
			p.write("startup.conf", fmt.Sprintf(vppStartup, p.folder, filepath.Base(p.folder), cpus.Generator, cpus.Worker)))
	})
}

// AskVPP runs a command of VPP's.
func (p *Process) AskVPP(command string) (string, error) {
	output, err := exec.CommandContext(p.ctx, p.vppctl, "-s", p.path("cli"), command).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("vppctl %s: %w: %s", command, err, output)
	}
	return string(output), nil
}

func (p *Process) countVPPCycles() (func() (float64, error), error) {
	_, err := p.AskVPP("clear runtime")
	return func() (float64, error) {
		runtime, err := p.AskVPP("show runtime")
		if err != nil {
			return 0, err
		}
		return vppCycles(runtime)
	}, err
}

// vppCycles sums the clocks of the worker's nodes, less memif's, over the packets received.
func vppCycles(runtime string) (float64, error) {
	_, worker, _ := strings.Cut(runtime, "vpp_wk_0")
	var cycles, received float64
	for line := range strings.Lines(worker) {
		// A node's row is its name and state, then calls, vectors, suspends, clocks a vector, and vectors a call.
		fields := strings.Fields(line)
		if len(fields) < 7 {
			continue
		}
		vectors, vectorsErr := strconv.ParseUint(fields[len(fields)-4], 10, 64)
		clocks, clocksErr := strconv.ParseFloat(fields[len(fields)-2], 64)
		switch {
		case vectorsErr != nil || clocksErr != nil:
		case fields[0] == "memif-input":
			received = float64(vectors)
		case !strings.HasPrefix(fields[0], "memif"):
			cycles += clocks * float64(vectors)
		}
	}
	if received == 0 || cycles == 0 {
		return 0, fmt.Errorf("show runtime has no packets on the worker:\n%s", runtime)
	}
	return cycles / received, nil
}
