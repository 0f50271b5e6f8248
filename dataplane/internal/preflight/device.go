package preflight

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

const (
	pciDevices   = "/sys/bus/pci/devices/"
	networkClass = 0x02
	mellanox     = 0x15b3
)

func (i *inspection) checkDevice(address string) {
	device := pciDevices + address
	if !i.exists(device) {
		i.problem("PCI device %s does not exist; list the NICs with: lspci -D -d ::0200", address)
		return
	}
	// A mistyped address may be a disk's, which nobody should be told to unbind.
	if i.number(device+"/class", networkClass<<16)>>16 != networkClass {
		i.problem("PCI device %s is not a NIC; list the NICs with: lspci -D -d ::0200", address)
		return
	}
	i.checkLocality(address)

	switch driver := i.linkName(device + "/driver"); {
	case driver == "mlx4_core" || driver == "mlx5_core":
		i.checkVerbs(address)
	case i.number(device+"/vendor", 0) == mellanox:
		i.problem("PCI device %s has %s, but DPDK shares this NIC with the kernel's own driver; as root, run: %s",
			address, describe(driver), bindCommand(address, driver, "mlx5_core"))
	case driver == "uio_pci_generic" || driver == "igb_uio":
		for _, name := range i.names(device + "/uio/uio*") {
			i.checkAccess("/dev/" + name)
		}
	case driver == "vfio-pci":
		i.checkGroup(address, true)
	default:
		loss := ""
		if interfaces := append(i.names(device+"/net/*"), i.names(device+"/virtio*/net/*")...); len(interfaces) > 0 {
			loss = fmt.Sprintf("if the host can do without %s, ", strings.Join(interfaces, " and "))
		}
		i.problem("PCI device %s has %s, and needs vfio-pci; %sas root, run: %s", address, describe(driver), loss, bindCommand(address, driver, "vfio-pci"))
		i.checkGroup(address, false)
	}
}

func describe(driver string) string {
	if driver == "" {
		return "no driver"
	}
	return "the driver " + driver
}

func bindCommand(address, present, wanted string) string {
	steps := []string{"modprobe " + wanted, fmt.Sprintf("echo %s > %s%s/driver_override", wanted, pciDevices, address)}
	if present != "" {
		steps = append(steps, unbindCommand(address))
	}
	return strings.Join(append(steps, fmt.Sprintf("echo %s > /sys/bus/pci/drivers_probe", address)), " && ")
}

func unbindCommand(address string) string {
	return fmt.Sprintf("echo %s > %s%[1]s/driver/unbind", address, pciDevices)
}

// checkVerbs is for the bifurcated drivers, which reach the NIC through the kernel's RDMA interface.
func (i *inspection) checkVerbs(address string) {
	i.pins = true
	names := i.names(pciDevices + address + "/infiniband_verbs/uverbs*")
	if len(names) == 0 {
		driver := strings.TrimSuffix(i.linkName(pciDevices+address+"/driver"), "_core")
		i.problem("PCI device %s has no verbs interface; as root, run: modprobe -a ib_uverbs %s_ib", address, driver)
	}
	for _, name := range names {
		i.checkAccess("/dev/infiniband/" + name)
	}
}

// checkGroup looks at the device's IOMMU group, which VFIO hands out only as a whole.
func (i *inspection) checkGroup(address string, bound bool) {
	group := i.linkName(pciDevices + address + "/iommu_group")
	switch {
	case group == "":
		if unsafeMode := "/sys/module/vfio/parameters/enable_unsafe_noiommu_mode"; i.text(unsafeMode) != "Y" {
			i.problem("PCI device %s is behind no IOMMU; turn on VT-d or AMD-Vi in the firmware, and boot with intel_iommu=on iommu=pt. "+
				"Or, to let the NIC reach all memory, bind it to uio_pci_generic, or as root, run: modprobe vfio && echo 1 > %s", address, unsafeMode)
		}
		return
	case i.exists("/dev/vfio/noiommu-" + group):
		group = "noiommu-" + group
	default:
		i.pins = true
		// The usual modprobe loads it along with vfio, but insmod and busybox do not.
		if bound && !i.exists("/sys/module/vfio_iommu_type1") {
			i.problem("VFIO has no IOMMU driver; as root, run: modprobe vfio_iommu_type1")
		}
	}
	for _, other := range i.names(pciDevices + address + "/iommu_group/devices/*") {
		driver := i.linkName(pciDevices + other + "/driver")
		if !slices.Contains(i.Devices, other) && !slices.Contains([]string{"", "vfio-pci", "pci-stub", "pcieport"}, driver) {
			i.problem("PCI device %s shares IOMMU group %s with %s, which %s holds; move the NIC to another slot, or if the host can do without %[3]s, as root, run: %[5]s",
				address, group, other, driver, unbindCommand(other))
		}
	}
	if bound {
		i.checkAccess("/dev/vfio/vfio")
		i.checkAccess("/dev/vfio/" + group)
	}
}

func (i *inspection) checkAccess(path string) {
	switch err := i.Open(filepath.Join(i.Root, path)); {
	case err == nil:
	case errors.Is(err, fs.ErrNotExist):
		i.problem("%s does not exist; in a container, pass it in with: --device %[1]s", path)
	case errors.Is(err, syscall.EBUSY):
		i.problem("another process has %s, and so its NIC; find it with: fuser -v %[1]s", path)
	case errors.Is(err, syscall.EACCES):
		i.problem("user %d may not open %s; as root, run: chown %[1]d %[2]s", i.User, path)
	default:
		i.problem("cannot open %s: %v; allow the device in the service or container, and without an IOMMU run as root", path, cmp.Or(errors.Unwrap(err), err))
	}
}

func (i *inspection) checkLocality(address string) {
	node := i.number(pciDevices+address+"/numa_node", anyNode)
	if !i.exists(nodePath(node)) {
		node = anyNode
	}
	if !slices.Contains(i.nodes, node) {
		i.nodes = append(i.nodes, node)
	}
	remote := slices.DeleteFunc(slices.Clone(i.WorkerCPUs), func(cpu int) bool { return i.exists(fmt.Sprintf("%s/cpu%d", nodePath(node), cpu)) })
	if node != anyNode && len(remote) > 0 {
		i.Warnings = append(i.Warnings, fmt.Sprintf("PCI device %s is on NUMA node %d, but the workers on CPUs %v are not, which slows them; choose dpdk.lcores from %s",
			address, node, remote, i.text(nodePath(node)+"/cpulist")))
	}
}
