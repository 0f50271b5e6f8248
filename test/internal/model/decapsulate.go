package model

import (
	"cmp"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/srv6"
	"github.com/srv6d/srv6d/test/internal/packet"
)

// processUpperLayer is the second half of each behaviour in RFC 8986 section 4, and USD.
func (v *visit) processUpperLayer() {
	behavior, protocol := v.sid.Behavior, v.nextHeader()
	either := v.has(srv6.USD) || behavior == srv6.EndDT46
	switch {
	case protocol == packet.ProtoIPv6 && (either || behavior == srv6.EndDX6 || behavior == srv6.EndDT6):
		v.decapsulateIP(packet.TypeIPv6)
	case protocol == packet.ProtoIPv4 && (either || behavior == srv6.EndDX4 || behavior == srv6.EndDT4):
		v.decapsulateIP(packet.TypeIPv4)
	case protocol == packet.ProtoEthernet &&
		(behavior == srv6.EndDX2 || behavior == srv6.EndDX2V || behavior == srv6.EndDT2U || behavior == srv6.EndDT2M):
		v.decapsulateFrame()
	case protocol == packet.ProtoICMPv6 || protocol == packet.ProtoFragment:
		v.toHost(v.p)
	case protocol == packet.ProtoUDP && v.config.Node.TracerouteSIDs:
		v.drop(drop.NoListener)
		v.sendError(v.p, &v.p.datagram, portUnreachable, 0) // RFC 9259 section 2.2
	default:
		v.reject(v.p, drop.UpperLayer, v.offset) // Section 4.1.1, S04
	}
}

// expose removes the outer IPv6 header with all its extension headers.
func (v *visit) expose(etherType int) {
	v.p.splice(0, v.offset, nil)
	v.p.etherType, v.p.hopTaken, v.p.decapsulated = etherType, false, true
	if v.p.wrapped != nil && len(v.p.bytes) <= len(v.p.wrapped.bytes) { // Nothing that the node pushed is left.
		v.p.wrapped, v.p.excess = nil, 0
	}
}

func (v *visit) decapsulateIP(etherType int) {
	p, outerClass := v.p, v.p.trafficClass()
	v.expose(etherType)
	if reason := p.check(); reason != drop.None {
		v.drop(reason)
		return
	}
	switch {
	case !v.mayLeaveLink(p):
	case !p.inheritECN(outerClass):
		v.drop(drop.CongestionWithoutECN)
	case len(v.sid.Via) > 0:
		via := choose(v.run, v.sid.Via)
		p.errorTable = v.port(via.Port).Table
		v.crossConnect(p, via)
	default:
		p.errorTable = cmp.Or(v.sid.Table, config.MainTable)
		v.route(p, p.errorTable)
	}
}

// inheritECN is figure 4 of RFC 6040. It reports false if the packet must be dropped.
func (d *datagram) inheritECN(outerClass int) bool {
	const notECT, ect1, ect0, ce = 0, 1, 2, 3
	inner, outer := d.trafficClass()&ce, outerClass&ce
	if inner == notECT {
		return outer != ce
	}
	if outer == ce || outer == ect1 && inner == ect0 {
		d.setTrafficClass(d.trafficClass()&^ce | outer)
	}
	return true
}

func (v *visit) decapsulateFrame() {
	p, outerSource, fe2 := v.p, v.p.source(), v.fe2()
	v.expose(wholeFrame)
	if len(p.bytes) < ethernetBytes {
		v.drop(drop.Truncated)
		return
	}
	switch v.sid.Behavior {
	case srv6.EndDX2:
		v.sendFrame(p, v.port(v.sid.Port))
	case srv6.EndDX2V:
		if port := matchVLANs(v.sid.VLANs, vlans(p.bytes)); port != "" {
			v.sendFrame(p, v.port(port))
		} else {
			v.drop(drop.NoVLANMatch)
		}
	case srv6.EndDT2U:
		bridge := v.bridge(v.sid.Bridge)
		if v.learn(p, bridge, locationOfPeer(bridge, outerSource)) { // Section 4.11, S03
			v.switchFrame(p, bridge, fromDomain) // S04 to S09
		}
	case srv6.EndDT2M:
		bridge := v.bridge(v.sid.Bridge)
		if v.learn(p, bridge, locationOfPeer(bridge, outerSource)) { // Section 4.12, S03
			v.flood(p, bridge, fromDomain, fe2) // S04
		}
	}
}

// matchVLANs prefers a row for both tags to one for the outer tag alone.
func matchVLANs(rows []config.VLANMatch, ids []uint16) (port string) {
	for _, row := range rows {
		switch {
		case len(ids) == 0 || row.VLAN != ids[0]:
		case row.InnerVLAN == 0:
			port = row.Port
		case len(ids) > 1 && row.InnerVLAN == ids[1]:
			return row.Port
		}
	}
	return port
}
