// Headers as they are on the wire. None of them need be aligned.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <rte_byteorder.h>

#include "hints.h"

// In network order, as they are compared and stored.
#define ETHER_IPV4 RTE_BE16(0x0800)
#define ETHER_ARP RTE_BE16(0x0806)
#define ETHER_VLAN RTE_BE16(0x8100)
#define ETHER_IPV6 RTE_BE16(0x86dd)
#define ETHER_MPLS RTE_BE16(0x8847)
#define ETHER_SERVICE_VLAN RTE_BE16(0x88a8)
#define ETHER_FRAME RTE_BE16(0x6558) // The packet is itself an Ethernet frame.

enum protocol {
	PROTOCOL_HOP_BY_HOP = 0,
	PROTOCOL_IPV4 = 4,
	PROTOCOL_TCP = 6,
	PROTOCOL_UDP = 17,
	PROTOCOL_IPV6 = 41,
	PROTOCOL_ROUTING = 43,
	PROTOCOL_FRAGMENT = 44,
	PROTOCOL_ICMPV6 = 58,
	PROTOCOL_DESTINATION_OPTIONS = 60,
	PROTOCOL_SCTP = 132,
	PROTOCOL_ETHERNET = 143,
};

struct __attribute__((packed)) ethernet {
	uint8_t destination[6], source[6];
	rte_be16_t type;
};

struct __attribute__((packed)) vlan_tag {
	rte_be16_t type, control;
};

enum { MAC_PAIR = 12, VLAN_ID_MASK = 0xfff };

struct __attribute__((packed)) ipv4 {
	uint8_t version_length, traffic_class;
	rte_be16_t total_length, identification, fragment;
	uint8_t ttl, protocol;
	rte_be16_t checksum;
	uint8_t source[4], destination[4];
};

enum { IPV4_WITHOUT_OPTIONS = 0x45, IPV4_MORE_FRAGMENTS_AND_OFFSET = 0x3fff };

struct __attribute__((packed)) ipv6 {
	rte_be32_t version_class_label;
	rte_be16_t payload_length;
	uint8_t next_header, hop_limit;
	uint8_t source[16], destination[16];
};

enum { FLOW_LABEL_BITS = 20, FLOW_LABEL_MASK = (1 << FLOW_LABEL_BITS) - 1 };

// RFC 8754 section 2. DPDK 22.11's own declaration lays flags over last_entry.
struct __attribute__((packed)) srh {
	uint8_t next_header, hdr_ext_len, routing_type, segments_left;
	uint8_t last_entry, flags;
	rte_be16_t tag;
	uint8_t segment_list[][16];
};

enum { ROUTING_TYPE_SRH = 4, SRH_O_FLAG = 0x20 };

enum ecn { ECN_NOT_ECT, ECN_ECT1, ECN_ECT0, ECN_CE, ECN_MASK = ECN_CE };

INLINE uint16_t load16(const void *from)
{
	uint16_t value;
	memcpy(&value, from, sizeof value);
	return value;
}

INLINE uint32_t load32(const void *from)
{
	uint32_t value;
	memcpy(&value, from, sizeof value);
	return value;
}

INLINE uint64_t load64(const void *from)
{
	uint64_t value;
	memcpy(&value, from, sizeof value);
	return value;
}

// Unlike DPDK's, which are assembly, these let the compiler swap the bytes as it loads or stores them.
INLINE uint16_t network16(uint16_t value)
{
	return RTE_BYTE_ORDER == RTE_BIG_ENDIAN ? value : __builtin_bswap16(value);
}

INLINE uint32_t network32(uint32_t value)
{
	return RTE_BYTE_ORDER == RTE_BIG_ENDIAN ? value : __builtin_bswap32(value);
}

INLINE uint8_t ipv6_traffic_class(const struct ipv6 *ip)
{
	return network32(ip->version_class_label) >> FLOW_LABEL_BITS;
}

// The headers that a SID reads or steps over on its way to the upper layer.
INLINE bool is_extension(uint8_t protocol)
{
	static const bool extensions[256] = {
	        [PROTOCOL_HOP_BY_HOP] = true, [PROTOCOL_ROUTING] = true, [PROTOCOL_DESTINATION_OPTIONS] = true};
	return extensions[protocol];
}

enum { MAX_EXTENSION_HEADERS = 8 };

// Returns the size of the extension header at offset, or zero if the packet ends first.
INLINE uint32_t extension_size(const uint8_t *packet, uint32_t length, uint32_t offset)
{
	if (unlikely(offset + 8 > length))
		return 0;
	uint32_t size = 8 + 8 * packet[offset + 1];
	return offset + size <= length ? size : 0;
}

INLINE bool is_vlan(rte_be16_t type)
{
	return type == ETHER_VLAN || type == ETHER_SERVICE_VLAN;
}

// Mends the checksum for a 16-bit word that changed (RFC 1624, equation 3).
INLINE void ipv4_amend_checksum(struct ipv4 *ip, uint16_t before, uint16_t after)
{
	uint32_t sum = (uint16_t)~ip->checksum + (uint16_t)~before + after;
	sum = (sum & 0xffff) + (sum >> 16);
	ip->checksum = ~(sum + (sum >> 16));
}
