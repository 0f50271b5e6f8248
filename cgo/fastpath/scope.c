// The rare halves of admit.h: addresses that are not plain unicast, and IPv4 options.
#include "admit.h"

#include <rte_ip.h>

// Returns why a router may not forward to or from an address, or DROP_NONE.
static enum drop ipv6_scope(const uint8_t *address, enum drop if_illegal)
{
	if (address[0] == 0xfe && (address[1] & 0xc0) == 0x80)
		return DROP_LINK_LOCAL;
	bool unspecified_or_loopback = !load64(address) && rte_be_to_cpu_64(load64(address + 8)) <= 1;
	return address[0] == 0xff || unspecified_or_loopback ? if_illegal : DROP_NONE;
}

static enum drop ipv4_scope(const uint8_t *address, enum drop if_illegal)
{
	if (address[0] == 169)
		return address[1] == 254 ? DROP_LINK_LOCAL : DROP_NONE;
	return ipv4_needs_a_look[address[0]] ? if_illegal : DROP_NONE;
}

// For the destination that a SID's step has found. False means dropped.
bool next_destination_is_sound(struct worker *w, struct packet *p)
{
	enum drop reason = ipv6_scope(((const struct ipv6 *)p->data)->destination, DROP_BAD_DESTINATION);
	if (reason)
		drop(w, p, reason);
	return !reason;
}

static bool is_local(struct worker *w, const struct packet *p, const uint8_t *destination)
{
	const struct generation *g = &w->generation;
	const struct roots *roots = &g->roots[p->history.table];
	const struct root *root = p->ether_type == ETHER_IPV4 ? &roots->ipv4 : &roots->ipv6;
	return target_at(w, lookup(g->arena, root, destination)->target)->kind == TARGET_LOCAL;
}

// Returns true if the packet may be routed after all. Otherwise it is for the node itself, or is dropped.
bool admit_special(struct worker *w, struct packet *p)
{
	const struct ipv4 *ipv4 = (const struct ipv4 *)p->data;
	const struct ipv6 *ipv6 = (const struct ipv6 *)p->data;
	bool is_ipv4 = p->ether_type == ETHER_IPV4;
	const uint8_t *destination = is_ipv4 ? ipv4->destination : ipv6->destination;
	enum drop from =
	        is_ipv4 ? ipv4_scope(ipv4->source, DROP_BAD_SOURCE) : ipv6_scope(ipv6->source, DROP_BAD_SOURCE);
	enum drop to = (is_ipv4 ? ipv4_scope : ipv6_scope)(destination, DROP_BAD_DESTINATION);
	if (!from && !to)
		return true;

	bool on_link = !(p->history.flags & (DECAPSULATED | ORIGINATED));
	bool multicast = !is_ipv4 && destination[0] == 0xff;
	// Duplicate Address Detection solicits from the unspecified address (RFC 4862 section 5.4.2).
	bool probe = multicast && !load64(ipv6->source) && !load64(ipv6->source + 8);
	bool for_us = multicast || (!is_ipv4 && to == DROP_LINK_LOCAL) || is_local(w, p, destination);
	if (on_link && for_us && (from != DROP_BAD_SOURCE || probe))
		punt_local(w, p);
	else
		drop(w, p, from ? from : to);
	return false;
}

// For a header that is not the usual 20 bytes. False means dropped.
bool ipv4_options_are_sound(struct worker *w, struct packet *p)
{
	uint32_t header_length = (p->data[0] & 15) * 4;
	enum drop reason = DROP_NONE;
	if (p->data[0] >> 4 != 4 || header_length < sizeof(struct ipv4))
		reason = DROP_BAD_IP_HEADER;
	else if (header_length > p->length)
		reason = DROP_TRUNCATED;
	else if (rte_raw_cksum(p->data, header_length) != 0xffff)
		reason = DROP_BAD_CHECKSUM;
	if (reason)
		drop(w, p, reason);
	return !reason;
}
