package preflight

import (
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const (
	address    = "0000:3b:00.0"
	nic        = pciDevices + address
	smallPages = "/sys/devices/system/node/node1/hugepages/hugepages-2048kB"
	largePages = "/sys/devices/system/node/node1/hugepages/hugepages-1048576kB"
	absent     = "absent"
)

// tree maps a path to a file's text, to "-> TARGET" for a link, or to absent, which removes all below it too.
type tree map[string]string

var ready = tree{
	nic + "/class": "0x020000", nic + "/vendor": "0x8086", nic + "/numa_node": "1",
	nic + "/driver":      "-> ../../drivers/vfio-pci",
	nic + "/iommu_group": "-> ../../../../kernel/iommu_groups/7",
	"/sys/kernel/iommu_groups/7/devices/" + address:            "",
	"/sys/module/vfio_iommu_type1":                             "",
	"/dev/vfio/vfio":                                           "",
	"/dev/vfio/7":                                              "",
	nodePath(1) + "/cpulist":                                   "8-15",
	nodePath(1) + "/cpu9":                                      "",
	smallPages + "/nr_hugepages":                               "100",
	smallPages + "/free_hugepages":                             "32",
	largePages + "/free_hugepages":                             "0",
	machinePath + "/hugepages/hugepages-2048kB/free_hugepages": "32",
}

func plant(t *testing.T, changes tree) string {
	root, files := t.TempDir(), maps.Clone(ready)
	maps.Copy(files, changes)
	for path, content := range files {
		path = filepath.Join(root, path)
		err := os.MkdirAll(filepath.Dir(path), 0o755)
		if target, isLink := strings.CutPrefix(content, "-> "); err == nil && isLink {
			err = os.Symlink(target, path)
		} else if err == nil && content != absent {
			err = os.WriteFile(path, []byte(content+"\n"), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	for path, content := range changes {
		if content == absent {
			_ = os.RemoveAll(filepath.Join(root, path))
		}
	}
	return root
}

func refusing(name string, errno syscall.Errno) func(*Host, *Needs) {
	return func(h *Host, _ *Needs) {
		h.Open = func(path string) error {
			if strings.HasSuffix(path, name) {
				return &fs.PathError{Op: "open", Path: path, Err: errno}
			}
			return tryOpen(path)
		}
	}
}

func lockable(bytes uint64) func(*Host, *Needs) {
	return func(h *Host, _ *Needs) { h.Lockable = bytes }
}

func TestFindings(t *testing.T) {
	const sibling = "0000:3b:00.1"
	shared := tree{"/sys/kernel/iommu_groups/7/devices/" + sibling: "", pciDevices + sibling + "/driver": "-> ixgbe"}
	for _, c := range []struct {
		name               string
		changes            tree
		adjust             func(*Host, *Needs)
		problems, warnings []string
	}{
		{name: "ready"},
		{name: "virtual devices need nothing", changes: tree{"/sys": absent}, adjust: func(_ *Host, n *Needs) { *n = Needs{} }},
		{name: "no such device", changes: tree{nic: absent}, problems: []string{"0000:3b:00.0 does not exist; list the NICs with: lspci"}},
		{name: "a disk", changes: tree{nic + "/class": "0x010802", nic + "/driver": "-> nvme"}, problems: []string{"is not a NIC"}},
		{name: "the kernel's driver", changes: tree{nic + "/driver": "-> ixgbe", nic + "/net/eth2": "", "/dev/vfio": absent}, problems: []string{
			"has the driver ixgbe, and needs vfio-pci; if the host can do without eth2, as root, run: modprobe vfio-pci && echo vfio-pci > " + nic +
				"/driver_override && echo 0000:3b:00.0 > " + nic + "/driver/unbind && echo 0000:3b:00.0 > /sys/bus/pci/drivers_probe"}},
		{name: "no driver", changes: tree{nic + "/driver": absent}, problems: []string{"driver_override && echo 0000:3b:00.0 > /sys/bus/pci/drivers_probe"}},
		{name: "uio pins nothing", changes: tree{nic + "/driver": "-> uio_pci_generic", nic + "/iommu_group": absent, nic + "/uio/uio0": "", "/dev/uio0": ""}, adjust: lockable(0)},
		{name: "bifurcated", changes: tree{nic + "/driver": "-> mlx5_core", nic + "/iommu_group": absent, nic + "/infiniband_verbs/uverbs1": "", "/dev/infiniband/uverbs1": ""}},
		{name: "bifurcated without verbs", changes: tree{nic + "/driver": "-> mlx4_core"}, problems: []string{"modprobe -a ib_uverbs mlx4_ib"}},
		{name: "bifurcated on vfio", changes: tree{nic + "/vendor": "0x15b3"}, problems: []string{"modprobe mlx5_core"}},
		{name: "no IOMMU allowed", changes: tree{nic + "/driver": absent, nic + "/iommu_group": absent, "/sys/module/vfio/parameters/enable_unsafe_noiommu_mode": "Y"},
			problems: []string{"has no driver"}},
		{name: "no IOMMU in use", changes: tree{"/dev/vfio/7": absent, "/dev/vfio/noiommu-7": ""}, adjust: lockable(0)},
		{name: "a shared group", changes: shared, problems: []string{"with 0000:3b:00.1, which ixgbe holds"}},
		{name: "no IOMMU driver", changes: tree{"/sys/module": absent}, problems: []string{"modprobe vfio_iommu_type1"}},
		{name: "permissions", adjust: refusing("vfio/7", syscall.EACCES), problems: []string{"chown 1000 /dev/vfio/7"}},
		{name: "in use", adjust: refusing("vfio/7", syscall.EBUSY), problems: []string{"fuser -v /dev/vfio/7"}},
		{name: "a device cgroup", adjust: refusing("vfio/vfio", syscall.EPERM), problems: []string{"cannot open /dev/vfio/vfio: operation not permitted; allow"}},
		{name: "a container", changes: tree{"/dev/vfio/7": absent}, problems: []string{"--device /dev/vfio/7"}},
		{name: "memlock just enough", adjust: lockable(64 << 20)},
		{name: "one page short", changes: tree{smallPages + "/free_hugepages": "31"},
			problems: []string{"32 hugepages of 2048 kB are needed on NUMA node 1, and 31 are free; as root, run: echo 101 > " + smallPages + "/nr_hugepages"}},
		{name: "a large page is pinned whole", changes: tree{smallPages + "/free_hugepages": "0", largePages + "/free_hugepages": "1"},
			adjust: lockable(64 << 20), problems: []string{"takes 1024 MB"}},
		{name: "a device without a node", changes: tree{nic + "/numa_node": "-1", smallPages: absent}},
		{name: "a kernel without NUMA", changes: tree{nic + "/numa_node": absent, "/sys/devices": absent}},
		{name: "reserved pages", changes: tree{machinePath + "/hugepages/hugepages-2048kB/resv_hugepages": "2"},
			adjust: func(_ *Host, n *Needs) { n.Devices = nil }, problems: []string{"are needed, and 30 are free"}},
		{name: "a kernel without hugepages", changes: tree{nodePath(1) + "/hugepages": absent}, problems: []string{"offers no hugepages"}},
		{name: "remote workers", adjust: func(_ *Host, n *Needs) { n.WorkerCPUs = []int{2, 9} }, warnings: []string{"CPUs [2] are not, which slows them; choose dpdk.lcores from 8-15"}},
		{name: "everything at once", changes: tree{nic + "/driver": "-> ice", nic + "/iommu_group": absent, smallPages + "/free_hugepages": "0",
			pciDevices + sibling + "/driver": "-> mlx5_core"},
			adjust: func(h *Host, n *Needs) {
				h.Lockable, n.Hugepages, n.Devices = 8<<20, false, []string{address, sibling, "0000:99:00.0"}
			},
			problems: []string{"needs vfio-pci", "intel_iommu=on", "no verbs", "does not exist", "hugepages is false", "0 are free", "ulimit -l unlimited"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			host := Host{Root: plant(t, c.changes), User: 1000, Lockable: math.MaxUint64, Open: tryOpen}
			needs := Needs{Devices: []string{address}, WorkerCPUs: []int{9}, Hugepages: true, BytesPerNode: 63<<20 + 1}
			if c.adjust != nil {
				c.adjust(&host, &needs)
			}
			findings := host.Check(needs)
			expectLines(t, findings.Problems, c.problems)
			expectLines(t, findings.Warnings, c.warnings)
		})
	}
}

func expectLines(t *testing.T, lines, parts []string) {
	t.Helper()
	if len(lines) != len(parts) {
		t.Fatalf("found %q, want %q", lines, parts)
	}
	for i, part := range parts {
		if !strings.Contains(lines[i], part) {
			t.Errorf("%q lacks %q", lines[i], part)
		}
	}
}
