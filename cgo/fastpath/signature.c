#include "signature.h"

#include <nettle/hmac.h>
#include <nettle/memops.h>

#include "punt.h"

enum { TLV_PAD1 = 0, TLV_HMAC = 5, HMAC_D_BIT = 0x80 };

struct __attribute__((packed)) hmac_tlv {
	uint8_t type, length;
	uint8_t flags[2];
	rte_be32_t key_id;
	uint8_t digest[SHA256_DIGEST_SIZE];
};

// Returns the offset of the first routing header from offset on, or zero. protocol names the header at offset.
static uint32_t find_routing_header(const struct packet *p, uint8_t protocol, uint32_t offset)
{
	for (int headers = 0; headers < MAX_EXTENSION_HEADERS && is_extension(protocol); headers++) {
		uint32_t size = extension_size(p->data, p->length, offset);
		if (!size)
			return 0;
		if (protocol == PROTOCOL_ROUTING)
			return offset;
		protocol = p->data[offset];
		offset += size;
	}
	return 0;
}

const struct srh *find_srh(const struct packet *p)
{
	uint32_t offset = find_routing_header(p, ((const struct ipv6 *)p->data)->next_header, sizeof(struct ipv6));
	const struct srh *srh = (const struct srh *)(p->data + offset);
	return offset && srh->routing_type == ROUTING_TYPE_SRH ? srh : NULL;
}

// A second routing header would steer the packet on once the signed one is spent, here or after reassembly at another
// node. So the headers from offset on must be seen to end without one; a first fragment has them all (RFC 8200 4.5).
static bool ends_without_routing(const struct packet *p, uint8_t protocol, uint32_t offset)
{
	enum { FRAGMENT_SIZE = 8, FRAGMENT_OFFSET_MASK = 0xfff8 };
	for (int headers = 0; is_extension(protocol) || protocol == PROTOCOL_FRAGMENT; headers++) {
		if (protocol == PROTOCOL_ROUTING || headers == MAX_EXTENSION_HEADERS ||
		    offset + FRAGMENT_SIZE > p->length)
			return false;
		const uint8_t *header = p->data + offset;
		if (protocol == PROTOCOL_FRAGMENT && load16(header + 2) & RTE_BE16(FRAGMENT_OFFSET_MASK))
			return true;
		offset += protocol == PROTOCOL_FRAGMENT ? FRAGMENT_SIZE : 8 + 8 * header[1];
		protocol = header[0];
	}
	return offset <= p->length;
}

static const struct hmac_tlv *find_hmac(const struct srh *srh, uint32_t size)
{
	const uint8_t *bytes = (const uint8_t *)srh;
	uint32_t at = sizeof *srh + (srh->last_entry + 1) * sizeof srh->segment_list[0];
	while (at + 2 <= size) {
		uint32_t length = bytes[at] == TLV_PAD1 ? 1 : 2 + bytes[at + 1];
		if (bytes[at] == TLV_HMAC && at + length <= size)
			return (const struct hmac_tlv *)(bytes + at);
		at += length;
	}
	return NULL;
}

static const struct hmac_key *find_key(const struct generation *g, uint32_t id)
{
	const struct hmac_key *keys = (const struct hmac_key *)(g->arena + g->hmac_keys);
	for (uint32_t i = 0; i < g->hmac_key_count; i++)
		if (keys[i].id == id)
			return &keys[i];
	return NULL;
}

// The digest does not cover the destination, so it must be one of the entries, which are covered.
static bool destination_is_signed(const struct ipv6 *ip, const struct srh *srh, const struct hmac_tlv *tlv,
                                  const struct hmac_key *key)
{
	if (srh->segments_left > srh->last_entry) // Linux reduces an SRH without saying so.
		return tlv->flags[0] & HMAC_D_BIT || key->linux_format;
	return !memcmp(ip->destination, srh->segment_list[srh->segments_left], sizeof ip->destination);
}

static bool verifies(const struct generation *g, const struct ipv6 *ip, const struct srh *srh,
                     const struct hmac_tlv *tlv)
{
	if (tlv->length != sizeof *tlv - 2)
		return false;
	const struct hmac_key *key = find_key(g, network32(tlv->key_id));
	if (!key || !destination_is_signed(ip, srh, tlv, key))
		return false;
	struct hmac_sha256_ctx hmac;
	hmac_sha256_set_key(&hmac, sizeof key->secret, key->secret);
	hmac_sha256_update(&hmac, sizeof ip->source, ip->source);
	hmac_sha256_update(&hmac, 1, &srh->last_entry);
	hmac_sha256_update(&hmac, 1, &srh->flags);
	if (!key->linux_format)
		hmac_sha256_update(&hmac, sizeof tlv->flags, tlv->flags);
	hmac_sha256_update(&hmac, sizeof tlv->key_id, (const uint8_t *)tlv + offsetof(struct hmac_tlv, key_id));
	hmac_sha256_update(&hmac, (srh->last_entry + 1) * sizeof srh->segment_list[0], srh->segment_list[0]);
	uint8_t digest[SHA256_DIGEST_SIZE];
	hmac_sha256_digest(&hmac, sizeof digest, digest);
	return memeql_sec(digest, tlv->digest, sizeof digest);
}

bool require_signature(struct worker *w, struct packet *p)
{
	const struct srh *srh = find_srh(p);
	uint32_t size = srh ? 8 + 8 * srh->hdr_ext_len : 0;
	const struct hmac_tlv *tlv = srh ? find_hmac(srh, size) : NULL;
	if (!tlv) {
		drop(w, p, DROP_HMAC_MISSING);
		return false;
	}
	bool alone = ends_without_routing(p, srh->next_header, (const uint8_t *)srh + size - p->data);
	if (alone && verifies(&w->generation, (const struct ipv6 *)p->data, srh, tlv))
		return true;
	reject(w, p, DROP_HMAC_INVALID, (const uint8_t *)tlv - p->data);
	return false;
}
