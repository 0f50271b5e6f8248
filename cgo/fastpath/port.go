package fastpath

// #include "message.h"
// #include "tables.h"
import "C"

// Role is what a port does with the frames that it receives.
type Role uint8

// The roles.
const (
	NoRole         Role = C.ROLE_NONE
	Routed         Role = C.ROLE_ROUTED
	CrossConnected Role = C.ROLE_CROSS_CONNECTED
	Bridged        Role = C.ROLE_BRIDGED
)

// Filter is what a routed port does with a packet whose destination is in DomainTable.
type Filter uint8

// The filters.
const (
	NoFilter   Filter = C.FILTER_NONE
	EdgeFilter Filter = C.FILTER_EDGE
	HMACFilter Filter = C.FILTER_HMAC
)

// Port is struct port.
type Port struct {
	Device int
	Up     bool
	MTU    int
	MAC    [6]byte
	// AnyUnicast takes every unicast frame as addressed to the port.
	AnyUnicast bool

	Role   Role
	Filter Filter
	// Table is a routed port's. That of a cross-connected port holds only a default: its policy.
	Table  TableID
	Bridge TargetID
	FE2    uint16
	// Circuit is the target that sends by this port.
	Circuit TargetID

	VLAN                 uint16
	KeepTag              bool
	RxCounter, TxCounter CounterID
	// VLANs are a parent's ports.
	VLANs map[uint16]PortID
}

func (p Port) encode(e *encoder, id PortID) C.struct_port {
	r := C.struct_port{
		arrival: C.struct_history{port: C.uint16_t(id), table: C.uint16_t(p.Table)},
		device:  C.uint8_t(p.Device), up: C.bool(p.Up), mtu: C.uint16_t(p.MTU),
		role: C.uint8_t(p.Role), filter: C.uint8_t(p.Filter),
		bridge: C.uint32_t(p.Bridge), fe2: C.uint16_t(p.FE2), circuit: C.uint32_t(p.Circuit),
		vlan: C.uint16_t(p.VLAN), keep_tag: C.bool(p.KeepTag),
		rx_counter: C.uint32_t(p.RxCounter), tx_counter: C.uint32_t(p.TxCounter),
	}
	if p.Role == Routed {
		r.arrival.flags |= C.HOP_DUE
	}
	if p.Filter != NoFilter {
		r.arrival.flags |= C.UNTRUSTED
	}
	if p.AnyUnicast {
		const groupBit = 1
		r.mac_mask[0] = groupBit
	} else {
		copyBytes(r.mac[:], p.MAC[:])
		copyBytes(r.mac_mask[:], []byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff})
	}
	if len(p.VLANs) > 0 {
		byVLAN := make([]PortID, C.VLAN_IDS)
		for vlan, port := range p.VLANs {
			byVLAN[vlan] = port
		}
		r.vlans = refTo(e, byVLAN)
	}
	return r
}
