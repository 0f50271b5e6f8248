package host

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const (
	ndHopLimit = 255
	ndLength   = 24

	optionSourceMAC = 1
	optionTargetMAC = 2

	flagRouter    = 1 << 31
	flagSolicited = 1 << 30
	flagOverride  = 1 << 29
)

// ndMessage is a Neighbor Solicitation or Advertisement.
type ndMessage struct {
	source, destination, target netip.Addr
	flags                       uint32
	// mac is from the link-layer address option that goes with the message's type, or zero.
	mac config.MAC
}

// receiveND makes the checks that RFC 4861 sections 7.1.1 and 7.1.2 share.
func (h *Host) receiveND(p *dataplane.Punt, ip packet, message []byte) drop.Reason {
	port := h.routedPort(p.InPort)
	if port == nil || p.Decapsulated || ip.ipv6HopLimit() != ndHopLimit || message[1] != 0 || len(message) < ndLength {
		return drop.BadND
	}
	m := ndMessage{
		source: ip.source(), destination: ip.destination(),
		target: netip.AddrFrom16([16]byte(message[8:])), flags: be.Uint32(message[4:]),
	}
	isSolicitation := message[0] == icmpv6NeighborSolicitation
	wanted := byte(optionTargetMAC)
	if isSolicitation {
		wanted = optionSourceMAC
	}
	var ok bool
	if m.mac, ok = linkLayerOption(message[ndLength:], wanted); !ok || m.target.IsMulticast() {
		return drop.BadND
	}
	if isSolicitation {
		return h.receiveSolicitation(port, m, p.SourceMAC)
	}
	return h.receiveAdvertisement(port, m)
}

// linkLayerOption checks every option's length, and returns the MAC in the wanted one, or zero.
func linkLayerOption(options []byte, wanted byte) (mac config.MAC, ok bool) {
	for len(options) > 0 {
		if len(options) < 2 || options[1] == 0 || int(options[1])*8 > len(options) {
			return mac, false
		}
		if options[0] == wanted {
			if mac = config.MAC(options[2:]); options[1] != 1 || !isUnicastMAC(mac) {
				return mac, false
			}
		}
		options = options[int(options[1])*8:]
	}
	return mac, true
}

// receiveSolicitation follows RFC 4861 sections 7.2.3 and 7.2.4.
func (h *Host) receiveSolicitation(port *Port, m ndMessage, frameSource config.MAC) drop.Reason {
	hasMAC, isDAD := m.mac != config.MAC{}, m.source.IsUnspecified()
	switch {
	case isDAD && (hasMAC || !solicitedNode.Contains(m.destination)):
		return drop.BadND
	case !h.answersFor(port, m.target):
		return consumed
	case isDAD:
		h.advertise(port, multicastMAC(allNodes), allNodes, m.target, flagOverride)
		return consumed
	case !hasMAC && !isUnicastMAC(frameSource):
		return drop.BadND
	}
	// Whoever asks by unicast has our MAC already.
	var flags uint32 = flagSolicited
	if m.destination.IsMulticast() {
		flags |= flagOverride
	}
	if !hasMAC {
		h.advertise(port, frameSource, m.source, m.target, flags)
		return consumed
	}
	h.advertise(port, m.mac, m.source, m.target, flags)
	h.solicitedBy(port, m.source, m.mac)
	return consumed
}

// receiveAdvertisement follows RFC 4861 section 7.2.5.
func (h *Host) receiveAdvertisement(port *Port, m ndMessage) drop.Reason {
	solicited, hasMAC := m.flags&flagSolicited != 0, m.mac != config.MAC{}
	if solicited && m.destination.IsMulticast() || m.source.IsUnspecified() {
		return drop.BadND
	}
	key := NeighborKey{port.ID, m.target}
	switch n := h.neighbors.entries[key]; {
	case port.has(m.target):
		h.warnOfDuplicate(port, m.target, m.mac)
	case n == nil:
	case !hasMAC:
		if solicited && n.mac != (config.MAC{}) {
			h.heardFrom(key, n.mac, true)
		}
	case n.state == Reachable && m.mac != n.mac && m.flags&flagOverride == 0:
		h.doubt(n)
	default:
		h.heardFrom(key, m.mac, solicited)
	}
	return consumed
}

// solicitND asks for an address, from one MAC or, if that is zero, from the address's group.
func (h *Host) solicitND(port *Port, target netip.Addr, to config.MAC) {
	e := envelope{source: port.linkSource(target), destination: target, hopLimit: ndHopLimit}
	if to == (config.MAC{}) {
		e.destination = solicitedNodeGroup(target)
		to = multicastMAC(e.destination)
	}
	if e.source.IsValid() {
		body := slices.Concat(target.AsSlice(), []byte{optionSourceMAC, 1}, port.MAC[:])
		h.sendFrames(port, to, dataplane.EtherTypeIPv6, nil, h.newICMP(e, icmpHeader{kind: icmpv6NeighborSolicitation}, body))
	}
}

// advertise includes the port's MAC if the flags say that it overrides.
func (h *Host) advertise(port *Port, to config.MAC, destination, target netip.Addr, flags uint32) {
	body := target.AsSlice()
	if flags&flagOverride != 0 {
		body = slices.Concat(body, []byte{optionTargetMAC, 1}, port.MAC[:])
	}
	e := envelope{source: target, destination: destination, hopLimit: ndHopLimit}
	header := icmpHeader{kind: icmpv6NeighborAdvertisement, parameter: flags | flagRouter}
	h.sendFrames(port, to, dataplane.EtherTypeIPv6, nil, h.newICMP(e, header, body))
}
