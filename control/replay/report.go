package replay

import (
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// Report is what a replay counted. Its JSON is that of replay --json.
type Report struct {
	Ports    []Port   `json:"ports"`
	SIDs     []SID    `json:"sids"`
	Policies []Policy `json:"policies"`
	// Drops has the reasons that occurred.
	Drops  map[string]uint64 `json:"drops"`
	Totals Totals            `json:"totals"`
}

// Port counts whole frames.
type Port struct {
	Name      string `json:"name"`
	RxPackets uint64 `json:"rx_packets"`
	RxBytes   uint64 `json:"rx_bytes"`
	TxPackets uint64 `json:"tx_packets"`
	TxBytes   uint64 `json:"tx_bytes"`
}

// SID counts IPv6 packets as they arrived.
type SID struct {
	SID      string   `json:"sid"`
	Behavior string   `json:"behavior"`
	Flavors  []string `json:"flavors"`
	Packets  uint64   `json:"packets"`
	Bytes    uint64   `json:"bytes"`
}

// Policy counts outer packets.
type Policy struct {
	Name         string        `json:"name"`
	Packets      uint64        `json:"packets"`
	Bytes        uint64        `json:"bytes"`
	SegmentLists []SegmentList `json:"segment_lists"`
}

// SegmentList is one of a policy's, in the file's order.
type SegmentList struct {
	Active  bool   `json:"active"`
	Packets uint64 `json:"packets"`
	Bytes   uint64 `json:"bytes"`
}

// Totals balance: received + originated + replicated = sent + dropped + consumed.
type Totals struct {
	Received   uint64 `json:"received"`
	Originated uint64 `json:"originated"`
	Replicated uint64 `json:"replicated"`
	Sent       uint64 `json:"sent"`
	Dropped    uint64 `json:"dropped"`
	Consumed   uint64 `json:"consumed"`
}

func newReport(n *node.Node) *Report {
	totals := n.Totals()
	report := &Report{
		Ports: []Port{}, SIDs: []SID{}, Policies: []Policy{}, Drops: map[string]uint64{},
		Totals: Totals{totals.Received, totals.Originated, totals.Replicated, totals.Sent, totals.Dropped, totals.Consumed},
	}
	for _, port := range n.Ports() {
		report.Ports = append(report.Ports, Port{port.Name, port.Rx.Packets, port.Rx.Bytes, port.Tx.Packets, port.Tx.Bytes})
	}
	for _, sid := range n.SIDs() {
		report.SIDs = append(report.SIDs, SID{sid.Prefix.String(), sid.Behavior.String(), sid.Flavors.Names(), sid.Count.Packets, sid.Count.Bytes})
	}
	for _, policy := range n.Policies() {
		counted := Policy{Name: policy.Name, Packets: policy.Count.Packets, Bytes: policy.Count.Bytes}
		for _, list := range policy.Lists {
			counted.SegmentLists = append(counted.SegmentLists, SegmentList{list.Active, list.Count.Packets, list.Count.Bytes})
		}
		report.Policies = append(report.Policies, counted)
	}
	for _, reason := range drop.All() {
		if count := totals.Drops[reason]; count > 0 {
			report.Drops[reason.String()] = count
		}
	}
	return report
}
