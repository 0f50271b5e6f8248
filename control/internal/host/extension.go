package host

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/dataplane/drop"
)

const (
	fragmentHeaderLength = 8
	routingTypeSRH       = 4
)

// header is a place in the chain of an IPv6 packet.
type header struct {
	protocol uint8
	offset   int
	// namedAt is the offset of the Next Header field that holds protocol.
	namedAt int
	// end is set only for an extension header, which is then all there.
	end int
}

// headerChain is the extension headers of an IPv6 packet, and what follows them.
type headerChain struct {
	extensions []header
	// upper is the upper layer, or the Fragment header of a fragment other than the first.
	upper header
}

// headers walks an IPv6 packet. If it cannot finish, it says why, and returns the extensions up to there.
func (ip packet) headers() (headerChain, drop.Reason) { return ip.headersUpTo(len(ip)) }

// headersUpTo stops at a limit. That suits only a caller that drops the packet then: any other would miss what lies beyond.
func (ip packet) headersUpTo(limit int) (headerChain, drop.Reason) {
	var chain headerChain
	at := header{protocol: ip[6], offset: ipv6HeaderLength, namedAt: 6}
	for {
		chain.upper = at
		switch at.protocol {
		case protocolHopByHop, protocolRouting, protocolDestinationOptions, protocolFragment:
		default:
			return chain, drop.None
		}
		if len(chain.extensions) == limit {
			return chain, drop.TooManyHeaders
		}
		at.end = at.offset + 8
		if at.end <= len(ip) && at.protocol != protocolFragment {
			at.end += int(ip[at.offset+1]) * 8
		}
		if at.end > len(ip) {
			return chain, drop.Truncated
		}
		chain.extensions = append(chain.extensions, at)
		if at.protocol == protocolFragment && be.Uint16(ip[at.offset+2:])>>3 != 0 {
			return chain, drop.None
		}
		at = header{protocol: ip[at.offset], offset: at.end, namedAt: at.offset}
	}
}

// find returns the first extension header of a kind.
func (c headerChain) find(protocol uint8) (header, bool) {
	i := slices.IndexFunc(c.extensions, func(e header) bool { return e.protocol == protocol })
	if i < 0 {
		return header{}, false
	}
	return c.extensions[i], true
}

// segmentList returns an SRH's entries as far as the packet has them, and its Segments Left.
func (ip packet) segmentList() (entries []netip.Addr, segmentsLeft uint8) {
	chain, _ := ip.headers()
	at, ok := chain.find(protocolRouting)
	if !ok {
		at = chain.upper
	}
	srh := ip[at.offset:]
	if at.protocol != protocolRouting || len(srh) < 8 || srh[2] != routingTypeSRH {
		return nil, 0
	}
	count := min(int(srh[4])+1, int(srh[1])/2, (len(srh)-8)/16)
	for i := range count {
		entries = append(entries, netip.AddrFrom16([16]byte(srh[8+16*i:])))
	}
	return entries, srh[3]
}

// refusedOption finds the first option of a Hop-by-Hop or Destination Options header that forbids
// skipping it (RFC 8200 section 4.2). The node knows none of those.
func (ip packet) refusedOption(options header) (offset int, reason drop.Reason) {
	const pad1 = 0
	for at := options.offset + 2; at < options.end; {
		switch {
		case ip[at] == pad1:
			at++
		case at+2 > options.end || at+2+int(ip[at+1]) > options.end:
			return at, drop.Truncated
		case ip[at]>>6 != 0:
			return at, drop.NoListener
		default:
			at += 2 + int(ip[at+1])
		}
	}
	return 0, drop.None
}
