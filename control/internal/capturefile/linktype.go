package capturefile

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

// Some systems write their own number for raw IP in place of the registered one.
const (
	linkTypeRawOfLinux   layers.LinkType = 12
	linkTypeRawOfOpenBSD layers.LinkType = 14
)

// Packet types of a Linux cooked header.
const (
	packetBroadcast = 1
	packetOutgoing  = 4
)

// The addresses of a made-up Ethernet header, where the capture gives no hint.
var (
	unknownDestination = []byte{2, 0, 0, 0, 0, 1}
	unknownSource      = []byte{2, 0, 0, 0, 0, 2}
)

// barePacket is what a link type other than Ethernet says of a packet.
type barePacket struct {
	payload    []byte
	etherType  layers.EthernetType
	source     []byte
	packetType uint8
}

func snapped(captured, length int) error {
	return fault(fmt.Sprintf("only %d of its %d bytes were captured; capture again with no snap length (`tcpdump -s 0`)", captured, length))
}

// toEthernet makes a frame of a record, unless the record is to be skipped.
func (r *Reader) toEthernet(rec record) (frame []byte, wanted bool, err error) {
	frame = rec.data
	length := max(max(rec.Length, len(frame))-rec.fcsLength, 0)
	if len(frame) < length {
		return nil, false, snapped(len(frame), length)
	}
	if len(frame) > length {
		frame = frame[:length]
		r.strippedFCS++
	}
	if rec.linkType != layers.LinkTypeEthernet {
		bare, err := unwrap(rec.linkType, frame)
		switch {
		case err != nil:
			return nil, false, err
		case bare.etherType < 0x0600: // Lower values are lengths to Ethernet, and other protocols to Linux.
			r.foreign++
			return nil, false, nil
		case bare.packetType == packetOutgoing && !r.keepOutgoing:
			r.outgoing++
			return nil, false, nil
		}
		frame = bare.frame()
		r.madeHeaders++
	}
	if len(frame) > MaxFrameLength {
		return nil, false, tooLong(len(frame))
	}
	return frame, true, nil
}

func unwrap(linkType layers.LinkType, data []byte) (barePacket, error) {
	short := func(headerLength int) error {
		return damaged(fmt.Sprintf("the frame has %d bytes, and its link type's header needs %d", len(data), headerLength))
	}
	etherType := func(at int) layers.EthernetType { return layers.EthernetType(binary.BigEndian.Uint16(data[at:])) }
	switch linkType {
	case layers.LinkTypeLinuxSLL:
		if len(data) < 16 {
			return barePacket{}, short(16)
		}
		return barePacket{data[16:], etherType(14), data[6:][:min(data[5], 8)], data[1]}, nil
	case layers.LinkTypeLinuxSLL2:
		if len(data) < 20 {
			return barePacket{}, short(20)
		}
		return barePacket{data[20:], etherType(0), data[12:][:min(data[11], 8)], data[10]}, nil
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		if len(data) < 4 {
			return barePacket{}, short(4)
		}
		return bareIP(data[4:]), nil
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, linkTypeRawOfLinux, linkTypeRawOfOpenBSD:
		return bareIP(data), nil
	}
	return barePacket{}, fault(fmt.Sprintf("link type %d is not Ethernet, Linux cooked, raw IP or loopback; capture on an Ethernet interface", linkType))
}

func bareIP(data []byte) barePacket {
	bare := barePacket{payload: data}
	if len(data) > 0 && data[0]>>4 == 4 {
		bare.etherType = layers.EthernetTypeIPv4
	} else if len(data) > 0 && data[0]>>4 == 6 {
		bare.etherType = layers.EthernetTypeIPv6
	}
	return bare
}

func (b barePacket) frame() []byte {
	source := b.source
	if len(source) != 6 || [6]byte(source) == [6]byte{} {
		source = unknownSource
	}
	return slices.Concat(b.destination(), source, binary.BigEndian.AppendUint16(nil, uint16(b.etherType)), b.payload)
}

// destination maps a group to its MAC as RFC 1112 section 6.4 and RFC 2464 section 7 do.
func (b barePacket) destination() []byte {
	ip := b.payload
	is4, is6 := b.etherType == layers.EthernetTypeIPv4 && len(ip) >= 20, b.etherType == layers.EthernetTypeIPv6 && len(ip) >= 40
	switch {
	case is6 && ip[24] == 0xff:
		return []byte{0x33, 0x33, ip[36], ip[37], ip[38], ip[39]}
	case is4 && ip[16]>>4 == 0xe:
		return []byte{0x01, 0x00, 0x5e, ip[17] & 0x7f, ip[18], ip[19]}
	case b.packetType == packetBroadcast, is4 && string(ip[16:20]) == "\xff\xff\xff\xff":
		return layers.EthernetBroadcast
	}
	return unknownDestination
}
