package dataplane

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// kernelLink is the Linux interface behind a virtual device. Those drivers do not report its state truly.
type kernelLink struct {
	index int
	name  string
	mtu   int
	// tapFD is a descriptor that the tap driver holds, or -1.
	tapFD   int
	sockets packetSockets
	// tapDropped is the kernel's count when it was last read.
	tapDropped uint64
	// up is the last answer, which stands if the kernel cannot be asked.
	up bool
}

func findKernelLink(spec DeviceSpec, index int) *kernelLink {
	if _, physical := spec.PCIAddress(); physical || index <= 0 {
		return nil
	}
	link, err := netlink.LinkByIndex(index)
	if err != nil {
		return nil
	}
	k := &kernelLink{index: index, name: link.Attrs().Name, mtu: link.Attrs().MTU, tapFD: -1}
	if spec.drivenBy("net_tap") {
		k.tapFD = findTapFD(k.name)
		k.takeMissed() // A tap that was there before has a count already.
	} else if spec.drivenBy("net_af_packet") {
		k.sockets = findPacketSockets(index)
		k.sockets.tune()
	}
	return k
}

// tapIsHeld reports whether a tap of this name has a queue open. The driver would join it, and take a share of its frames.
func tapIsHeld(name string) bool {
	link, _ := netlink.LinkByName(name)
	tap, isTap := link.(*netlink.Tuntap)
	return isTap && tap.Queues > 0
}

func tapName(fd int) (string, bool) {
	request, _ := unix.NewIfreq("")
	err := unix.IoctlIfreq(fd, unix.TUNGETIFF, request)
	return request.Name(), err == nil
}

// openDescriptors lists those of the process whose link in /proc starts with kind.
func openDescriptors(kind string) (fds []int) {
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if target, _ := os.Readlink("/proc/self/fd/" + entry.Name()); strings.HasPrefix(target, kind) {
			fds = append(fds, fd)
		}
	}
	return fds
}

func findTapFD(name string) int {
	for _, fd := range openDescriptors("/dev/net/tun") {
		if found, _ := tapName(fd); found == name {
			return fd
		}
	}
	return -1
}

// takeMissed returns how many frames found the port's receive queue full since the last call. The drivers count none.
func (k *kernelLink) takeMissed() (missed uint64) {
	if k.tapFD < 0 {
		return k.sockets.takeMissed()
	}
	link, err := netlink.LinkByIndex(k.index)
	if err != nil {
		link, err = movedTap(k.tapFD)
	}
	if err == nil && link.Attrs().Statistics != nil {
		dropped := link.Attrs().Statistics.TxDropped
		missed, k.tapDropped = dropped-min(dropped, k.tapDropped), dropped
	}
	return missed
}

// movedTap looks in the namespace where a tap is now, which takes CAP_SYS_ADMIN.
func movedTap(fd int) (netlink.Link, error) {
	namespace, err := unix.IoctlRetInt(fd, unix.TUNGETDEVNETNS)
	if err != nil {
		return nil, err
	}
	defer unix.Close(namespace)
	handle, err := netlink.NewHandleAt(netns.NsHandle(namespace), unix.NETLINK_ROUTE)
	if err != nil {
		return nil, err
	}
	defer handle.Close()
	name, _ := tapName(fd)
	return handle.LinkByName(name)
}

// distinguish gives a tap's kernel side a MAC of its own. It starts with the port's, and the two ends of the link
// would then claim the same link-local address.
func (k *kernelLink) distinguish(portMAC [6]byte) error {
	if k == nil || k.tapFD < 0 {
		return nil
	}
	link, err := netlink.LinkByIndex(k.index)
	if err == nil && bytes.Equal(link.Attrs().HardwareAddr, portMAC[:]) {
		const locallyAdministered = 0x02
		portMAC[0] |= locallyAdministered
		portMAC[1] ^= 0xff
		err = netlink.LinkSetHardwareAddr(link, portMAC[:])
	}
	if err != nil {
		return fmt.Errorf("set the MAC of interface %s: %w", k.name, err)
	}
	return nil
}

// state asks the kernel. An interface is gone if it was deleted, and not merely moved.
func (k *kernelLink) state() (up, gone bool) {
	link, err := netlink.LinkByIndex(k.index)
	if err == nil {
		k.up = isRunning(link.Attrs().RawFlags)
	} else if errors.As(err, &netlink.LinkNotFoundError{}) {
		// A tap that moved to another namespace still carries traffic, and counts as up.
		_, k.up = tapName(k.tapFD)
		return k.up, !k.up
	}
	return k.up, false
}

// replaceable reports whether opening the device again could work.
func (k *kernelLink) replaceable() bool {
	_, err := netlink.LinkByName(k.name)
	return k.tapFD >= 0 || err == nil
}
