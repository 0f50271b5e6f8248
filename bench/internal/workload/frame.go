package workload

import (
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
)

// The forwarder's two ports, and the generator beyond both.
var (
	WestMAC = net.HardwareAddr{2, 0, 0, 0, 0, 1}
	EastMAC = net.HardwareAddr{2, 0, 0, 0, 0, 2}
	NextMAC = net.HardwareAddr{2, 0, 0, 0, 0, 3}
)

const (
	protocolIPv4, protocolUDP, protocolIPv6, protocolRouting, protocolEthernet = 4, 17, 41, 43, 143

	etherTypeIPv4, etherTypeIPv6 = 0x0800, 0x86dd

	ethernetBytes, ipv4Bytes, ipv6Bytes = 14, 20, 40
	// smallestUDP fills the smallest Ethernet frame, over IPv4.
	smallestUDP = 26
	hopLimit    = 64
)

var (
	network = binary.BigEndian
	address = netip.MustParseAddr
)

// flow builds the packets of one flow, which has its own source addresses, source port and flow label.
type flow struct{ number, padding int }

func (f flow) udp() []byte {
	datagram := make([]byte, smallestUDP+f.padding)
	network.PutUint16(datagram, uint16(1024+f.number))
	network.PutUint16(datagram[2:], 5000)
	network.PutUint16(datagram[4:], uint16(len(datagram)))
	return datagram
}

// plain is a UDP packet of the destination's family.
func (f flow) plain(destination netip.Addr) []byte {
	datagram := f.udp()
	if destination.Is6() {
		return f.ipv6(destination, protocolUDP, datagram)
	}
	header := [ipv4Bytes]byte{0: 0x45, 6: 0x40, 8: hopLimit, 9: protocolUDP, 12: 10, 13: 5}
	network.PutUint16(header[2:], uint16(ipv4Bytes+len(datagram)))
	network.PutUint16(header[14:], uint16(f.number))
	copy(header[16:], destination.AsSlice())
	sum := 0
	for word := range slices.Chunk(header[:], 2) {
		sum += int(network.Uint16(word))
	}
	network.PutUint16(header[10:], uint16((0xffff-sum%0xffff)%0xffff))
	return slices.Concat(header[:], datagram)
}

func (f flow) ipv6(destination netip.Addr, next byte, payload []byte) []byte {
	header := [ipv6Bytes]byte{6: next, 7: hopLimit, 8: 0x20, 9: 0x01, 10: 0x0d, 11: 0xb8, 13: 5}
	network.PutUint32(header[:], uint32(6<<28|(f.number+1)))
	network.PutUint16(header[4:], uint16(len(payload)))
	network.PutUint16(header[22:], uint16(f.number))
	copy(header[24:], destination.AsSlice())
	return slices.Concat(header[:], payload)
}

// tunnel carries IPv4 to a SID, under an SRH if there are entries. Those are in the SRH's order, the last first.
func (f flow) tunnel(sid netip.Addr, segmentsLeft byte, entries ...netip.Addr) []byte {
	inner := f.plain(hostIPv4)
	if len(entries) == 0 {
		return f.ipv6(sid, protocolIPv4, inner)
	}
	srh := []byte{protocolIPv4, byte(2 * len(entries)), 4, segmentsLeft, byte(len(entries) - 1), 0, 0, 0}
	for _, entry := range entries {
		srh = append(srh, entry.AsSlice()...)
	}
	return f.ipv6(sid, protocolRouting, append(srh, inner...))
}

// stationsPerSite is how many MAC addresses each end of the layer-2 service has.
const stationsPerSite = 256

func station(site byte, number int) net.HardwareAddr {
	return net.HardwareAddr{2, 0, 0, site, 0, byte(number % stationsPerSite)}
}

const localSite, remoteSite = 0x44, 0x55

// customerFrame goes from a station at one site to a station at the other.
func (f flow) customerFrame() []byte {
	return ethernet(station(localSite, f.number), station(remoteSite, f.number), f.plain(hostIPv4))
}

// fromPeer carries the customer's frame to a SID, from the one remote PE.
func (f flow) fromPeer(sid netip.Addr) []byte {
	packet := f.ipv6(sid, protocolEthernet, f.customerFrame())
	copy(packet[8:], peerSource.AsSlice())
	return packet
}

func ethernet(destination, source net.HardwareAddr, packet []byte) []byte {
	etherType := uint16(etherTypeIPv4)
	if packet[0]>>4 == 6 {
		etherType = etherTypeIPv6
	}
	return slices.Concat(destination, source, network.AppendUint16(nil, etherType), packet)
}

func toWest(packet []byte) []byte { return ethernet(WestMAC, NextMAC, packet) }

// Outcome is what is checked of a frame that the forwarder sent.
type Outcome struct {
	Destination netip.Addr
	Length      int
}

// OutcomeOf reads a frame. The destination is unset if the frame is not IP.
func OutcomeOf(frame []byte) Outcome {
	outcome := Outcome{Length: len(frame)}
	switch packet := frame[min(ethernetBytes, len(frame)):]; {
	case len(packet) >= ipv6Bytes && network.Uint16(frame[12:]) == etherTypeIPv6:
		outcome.Destination = netip.AddrFrom16([16]byte(packet[24:]))
	case len(packet) >= ipv4Bytes && network.Uint16(frame[12:]) == etherTypeIPv4:
		outcome.Destination = netip.AddrFrom4([4]byte(packet[16:]))
	}
	return outcome
}
