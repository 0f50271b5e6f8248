package dataplane

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// DeviceSpec describes a port that is not a VLAN.
type DeviceSpec struct {
	// Name is the port's, for messages.
	Name string
	// Device is a PCI address or a virtual device, with any arguments. Without one, frames come from
	// InjectReceived and go to ReadOutput.
	Device string
	// MAC is zero for the device's own.
	MAC [6]byte
	// MTU is the largest of the port's and its VLANs'.
	MTU int
}

const (
	standardMTU = 1500
	// framing is the Ethernet header, two tags and the check sequence.
	framing = 14 + 8 + 4
)

var pciAddress = regexp.MustCompile(`^([0-9a-fA-F]{4,8}:)?[0-9a-fA-F]{2}:[0-9a-fA-F]{2}\.[0-7]$`)

// PCIAddress returns the device's address as sysfs and DPDK spell it, if it is a PCI device.
func (s DeviceSpec) PCIAddress() (string, bool) {
	name, _, _ := strings.Cut(s.Device, ",")
	parts := pciAddress.FindStringSubmatch(name)
	if parts != nil && parts[1] == "" {
		name = "0000:" + name
	}
	return strings.ToLower(name), parts != nil
}

func (s DeviceSpec) drivenBy(drivers ...string) bool {
	return slices.ContainsFunc(drivers, func(driver string) bool { return strings.HasPrefix(s.Device, driver) })
}

func (s DeviceSpec) argument(key string) (string, bool) {
	for _, argument := range strings.Split(s.Device, ",")[1:] {
		if value, found := strings.CutPrefix(argument, key+"="); found {
			return value, true
		}
	}
	return "", false
}

// copies reports whether the driver copies every frame, so that no device or process need reach the buffers.
func (s DeviceSpec) copies() bool {
	zeroCopy, _ := s.argument("zero-copy")
	return s.Device == "" || (s.drivenBy("net_pcap", "net_tap", "net_af_packet", "net_memif", "net_null", "net_ring") && zeroCopy != "yes")
}

// ownsPool reports whether the driver registers a whole pool with the kernel, for one port alone.
func (s DeviceSpec) ownsPool() bool { return s.drivenBy("net_af_xdp") }

// frameRoom is the buffer that takes the device's largest frame in one piece. NICs count it in kilobytes.
func (s DeviceSpec) frameRoom() int {
	const kilobyte, afPacketHeader = 1024, 128
	room := max(2*kilobyte, (s.MTU+framing+afPacketHeader+kilobyte-1)/kilobyte*kilobyte)
	// net_af_packet refuses buffers that are smaller than its own frames.
	text, _ := s.argument("framesz")
	size, _ := strconv.Atoi(text)
	return max(room, min(size, largeRoom/2))
}

// CarriedMTU is the largest that a port may be given without starting its device again.
func (s DeviceSpec) CarriedMTU() int {
	if _, physical := s.PCIAddress(); physical || s.drivenBy("net_af_packet", "net_af_xdp") {
		return max(s.MTU, standardMTU)
	}
	return largeRoom
}

// probeString adds what a driver needs to carry the port's MTU, unless the user has chosen.
func (s DeviceSpec) probeString() string {
	_, sized := s.argument("framesz")
	_, blocked := s.argument("blocksz")
	if s.drivenBy("net_af_packet") && s.MTU > standardMTU && !sized && !blocked {
		const framesInPageAlignedBlock = 4
		return fmt.Sprintf("%s,blocksz=%d,framesz=%d", s.Device, framesInPageAlignedBlock*s.frameRoom(), s.frameRoom())
	}
	return s.Device
}
