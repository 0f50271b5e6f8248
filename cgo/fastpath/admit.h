// The checks on an IP header, which a decapsulated packet gets just as a received one does.
#pragma once

#include "burst.h"

// The first bytes that may begin an address which a router does not forward.
static const uint8_t ipv4_needs_a_look[256] = {[0] = true, [127] = true, [169] = true, [224 ... 255] = true};

// For IPv6 they are fe, ff and 00.
INLINE bool ipv6_needs_a_look(const uint8_t *address)
{
	return (uint8_t)(address[0] - 0xfe) < 3;
}

// scope.c
bool next_destination_is_sound(struct worker *, struct packet *);
bool admit_special(struct worker *, struct packet *);
bool ipv4_options_are_sound(struct worker *, struct packet *);

// Each function from here on sets the packet's length and type from its header. False means that it was dropped, or
// given to Go.

OUTLINE void refuse_header(struct worker *w, struct packet *p, uint8_t *data, uint32_t available, rte_be16_t type,
                           enum drop reason)
{
	set_data(p, data, available, type);
	drop(w, p, reason);
}

// For a fixed header that is all there, and of the right version.
INLINE bool admit_ipv6_header(struct worker *w, struct packet *p, uint8_t *data, uint32_t available)
{
	const struct ipv6 *ip = (const struct ipv6 *)data;
	uint32_t length = sizeof *ip + network16(ip->payload_length);
	if (unlikely(length > available)) {
		refuse_header(w, p, data, available, ETHER_IPV6, DROP_TRUNCATED);
		return false;
	}
	set_data(p, data, length, ETHER_IPV6);
	return (likely(!ipv6_needs_a_look(ip->source)) && likely(!ipv6_needs_a_look(ip->destination))) ||
	       admit_special(w, p);
}

INLINE bool admit_ipv6(struct worker *w, struct packet *p, uint8_t *data, uint32_t available)
{
	if (likely(available >= sizeof(struct ipv6) && (data[0] & 0xf0) == 6 << 4))
		return admit_ipv6_header(w, p, data, available);
	const struct ipv6 *ip = (const struct ipv6 *)data;
	bool whole = available >= sizeof *ip && sizeof *ip + network16(ip->payload_length) <= available;
	refuse_header(w, p, data, available, ETHER_IPV6, whole ? DROP_BAD_IP_HEADER : DROP_TRUNCATED);
	return false;
}

INLINE uint64_t add_with_carry(uint64_t a, uint64_t b)
{
	uint64_t sum = a + b;
	return sum + (sum < b);
}

// A one's-complement sum is zero exactly when the plain sum of the same words is a multiple of 0xffff.
INLINE bool ipv4_checksum_is_right(const uint8_t *header)
{
	uint64_t sum = add_with_carry(load64(header), load64(header + 8));
	sum = (sum >> 32) + (uint32_t)sum + load32(header + 16);
	return sum % 0xffff == 0;
}

// For a header whose first 20 bytes are there. plain says that it has no options, and the right version.
INLINE bool admit_ipv4_header(struct worker *w, struct packet *p, uint8_t *data, uint32_t available, bool plain)
{
	const struct ipv4 *ip = (const struct ipv4 *)data;
	uint32_t length = network16(ip->total_length);
	if (unlikely(length > available) || unlikely(length < sizeof *ip)) {
		refuse_header(w, p, data, available, ETHER_IPV4, DROP_TRUNCATED);
		return false;
	}
	set_data(p, data, length, ETHER_IPV4);
	if (unlikely(!plain)) {
		if (!ipv4_options_are_sound(w, p))
			return false;
	} else if (unlikely(!ipv4_checksum_is_right(data))) {
		drop(w, p, DROP_BAD_CHECKSUM);
		return false;
	}
	return likely(!(ipv4_needs_a_look[ip->source[0]] | ipv4_needs_a_look[ip->destination[0]])) ||
	       admit_special(w, p);
}

INLINE bool admit_ipv4(struct worker *w, struct packet *p, uint8_t *data, uint32_t available)
{
	if (likely(available >= sizeof(struct ipv4)))
		return admit_ipv4_header(w, p, data, available, data[0] == IPV4_WITHOUT_OPTIONS);
	refuse_header(w, p, data, available, ETHER_IPV4, DROP_TRUNCATED);
	return false;
}
