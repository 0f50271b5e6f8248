package dpdk

// #include <stdlib.h>
// #include "dpdk.h"
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"unsafe"
)

// Port is an ethdev.
type Port uint16

// FindPort returns the port of a device that the EAL has probed, by its PCI address or virtual name.
func FindPort(name string) (Port, bool) {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	var id C.uint16_t
	err := attempt(func() C.int { return C.rte_eth_dev_get_port_by_name(text, &id) })
	return Port(id), err == nil
}

// Probe adds a device, given as its name and arguments. Unlike the EAL's own options, it reports a failure.
func Probe(device string) (Port, error) {
	text := C.CString(device)
	defer C.free(unsafe.Pointer(text))
	if err := attempt(func() C.int { return C.rte_dev_probe(text) }); err != nil {
		return 0, err
	}
	name, _, _ := strings.Cut(device, ",")
	port, found := FindPort(name)
	if !found {
		return 0, errors.New("it is not an Ethernet device")
	}
	return port, nil
}

// PortInfo is what a device says of itself.
type PortInfo struct {
	Driver string
	MAC    [6]byte
	MaxMTU int
	Socket int
	// IfIndex is the kernel interface behind the device, or zero.
	IfIndex int
	// RSS is set if the device can spread received packets over queues.
	RSS bool
}

// Info asks the device.
func (p Port) Info() (PortInfo, error) {
	var info C.struct_rte_eth_dev_info
	var mac C.struct_rte_ether_addr
	var socket C.int
	err := attempt(func() C.int {
		C.rte_eth_macaddr_get(C.uint16_t(p), &mac)
		socket = C.rte_eth_dev_socket_id(C.uint16_t(p))
		return C.rte_eth_dev_info_get(C.uint16_t(p), &info)
	})
	const framing = C.RTE_ETHER_HDR_LEN + C.RTE_ETHER_CRC_LEN
	return PortInfo{
		Driver:  C.GoString(info.driver_name),
		MAC:     *(*[6]byte)(unsafe.Pointer(&mac)),
		MaxMTU:  min(int(info.max_mtu), int(info.max_rx_pktlen)-framing),
		Socket:  int(socket),
		IfIndex: int(info.if_index),
		RSS:     info.flow_type_rss_offloads != 0,
	}, err
}

// Descriptors is the length asked for each queue.
const Descriptors = 1024

// Start sets up as many of the queues as the device has, and starts it.
func (p Port) Start(queues, mtu int, pool *Pool) (rxQueues, txQueues int, err error) {
	setup := C.struct_dpdk_port_setup{queues: C.uint16_t(queues), mtu: C.uint16_t(mtu), descriptors: Descriptors, pool: pool.pool}
	if err := attempt(func() C.int { return C.dpdk_port_start(C.uint16_t(p), &setup) }); err != nil {
		return 0, 0, fmt.Errorf("cannot %s: %w", C.GoString(setup.failed_step), err)
	}
	return int(setup.rx_queues), int(setup.tx_queues), nil
}

// SetMAC changes the address that the device takes frames for.
func (p Port) SetMAC(mac [6]byte) error {
	return attempt(func() C.int {
		return C.rte_eth_dev_default_mac_addr_set(C.uint16_t(p), (*C.struct_rte_ether_addr)(unsafe.Pointer(&mac)))
	})
}

// TakeAllMulticast opens the device's filter to every group.
func (p Port) TakeAllMulticast() error {
	return attempt(func() C.int { return C.rte_eth_allmulticast_enable(C.uint16_t(p)) })
}

// SetPromiscuous opens the device's filter to every frame, or closes it again.
func (p Port) SetPromiscuous(on bool) error {
	return attempt(func() C.int {
		if on {
			return C.rte_eth_promiscuous_enable(C.uint16_t(p))
		}
		return C.rte_eth_promiscuous_disable(C.uint16_t(p))
	})
}

// Link returns the driver's view of the link, and its speed in Mbit/s if known.
func (p Port) Link() (up bool, mbps int) {
	var speed C.uint32_t
	onControlThread(func() { up = bool(C.dpdk_port_link(C.uint16_t(p), &speed)) })
	return up, int(speed)
}

// PortDrops are the losses that only the device sees.
type PortDrops struct {
	// Missed found the receive queue full, and NoBuffer the pool empty.
	Missed, NoBuffer, RxErrors, TxErrors uint64
}

// Drops reads the device's counters.
func (p Port) Drops() PortDrops {
	var stats C.struct_rte_eth_stats
	onControlThread(func() { C.rte_eth_stats_get(C.uint16_t(p), &stats) })
	return PortDrops{uint64(stats.imissed), uint64(stats.rx_nombuf), uint64(stats.ierrors), uint64(stats.oerrors)}
}

// Close stops the port and removes its device, so that the name can be probed again.
func (p Port) Close() error {
	return attempt(func() C.int {
		var info C.struct_rte_eth_dev_info
		if result := C.rte_eth_dev_info_get(C.uint16_t(p), &info); result < 0 {
			return result
		}
		C.rte_eth_dev_stop(C.uint16_t(p)) // It fails on a port that never started, or whose interface is gone.
		C.rte_eth_dev_close(C.uint16_t(p))
		return C.rte_dev_remove(info.device)
	})
}
