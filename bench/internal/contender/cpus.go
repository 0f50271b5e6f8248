package contender

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// CPUs divides the machine between the generator and the forwarder's worker.
type CPUs struct {
	Generator, Worker int
	// allowed lists, for taskset, all that the benchmark was given.
	allowed string
}

// Command prepares a program to run on all the CPUs that the benchmark was given.
func (c CPUs) Command(arguments ...string) *exec.Cmd {
	return exec.Command("taskset", append([]string{"-c", c.allowed}, arguments...)...)
}

// ClaimCPUs gives the last CPU allowed to the worker, and confines this process to the first.
func ClaimCPUs() (CPUs, error) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		return CPUs{}, fmt.Errorf("read the CPU affinity: %w", err)
	}
	if set.Count() < 2 {
		return CPUs{}, errors.New("the benchmark needs two CPUs, one to generate and one to forward; widen its affinity with taskset")
	}
	var cpus CPUs
	var names []string
	for cpu := 0; len(names) < set.Count(); cpu++ {
		if set.IsSet(cpu) {
			if names = append(names, strconv.Itoa(cpu)); len(names) == 1 {
				cpus.Generator = cpu
			}
			cpus.Worker = cpu
		}
	}
	cpus.allowed = strings.Join(names, ",")

	set.Zero()
	set.Set(cpus.Generator)
	for range 2 { // The second pass catches a thread that was born during the first.
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return CPUs{}, err
		}
		for _, thread := range threads {
			id, _ := strconv.Atoi(thread.Name())
			_ = unix.SchedSetaffinity(id, &set) // It may have ended.
		}
	}
	return cpus, nil
}
