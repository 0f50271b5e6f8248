package host

import (
	"slices"

	"github.com/srv6d/srv6d/dataplane/drop"
)

// fragment cuts a packet, which may be a fragment already, into pieces of at most mtu bytes. It returns nil
// if the headers leave no room, or the packet is malformed.
func (h *Host) fragment(ip packet, mtu int) [][]byte {
	switch {
	case len(ip) <= mtu:
		return [][]byte{ip}
	case ip.is4():
		return fragmentIPv4(ip, mtu)
	default:
		return fragmentIPv6(ip, mtu, h.identification(ip))
	}
}

// fragmentIPv4 follows RFC 791 section 3.2.
func fragmentIPv4(ip packet, mtu int) (pieces [][]byte) {
	head, payload := ip[:ip.headerLength()], ip[ip.headerLength():]
	laterHead := withCopiedOptions(head)
	offset := int(ip.ipv4Fragmentation()&ipv4OffsetMask) * 8
	if mtu < len(head)+8 || offset+len(payload) > maxIPLength {
		return nil
	}
	for len(payload) > 0 {
		size, flags := len(payload), ip.ipv4Fragmentation()&ipv4MoreFragments
		if len(head)+size > mtu {
			size, flags = (mtu-len(head))&^7, ipv4MoreFragments
		}
		piece := slices.Concat(head, payload[:size])
		be.PutUint16(piece[6:], flags|uint16(offset/8))
		pieces = append(pieces, piece.seal())
		head, payload, offset = laterHead, payload[size:], offset+size
	}
	return pieces
}

// withCopiedOptions returns an IPv4 header with only the options that every fragment carries.
func withCopiedOptions(head packet) packet {
	const endOfList, noOperation, copied = 0, 1, 0x80
	later := slices.Clone(head[:ipv4HeaderLength])
	for options := head[ipv4HeaderLength:]; len(options) > 1 && options[0] != endOfList; {
		size := int(options[1])
		if options[0] == noOperation {
			size = 1
		} else if size < 2 || size > len(options) {
			break
		}
		if options[0]&copied != 0 {
			later = append(later, options[:size]...)
		}
		options = options[size:]
	}
	later = append(later, make([]byte, -len(later)&3)...)
	later[0] = 0x40 | byte(len(later)/4)
	return later
}

// fragmentIPv6 follows RFC 8200 section 4.5. Every piece repeats the headers up to the SRH, so that
// midpoints forward it like any packet.
func fragmentIPv6(ip packet, mtu int, identification uint32) (pieces [][]byte) {
	chain, broken := ip.headers()
	var head, payload packet
	if existing, ok := chain.find(protocolFragment); ok {
		head, payload = ip[:existing.end], ip[existing.end:]
	} else if broken == drop.None {
		end, namedAt := ipv6HeaderLength, 6
		for _, e := range chain.extensions {
			if e.protocol != protocolDestinationOptions {
				end, namedAt = e.end, e.offset
			}
		}
		head = be.AppendUint32(slices.Concat(ip[:end], packet{ip[namedAt], 0, 0, 0}), identification)
		head[namedAt], payload = protocolFragment, ip[end:]
	}
	room := (mtu - len(head)) &^ 7
	if head == nil || room <= 0 {
		return nil
	}
	offsetAt := len(head) - fragmentHeaderLength + 2
	offset, moreAfter := int(be.Uint16(head[offsetAt:])&^7), be.Uint16(head[offsetAt:])&1
	if offset+len(payload) > maxIPLength {
		return nil
	}
	for len(payload) > 0 {
		size, more := len(payload), moreAfter
		if len(head)+size > mtu {
			size, more = room, 1
		}
		piece := slices.Concat(head, payload[:size])
		be.PutUint16(piece[offsetAt:], uint16(offset)|more)
		pieces = append(pieces, piece.seal())
		payload, offset = payload[size:], offset+size
	}
	return pieces
}
