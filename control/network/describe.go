package network

import (
	"cmp"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/network/internal/wire"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// describeFrame leaves out the link's header on a routed port.
func (d *domain) describeFrame(p *port, frame []byte) Packet {
	if etherType, data := wire.Unframe(frame); p.Routed() && wire.Headers(etherType, data) != nil {
		return d.describe(p.router.file, etherType, data)
	}
	return d.describe(p.router.file, dataplane.EtherTypeFrame, frame)
}

func (d *domain) describe(file *config.Config, etherType uint16, data []byte) Packet {
	headers := wire.Headers(etherType, data)
	if etherType == dataplane.EtherTypeFrame || headers == nil {
		packet := Packet{Type: "Ethernet", Bytes: len(data)}
		if etherType == dataplane.EtherTypeFrame && len(data) >= wire.EthernetLength {
			packet.Destination, packet.Source, packet.VLAN = config.MAC(data).String(), config.MAC(data[6:]).String(), wire.VLAN(data)
		}
		return packet
	}
	h := headers[0]
	packet := Packet{
		Type: "IPv6", Source: h.Source.String(), Destination: h.Destination.String(),
		HopLimit: h.HopLimit, Bytes: min(h.Length, len(data)), Fragment: h.Fragment,
	}
	switch etherType {
	case dataplane.EtherTypeMPLS:
		packet.Type, packet.Bytes = "MPLS", len(data)
	case dataplane.EtherTypeIPv4:
		packet.Type = "IPv4"
	}
	block, found := d.blockOf(file, h.Destination)
	if found {
		packet.Container = new(splitAddress(block, h.Destination))
	}
	if h.SRH != nil {
		packet.SRH = d.describeSRH(file, h.SRH, block)
	}
	return packet
}

// describeSRH takes an entry for a packed container if it can be nothing else, since nothing on the wire marks one.
func (d *domain) describeSRH(file *config.Config, srh *wire.SRH, latest srv6.Block) *SRH {
	described := &SRH{SegmentsLeft: srh.SegmentsLeft, Entries: make([]Container, len(srh.Entries))}
	for i, entry := range slices.Backward(srh.Entries) {
		described.Entries[i].Address = entry
		if block, found := d.blockOf(file, entry); found {
			described.Entries[i], latest = splitAddress(block, entry), block
		} else if latest.IndexBits() > 0 && d.owners(entry) == nil && !d.addresses[entry] {
			if csids := csidsOf(entry, 0, latest.CSIDBits); !slices.Contains(trimZeros(reversed(csids)), "0") {
				described.Entries[i].CSIDBits, described.Entries[i].CSIDs = latest.CSIDBits, csids
			}
		}
	}
	return described
}

func splitAddress(block srv6.Block, address netip.Addr) Container {
	container := Container{Address: address, Block: block.Prefix, CSIDBits: block.CSIDBits, CSIDs: csidsOf(address, block.Prefix.Bits(), block.CSIDBits)}
	if block.Flavor == srv6.ReplaceCSID || block.Flavor == srv6.NextReplaceCSID && container.CSIDs[1] == "0" {
		container.CSIDs, container.Index = container.CSIDs[:1], new(int(address.As16()[15])&(1<<block.IndexBits()-1))
	}
	container.CSIDs = trimZeros(container.CSIDs)
	return container
}

// csidsOf cuts an address into as many CSIDs as fit after its first bits. All lengths are whole bytes.
func csidsOf(address netip.Addr, skipBits, csidBits int) (csids []string) {
	for rest := address.AsSlice()[skipBits/8:]; len(rest) >= csidBits/8; rest = rest[csidBits/8:] {
		csids = append(csids, cmp.Or(strings.TrimLeft(hex.EncodeToString(rest[:csidBits/8]), "0"), "0"))
	}
	return csids
}

// trimZeros removes the empty places at the end, but leaves one CSID.
func trimZeros(csids []string) []string {
	for len(csids) > 1 && csids[len(csids)-1] == "0" {
		csids = csids[:len(csids)-1]
	}
	return csids
}

func reversed[T any](items []T) []T {
	items = slices.Clone(items)
	slices.Reverse(items)
	return items
}
