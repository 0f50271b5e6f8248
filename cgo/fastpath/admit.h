// The checks on an IP header, which a decapsulated packet gets just as a received one does.
#pragma once

#include "burst.h"

// The first bytes that may begin an address which a router does not forward.
static const uint8_t ipv6_needs_a_look[256] = {[0] = true, [0xfe] = true, [0xff] = true};
static const uint8_t ipv4_needs_a_look[256] = {[0] = true, [127] = true, [169] = true, [224 ... 255] = true};

// scope.c
COLD bool next_destination_is_sound(struct worker *, struct packet *);
COLD bool admit_special(struct worker *, struct packet *);
COLD bool ipv4_options_are_sound(struct worker *, struct packet *);

// Each sets the packet's length and type from its header. False means that it was dropped, or given to Go.
INLINE bool admit_ipv6(struct worker *w, struct packet *p, uint8_t *data, uint32_t available)
{
	const struct ipv6 *ip = (const struct ipv6 *)data;
	p->data = data;
	p->ether_type = ETHER_IPV6;
	uint32_t length;
	if (unlikely(available < sizeof *ip || (length = sizeof *ip + network16(ip->payload_length)) > available)) {
		p->length = available;
		drop(w, p, DROP_TRUNCATED);
		return false;
	}
	p->length = length;
	if (unlikely((data[0] & 0xf0) != 6 << 4)) {
		drop(w, p, DROP_BAD_IP_HEADER);
		return false;
	}
	if (unlikely(ipv6_needs_a_look[ip->source[0]] | ipv6_needs_a_look[ip->destination[0]]))
		return admit_special(w, p);
	return true;
}

// A one's-complement sum is zero exactly when the plain sum of the same words is a multiple of 0xffff.
INLINE bool ipv4_checksum_is_right(const uint8_t *header)
{
	uint64_t sum = (uint64_t)load32(header) + load32(header + 4) + load32(header + 8) + load32(header + 12) +
	               load32(header + 16);
	return sum % 0xffff == 0;
}

INLINE bool admit_ipv4(struct worker *w, struct packet *p, uint8_t *data, uint32_t available)
{
	const struct ipv4 *ip = (const struct ipv4 *)data;
	p->data = data;
	p->ether_type = ETHER_IPV4;
	uint32_t length;
	if (unlikely(available < sizeof *ip || (length = network16(ip->total_length)) > available ||
	             length < sizeof *ip)) {
		p->length = available;
		drop(w, p, DROP_TRUNCATED);
		return false;
	}
	p->length = length;
	if (unlikely(ip->version_length != IPV4_WITHOUT_OPTIONS)) {
		if (!ipv4_options_are_sound(w, p))
			return false;
	} else if (unlikely(!ipv4_checksum_is_right(data))) {
		drop(w, p, DROP_BAD_CHECKSUM);
		return false;
	}
	if (unlikely(ipv4_needs_a_look[ip->source[0]] | ipv4_needs_a_look[ip->destination[0]]))
		return admit_special(w, p);
	return true;
}
