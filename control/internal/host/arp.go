package host

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const (
	arpLength  = 28
	arpRequest = 1
	arpReply   = 2
)

// arpPreamble says Ethernet and IPv4, and gives the lengths of their addresses.
var arpPreamble = []byte{0, 1, 0x08, 0x00, 6, 4}

// receiveARP follows RFC 826, and RFC 5227 for probes and announcements.
func (h *Host) receiveARP(p *dataplane.Punt) drop.Reason {
	port := h.routedPort(p.InPort)
	if port == nil || p.Decapsulated || len(p.Data) < arpLength || !bytes.HasPrefix(p.Data, arpPreamble) {
		return drop.BadARP
	}
	operation := be.Uint16(p.Data[6:])
	senderMAC, sender := config.MAC(p.Data[8:]), netip.AddrFrom4([4]byte(p.Data[14:]))
	targetMAC, target := config.MAC(p.Data[18:]), netip.AddrFrom4([4]byte(p.Data[24:]))
	key := NeighborKey{port.ID, sender}
	switch {
	case operation != arpRequest && operation != arpReply, !isUnicastMAC(senderMAC), !isUnicast(sender) && !sender.IsUnspecified():
		return drop.BadARP
	case port.has(sender):
		h.warnOfDuplicate(port, sender, senderMAC)
	case operation == arpRequest && port.has(target):
		h.sendARP(port, senderMAC, arpReply, target, senderMAC, sender)
		h.solicitedBy(port, sender, senderMAC)
	case sender == target:
		h.heardFrom(key, senderMAC, false)
	case operation == arpReply && (targetMAC == port.MAC || port.has(target)):
		h.heardFrom(key, senderMAC, true)
	}
	return consumed
}

// requestARP asks for an address, from one MAC or, if that is zero, from all.
func (h *Host) requestARP(port *Port, target netip.Addr, to config.MAC) {
	if to == (config.MAC{}) {
		to = broadcastMAC
	}
	sender := port.linkSource(target)
	if !sender.IsValid() {
		sender = netip.IPv4Unspecified()
	}
	h.sendARP(port, to, arpRequest, sender, config.MAC{}, target)
}

func (h *Host) sendARP(port *Port, to config.MAC, operation byte, sender netip.Addr, targetMAC config.MAC, target netip.Addr) {
	message := slices.Concat(arpPreamble, []byte{0, operation}, port.MAC[:], sender.AsSlice(), targetMAC[:], target.AsSlice())
	h.sendFrames(port, to, dataplane.EtherTypeARP, nil, message)
}
