package dataplane

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"net/netip"
	"slices"
)

// Path is the outer header of one segment list.
type Path struct {
	Source netip.Addr
	// Entries are in travel order.
	Entries  []netip.Addr
	Reduced  bool
	HopLimit uint8
	// OAMSample sets the O-flag on one packet in so many, and Key signs the SRH. Either makes an SRH necessary.
	OAMSample int
	Key       *HMACKey
}

const (
	ipv6HeaderLength = 40
	nextHeaderOffset = 6
	protocolRouting  = 43
	routingTypeSRH   = 4
	srhFixedLength   = 8
	srhOFlag         = 0x20
	// Linux looks for the HMAC TLV only under the flag that the drafts of RFC 8754 had for it.
	srhLinuxHMACFlag = 0x08
	tlvHMAC          = 5
	hmacDBit         = 0x80
)

// SegmentList returns the SRH's entries, the last segment first, or nil if the path needs no SRH.
func (p Path) SegmentList() []netip.Addr {
	entries := p.Entries
	switch {
	case p.Reduced && len(entries) > 1:
		entries = entries[1:]
	case p.Reduced && p.OAMSample == 0 && p.Key == nil:
		return nil
	}
	// An SRH is never reduced to no entries (RFC 8754, erratum 7081).
	list := slices.Clone(entries)
	slices.Reverse(list)
	return list
}

// Encap returns the target that pushes the path's header.
func (p Path) Encap() Encap {
	encap := Encap{Header: p.header(0), NextHeaderOffset: nextHeaderOffset, OAMSample: p.OAMSample}
	if len(encap.Header) > ipv6HeaderLength {
		encap.NextHeaderOffset = ipv6HeaderLength
	}
	if p.OAMSample > 0 {
		encap.OAMHeader = p.header(srhOFlag)
	}
	return encap
}

func (p Path) header(flags uint8) []byte {
	header := slices.Concat([]byte{6 << 4, 0, 0, 0, 0, 0, protocolRouting, p.HopLimit}, p.Source.AsSlice(), p.Entries[0].AsSlice())
	list := p.SegmentList()
	if list == nil {
		return header
	}
	if p.Key != nil && p.Key.Linux {
		flags |= srhLinuxHMACFlag
	}
	segmentsLeft, lastEntry := uint8(len(p.Entries)-1), uint8(len(list)-1)
	srh := []byte{0, 0, routingTypeSRH, segmentsLeft, lastEntry, flags, 0, 0}
	for _, entry := range list {
		srh = append(srh, entry.AsSlice()...)
	}
	if p.Key != nil {
		srh = append(srh, p.signature(lastEntry, flags, segmentsLeft > lastEntry, srh[srhFixedLength:])...)
	}
	srh[1] = uint8((len(srh) - srhFixedLength) / 8)
	return append(header, srh...)
}

// signature returns the HMAC TLV (RFC 8754 section 2.1.2). Nothing that it covers varies by packet.
func (p Path) signature(lastEntry, flags uint8, reduced bool, segmentList []byte) []byte {
	tlv := binary.BigEndian.AppendUint32([]byte{tlvHMAC, 6 + sha256.Size, 0, 0}, p.Key.ID)
	covered := tlv[2:]
	if p.Key.Linux {
		covered = tlv[4:]
	} else if reduced {
		tlv[2] = hmacDBit
	}
	mac := hmac.New(sha256.New, p.Key.Secret)
	mac.Write(slices.Concat(p.Source.AsSlice(), []byte{lastEntry, flags}, covered, segmentList))
	return mac.Sum(tlv)
}
