// Package preflight finds what a host lacks for PCI devices and hugepages, before DPDK would fail on the first of
// them. Each finding ends with what mends it.
package preflight

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Needs are what a node asks of its host.
type Needs struct {
	// Devices are PCI addresses, as sysfs spells them.
	Devices    []string
	WorkerCPUs []int
	Hugepages  bool
	// BytesPerNode is the memory for each NUMA node that has a device.
	BytesPerNode int
}

// Host is a machine, as one process sees it.
type Host struct {
	// Root holds sys and dev.
	Root string
	User int
	// Lockable is how many bytes the process may pin.
	Lockable uint64
	// Open tries a device file for reading and writing.
	Open func(path string) error
}

// ThisHost describes the calling process.
func ThisHost() Host {
	host := Host{Root: "/", User: os.Geteuid(), Lockable: math.MaxUint64, Open: tryOpen}
	var capabilities [2]unix.CapUserData
	_ = unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &capabilities[0])
	var limit unix.Rlimit
	if capabilities[0].Effective&(1<<unix.CAP_IPC_LOCK) == 0 && unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit) == nil {
		host.Lockable = limit.Cur
	}
	return host
}

func tryOpen(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// Findings are one line each. Problems stop the start, and Warnings only cost speed.
type Findings struct{ Problems, Warnings []string }

type inspection struct {
	Host
	Needs
	Findings
	// nodes are the NUMA nodes of the devices that exist.
	nodes []int
	// pins is set if a device's driver charges its memory to the memlock limit.
	pins bool
}

// anyNode is sysfs's word for a device that belongs to no NUMA node.
const anyNode = -1

// Check reports everything at once, and changes nothing.
func (h Host) Check(needs Needs) Findings {
	i := &inspection{Host: h, Needs: needs}
	for _, address := range needs.Devices {
		i.checkDevice(address)
	}
	if !needs.Hugepages && len(needs.Devices) > 0 {
		i.problem("dpdk.hugepages is false, but PCI device %s needs hugepages; set it to auto", needs.Devices[0])
	}
	if needs.Hugepages || len(needs.Devices) > 0 {
		i.checkMemory()
	}
	return i.Findings
}

func (i *inspection) problem(format string, arguments ...any) {
	if text := fmt.Sprintf(format, arguments...); !slices.Contains(i.Problems, text) {
		i.Problems = append(i.Problems, text)
	}
}

func (h Host) exists(path string) bool {
	_, err := os.Stat(filepath.Join(h.Root, path))
	return err == nil
}

func (h Host) text(path string) string {
	content, _ := os.ReadFile(filepath.Join(h.Root, path))
	return strings.TrimSpace(string(content))
}

func (h Host) number(path string, otherwise int) int {
	if value, err := strconv.ParseInt(h.text(path), 0, 0); err == nil {
		return int(value)
	}
	return otherwise
}

// linkName returns the last element of a link's target, or nothing if there is no link.
func (h Host) linkName(path string) string {
	target, err := os.Readlink(filepath.Join(h.Root, path))
	if err != nil {
		return ""
	}
	return filepath.Base(target)
}

// names returns the last element of each path that matches.
func (h Host) names(pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(h.Root, pattern))
	for index, path := range paths {
		paths[index] = filepath.Base(path)
	}
	return paths
}
