package dataplane

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/cgo/dpdk"
)

// Environment is what DPDK is given, once in a process.
type Environment struct {
	// WorkerCPUs has a CPU for each worker. Without any, engines can only be stepped.
	WorkerCPUs []int
	Hugepages  bool
	// PCIDevices are probed at start. Virtual devices need no mention.
	PCIDevices []string
	// PoolBytes is how much of DPDK's own memory the packet buffers will take.
	PoolBytes int
	Arguments []string
}

// baseMegabytes holds DPDK's rings, queues and the heads of the pools.
const baseMegabytes = 128

var environment struct {
	sync.Mutex
	started bool
	err     error
	workers int
}

// StartDPDK starts DPDK, unless it runs already. Its log goes to log.
func StartDPDK(env Environment, log *zap.Logger) error {
	environment.Lock()
	defer environment.Unlock()
	if !environment.started {
		environment.started, environment.workers = true, len(env.WorkerCPUs)
		environment.err = startDPDK(env, log)
	}
	if environment.err == nil && len(env.WorkerCPUs) > environment.workers {
		return fmt.Errorf("DPDK already runs in this process, with %d workers", environment.workers)
	}
	return environment.err
}

func startDPDK(env Environment, log *zap.Logger) error {
	allowed, err := AllowedCPUs()
	if err != nil {
		return err
	}
	if err := env.preflight(allowed, log); err != nil {
		return err
	}
	controlCPUs := slices.DeleteFunc(slices.Clone(allowed), func(cpu int) bool { return slices.Contains(env.WorkerCPUs, cpu) })
	if len(controlCPUs) == 0 {
		controlCPUs = allowed
	} else if len(env.WorkerCPUs) > 0 {
		confineThreads(controlCPUs)
	}
	if err := dpdk.Init(env.ealArguments(controlCPUs), log); err != nil {
		return fmt.Errorf("DPDK did not start: %w; check the dpdk section, and see all of DPDK's log with log.level: debug", err)
	}
	return nil
}

func (env Environment) ealArguments(controlCPUs []int) []string {
	lcores := fmt.Sprintf("0@(%s)", joinCPUs(controlCPUs))
	for worker, cpu := range env.WorkerCPUs {
		lcores += fmt.Sprintf(",%d@%d", worker+1, cpu)
	}
	arguments := []string{"--lcores", lcores, "--no-telemetry"}
	if env.Hugepages {
		arguments = append(arguments, "--in-memory")
	} else {
		arguments = append(arguments, "--no-huge", "--no-shconf", "-m", strconv.Itoa(baseMegabytes+env.PoolBytes>>20))
	}
	for _, device := range env.PCIDevices {
		arguments = append(arguments, "-a", device)
	}
	if len(env.PCIDevices) == 0 {
		arguments = append(arguments, "--no-pci")
	}
	return append(arguments, env.Arguments...)
}

// AllowedCPUs lists the CPUs that the process could run on when it started.
var AllowedCPUs = sync.OnceValues(func() (cpus []int, err error) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		return nil, fmt.Errorf("read the CPU affinity: %w", err)
	}
	for cpu := 0; len(cpus) < set.Count(); cpu++ {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	if len(cpus) == 0 {
		return nil, errors.New("the CPU affinity is empty")
	}
	return cpus, nil
})

func joinCPUs(cpus []int) string {
	names := make([]string, len(cpus))
	for i, cpu := range cpus {
		names[i] = strconv.Itoa(cpu)
	}
	return strings.Join(names, ",")
}

// confineThreads keeps Go's threads off the workers' CPUs. The EAL pins only the thread that starts it. A thread
// inherits its parent's CPUs, so one that is born meanwhile is caught by looking again.
func confineThreads(cpus []int) {
	var set unix.CPUSet
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	confined := map[int]bool{}
	for count := -1; count != len(confined); {
		count = len(confined)
		tasks, _ := os.ReadDir("/proc/self/task")
		for _, task := range tasks {
			if thread, err := strconv.Atoi(task.Name()); err == nil && !confined[thread] {
				confined[thread] = true
				_ = unix.SchedSetaffinity(thread, &set) // It may have ended.
			}
		}
	}
}

// DPDKVersion returns the version of the DPDK libraries in use.
func DPDKVersion() string { return dpdk.Version() }

// TSCHz returns the rate at which workers count cycles. DPDK must have started.
func TSCHz() uint64 { return dpdk.TSCHz() }
