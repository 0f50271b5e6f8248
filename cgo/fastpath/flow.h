// The hash that keeps a flow on one path, and gives it one flow label.
//
// Ports count only where every packet that carries them has them: not in a fragment, the first included, and not
// behind a flow label, which already names the flow (RFC 6437).
#pragma once

#include "wire.h"

// Folding a 128-bit product lets every input bit reach every output bit. A CRC would be as fast, but it is
// linear, so two nodes' choices would correlate whatever their salts.
INLINE uint64_t mix(uint64_t a, uint64_t b)
{
	unsigned __int128 product = (unsigned __int128)(a ^ 0x9e3779b97f4a7c15) * (b ^ 0xd1b54a32d192ed03);
	return product ^ product >> 64;
}

INLINE uint32_t ports_at(const uint8_t *packet, size_t length, size_t offset, uint8_t protocol)
{
	static const bool has_ports[256] = {[PROTOCOL_TCP] = true, [PROTOCOL_UDP] = true, [PROTOCOL_SCTP] = true};
	return likely(has_ports[protocol]) && likely(offset + 4 <= length) ? load32(packet + offset) : 0;
}

INLINE uint32_t fold(uint64_t hash)
{
	return hash * 0x9e3779b97f4a7c15 >> 32;
}

INLINE uint32_t hash_ipv4(const uint8_t *packet, uint32_t length)
{
	const struct ipv4 *ip = (const struct ipv4 *)packet;
	uint64_t ports = 0;
	if (likely(!(ip->fragment & RTE_BE16(IPV4_MORE_FRAGMENTS_AND_OFFSET))))
		ports = ports_at(packet, length, (ip->version_length & 15) * 4, ip->protocol);
	return fold(mix(load64(packet + offsetof(struct ipv4, source)), ports << 8 | ip->protocol));
}

INLINE uint32_t hash_ipv6(const uint8_t *packet, uint32_t length)
{
	const struct ipv6 *ip = (const struct ipv6 *)packet;
	uint64_t flow = ip->version_class_label & RTE_BE32(FLOW_LABEL_MASK);
	if (!flow)
		flow = ports_at(packet, length, sizeof *ip, ip->next_header);
	uint64_t source = mix(load64(ip->source), load64(ip->source + 8));
	uint64_t destination = mix(load64(ip->destination), load64(ip->destination + 8));
	return fold(mix(source, destination ^ flow));
}

// Nothing has checked the IP header in a frame, so it counts only as far as it is there.
OUTLINE uint32_t hash_frame(const uint8_t *frame, uint32_t length)
{
	uint32_t offset = MAC_PAIR;
	uint64_t inner = 0;
	for (int tags = 0; tags < 2 && offset + 6 <= length && is_vlan(load16(frame + offset)); tags++) {
		inner = inner << 16 | (load16(frame + offset + 2) & RTE_BE16(VLAN_ID_MASK));
		offset += sizeof(struct vlan_tag);
	}
	rte_be16_t type = load16(frame + offset);
	const uint8_t *packet = frame + offset + 2;
	length -= offset + 2;
	uint64_t flow = type;
	if (type == ETHER_IPV4 && length >= sizeof(struct ipv4)) {
		flow = hash_ipv4(packet, RTE_MIN(length, network16(((const struct ipv4 *)packet)->total_length)));
	} else if (type == ETHER_IPV6 && length >= sizeof(struct ipv6)) {
		const struct ipv6 *ip = (const struct ipv6 *)packet;
		flow = hash_ipv6(packet, RTE_MIN(length, sizeof *ip + network16(ip->payload_length)));
	}
	return fold(mix(mix(load64(frame), load32(frame + 8)), flow << 32 | inner));
}

INLINE uint32_t hash_flow(const uint8_t *data, uint32_t length, rte_be16_t ether_type)
{
	if (ether_type == ETHER_IPV4)
		return hash_ipv4(data, length);
	return ether_type == ETHER_IPV6 ? hash_ipv6(data, length) : hash_frame(data, length);
}
