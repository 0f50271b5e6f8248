package dataplane

import (
	"math"

	"golang.org/x/sys/unix"
)

// packetSockets are those that net_af_packet holds for one interface, one for each pair of queues.
type packetSockets []int

func findPacketSockets(index int) (sockets packetSockets) {
	for _, fd := range openDescriptors("socket:") {
		address, _ := unix.Getsockname(fd)
		if link, ok := address.(*unix.SockaddrLinklayer); ok && link.Ifindex == index {
			sockets = append(sockets, fd)
		}
	}
	return sockets
}

// loadPacketType is SKF_AD_OFF + SKF_AD_PKTTYPE of linux/filter.h.
const loadPacketType = 0xfffff000 + 4

// onlyIncoming hides what the kernel itself sends by the interface. PACKET_IGNORE_OUTGOING would have no effect,
// because the driver's sockets are in a fanout group.
var onlyIncoming = []unix.SockFilter{
	{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: loadPacketType},
	{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.PACKET_OUTGOING, Jf: 1},
	{Code: unix.BPF_RET | unix.BPF_K, K: 0},
	{Code: unix.BPF_RET | unix.BPF_K, K: math.MaxUint32},
}

// tune sets what the driver has no argument for. An option that is refused leaves the driver as it was.
func (s packetSockets) tune() {
	for _, fd := range s {
		_ = unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(onlyIncoming)), Filter: &onlyIncoming[0]})
		// When the send buffer is full, the driver waits for room without limit, and every port of the worker with it.
		// So the ring must fill first, which makes it refuse frames.
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, math.MaxInt32/2) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, math.MaxInt32/2)
		}
	}
}

// takeMissed returns how many frames found a receive ring full since the last call.
func (s packetSockets) takeMissed() (missed uint64) {
	for _, fd := range s {
		if stats, err := unix.GetsockoptTpacketStats(fd, unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
			missed += uint64(stats.Drops)
		}
	}
	return missed
}
