package host

import (
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// recordOAM logs the timestamped copy that the O-flag asks for (RFC 9259 section 2.1.1). The record has
// the outer headers, and nothing of the payload.
func (h *Host) recordOAM(p *dataplane.Punt) {
	ip, reason := parseQuoted(p.Data)
	if reason != drop.None || ip.is4() || h.node.OAMRecordsPerSecond == 0 || !h.offline && !h.oamRate.AllowN(h.now, 1) {
		return
	}
	var portName string
	if port := h.ports[p.InPort]; port != nil {
		portName = port.Name
	}
	entries, segmentsLeft := ip.segmentList()
	h.log.Info("OAM packet",
		zap.String("received", h.now.UTC().Format(time.RFC3339Nano)),
		zap.String("port", portName),
		zap.Stringer("source", ip.source()),
		zap.Stringer("destination", ip.destination()),
		zap.Uint32("flow_label", be.Uint32(ip)&0xfffff),
		zap.Uint8("hop_limit", ip.ipv6HopLimit()),
		zap.Int("length", ip.length()),
		zap.Uint8("segments_left", segmentsLeft),
		zap.Stringers("segment_list", entries))
}
