package config

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// interfaceName matches Linux's usual names. DPDK's names of NICs have an underscore, a colon or an equals sign, or are longer.
var interfaceName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9.-]{0,14}$`)

func (c *Config) deviceWarnings() (warnings Problems) {
	for _, port := range c.Ports {
		if name := deviceName(port.Device); interfaceName.MatchString(name) {
			warnings = append(warnings, *problemAt(port.Line,
				`%sdevice %q is neither a PCI address nor a DPDK virtual device; for a Linux interface, write "net_af_packet%d,iface=%[2]s"`,
				named("port", port.Name), name, c.unusedPacketDevice()+len(warnings)))
		}
	}
	return warnings
}

// unusedPacketDevice returns a number above that of every net_af_packet device.
func (c *Config) unusedPacketDevice() (unused int) {
	for _, port := range c.Ports {
		if suffix, found := strings.CutPrefix(deviceName(port.Device), "net_af_packet"); found {
			number, _ := strconv.Atoi(suffix)
			unused = max(unused, number+1)
		}
	}
	return unused
}

// driverArguments lists what DPDK 22.11's virtual devices take. Given one more, net_tap and net_memif ignore them all.
var driverArguments = map[string][]string{
	"net_tap":       {"iface", "mac", "remote", "persist"},
	"net_af_packet": {"iface", "qpairs", "blocksz", "framesz", "framecnt", "qdisc_bypass"},
	"net_af_xdp":    {"iface", "start_queue", "queue_count", "shared_umem", "xdp_prog", "busy_budget", "force_copy"},
	"net_memif":     {"id", "role", "bsize", "rsize", "socket", "socket-abstract", "mac", "zero-copy", "secret"},
	"net_pcap":      {"rx_pcap", "tx_pcap", "rx_iface", "rx_iface_in", "tx_iface", "iface", "phy_mac", "infinite_rx"},
}

func (c *Config) argumentWarnings() (warnings Problems) {
	for _, port := range c.Ports {
		for driver, known := range driverArguments {
			if !strings.HasPrefix(port.Device, driver) {
				continue
			}
			for _, argument := range strings.Split(port.Device, ",")[1:] {
				if key, _, _ := strings.Cut(argument, "="); key != "" && !slices.Contains(known, key) {
					warnings = append(warnings, *problemAt(port.Line, "%s%s has no argument %.60q; %s",
						named("port", port.Name), driver, key, remedyForArgument(key, known)))
				}
			}
		}
	}
	return warnings
}

func remedyForArgument(key string, known []string) string {
	if meant := closest(key, known); meant != "" {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	return "use " + joinWords(known, "or")
}
