// The step: how a SID finds the next one.
//
// The functions follow the pseudocode, whose line numbers are in the comments: S for RFC 8986 section 4.1, N and R
// for RFC 9800 sections 4.1.1 and 4.2.1. NEXT&REPLACE-CSID needs no function of its own. It is shift() if
// wants_shift(), and otherwise step_replace(), with one difference from NEXT-CSID that Go puts in shift_test:
//
//                    | block | CSID | next |       | index |
//   NEXT-CSID                       |<----- tested ------->|   DA.Argument
//   NEXT&REPLACE                    |<---->|                   DA.Arg.Next, so that an index orders no shift
//
// The first container is shifted until no CSID follows. By then the shifts have cleared the index, so REPLACE-CSID
// enters the next entry of the SRH as a packed container.
#pragma once

#include "burst.h"

enum step_result {
	STEP_ADVANCED, // The destination is the next SID.
	STEP_FINISHED, // There is none: go on to the next header.
	STEP_HOP_LIMIT_EXCEEDED,
	STEP_BAD_SRH,
	STEP_NOT_LAST,
};

INLINE const struct csid_layout *layout_of(const struct worker *w, const struct sid *sid)
{
	return (const struct csid_layout *)(w->generation.arena + sid->layout);
}

// N01, or the draft's S01.
INLINE bool wants_shift(const struct csid_layout *layout, const struct ipv6 *ip)
{
	return vector_any(vector_load(ip->destination), vector_load(layout->shift_test));
}

//   | block | A | B | C |  0  |   becomes   | block | B | C |    0    |
INLINE enum step_result shift(const struct csid_layout *layout, struct ipv6 *ip)
{
	if (unlikely(ip->hop_limit <= 1)) // N02
		return STEP_HOP_LIMIT_EXCEEDED;
	vector shifted = vector_shuffle(vector_load(ip->destination), vector_load(layout->shift)); // N05, N06
	vector_store(ip->destination, shifted | vector_load(layout->block));
	ip->hop_limit--; // N07
	return STEP_ADVANCED;
}

// S08, and the first half of S09, R02 and R13: Last Entry > max_LE.
INLINE bool list_overruns_header(const struct srh *srh)
{
	return srh->last_entry >= srh->hdr_ext_len / 2;
}

// S12 to S14, and R07 to R09.
INLINE enum step_result take_next_entry(struct ipv6 *ip, struct srh *srh)
{
	size_t segments_left = srh->segments_left - (size_t)1;
	srh->segments_left = segments_left;
	ip->hop_limit--;
	vector_store(ip->destination, vector_load(srh->segment_list[segments_left]));
	return STEP_ADVANCED;
}

INLINE enum step_result step_plain(struct ipv6 *ip, struct srh *srh)
{
	if (unlikely(srh->segments_left == 0)) // S02
		return STEP_FINISHED;
	if (unlikely(ip->hop_limit <= 1)) // S05
		return STEP_HOP_LIMIT_EXCEEDED;
	if (unlikely(list_overruns_header(srh) || srh->segments_left - (size_t)1 > srh->last_entry)) // S09
		return STEP_BAD_SRH;
	return take_next_entry(ip, srh);
}

// Segment List[entry][index], moved to where the destination holds its CSID.
INLINE vector csid_at(const struct csid_layout *layout, const struct srh *srh, size_t entry, size_t index)
{
	return vector_shuffle(vector_load(srh->segment_list[entry]), vector_load(layout->positions[index].extract));
}

// S02 as REPLACE-CSID has it, and R20.1. An SRH without entries has no Segment List[0], and goes on to fail R02.
INLINE bool sequence_ends(const struct csid_layout *layout, const struct srh *srh, uint32_t segments_left,
                          uint32_t index)
{
	if (likely(segments_left != 0))
		return false;
	if (index == 0)
		return true;
	if (unlikely(srh->hdr_ext_len < 2))
		return false;
	vector next = csid_at(layout, srh, 0, index - 1);
	return !vector_any(next, next);
}

//   position     0   1   2   3
//   container  | 0 | D | C | B |
//   address    | block | B | ... | 3 |   becomes   | block | C | ... | 2 |
//
// *replaced tells whether the address took a CSID or a whole entry.
INLINE enum step_result step_replace(const struct csid_layout *layout, const struct sid *sid, struct ipv6 *ip,
                                     struct srh *srh, bool *replaced)
{
	size_t segments_left = srh->segments_left, index = ip->destination[15] & sid->index_mask;
	if (unlikely(sequence_ends(layout, srh, segments_left, index))) // S02
		return STEP_FINISHED;
	if (unlikely(ip->hop_limit <= 1)) // S05
		return STEP_HOP_LIMIT_EXCEEDED;
	if (unlikely(list_overruns_header(srh))) // R02, R13
		return STEP_BAD_SRH;
	vector csid;
	if (either(index != 0)) {                              // R01
		if (unlikely(segments_left > srh->last_entry)) // R02
			return STEP_BAD_SRH;
		index--; // R05
		csid = csid_at(layout, srh, segments_left, index);
		if (!vector_any(csid, csid)) // R06
			return take_next_entry(ip, srh);
	} else {
		if (unlikely(segments_left > srh->last_entry + 1u)) // R13
			return STEP_BAD_SRH;
		srh->segments_left = --segments_left; // R16
		index = sid->index_mask;              // R17
		csid = csid_at(layout, srh, segments_left, index);
	}
	ip->hop_limit--; // R19
	vector kept = vector_load(ip->destination) & vector_load(layout->kept);
	vector_store(ip->destination, kept | csid | vector_load(layout->positions[index].index)); // R20
	*replaced = true;
	return STEP_ADVANCED;
}

// PSP's question after a step: S14.1, or R20.1.
INLINE bool reached_last_sid(const struct csid_layout *layout, const struct sid *sid, const struct ipv6 *ip,
                             const struct srh *srh, bool replaced)
{
	return sequence_ends(layout, srh, srh->segments_left, replaced ? ip->destination[15] & sid->index_mask : 0);
}

// PSP and USP (RFC 8986 sections 4.16.1 and 4.16.2). The headers before the SRH move up to close the gap.
// link is the offset of the Next Header field that names the SRH.
INLINE struct ipv6 *pop_srh(struct packet *p, uint32_t link, uint32_t offset)
{
	uint8_t *from = p->data;
	uint32_t size = 8 + 8 * from[offset + offsetof(struct srh, hdr_ext_len)];
	uint8_t *to = from + size;
	uint8_t next_header = from[offset];
	if (likely(offset == sizeof(struct ipv6))) {
		// Field by field: a load that spans the hop limit, which was just stored, would wait for that store.
		const struct ipv6 *old = (const struct ipv6 *)from;
		struct ipv6 *new = (struct ipv6 *)to;
		vector source = vector_load(old->source), destination = vector_load(old->destination);
		new->version_class_label = old->version_class_label;
		new->hop_limit = old->hop_limit;
		vector_store(new->source, source);
		vector_store(new->destination, destination);
	} else {
		memmove(to, from, offset);
	}
	uint32_t length = p->length - size;
	to[link] = next_header;
	((struct ipv6 *)to)->payload_length = network16(length - sizeof(struct ipv6));
	p->data = to;
	p->length = length;
	return (struct ipv6 *)to;
}
