package dataplane

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/dataplane/internal/preflight"
)

// hugepageMargin holds the queues, the drivers' own memory, and what the buffers leave at the end of each page.
const hugepageMargin = 32 << 20

// preflight names all that the host lacks, a line each.
func (env Environment) preflight(allowedCPUs []int, log *zap.Logger) error {
	needs := preflight.Needs{WorkerCPUs: env.WorkerCPUs, Hugepages: env.Hugepages, BytesPerNode: env.PoolBytes + env.PoolBytes/16 + hugepageMargin}
	for _, device := range env.PCIDevices {
		address, _ := DeviceSpec{Device: device}.PCIAddress()
		needs.Devices = append(needs.Devices, address)
	}
	findings := preflight.ThisHost().Check(needs)
	for _, warning := range findings.Warnings {
		log.Warn(warning)
	}
	for _, cpu := range slices.Compact(slices.Sorted(slices.Values(env.WorkerCPUs))) {
		if !slices.Contains(allowedCPUs, cpu) {
			findings.Problems = append(findings.Problems, fmt.Sprintf(
				"dpdk.lcores: this process may not run on CPU %d; choose from %s, or widen its affinity with taskset or CPUAffinity=", cpu, joinCPUs(allowedCPUs)))
		}
	}
	if len(findings.Problems) > 0 {
		return errors.New(strings.Join(findings.Problems, "\n"))
	}
	return nil
}
