// A packet at a local SID. A behaviour is a step, which finds the next SID, and an action, which sends the packet on.
#pragma once

#include "decapsulate.h"
#include "headend.h"
#include "signature.h"
#include "step.h"

INLINE struct query act(struct worker *w, struct packet *p, const struct sid *sid, const struct ipv6 *ip)
{
	p->history.flags &= ~HOP_DUE;
	// The new destination came from the packet, so it is as little to be trusted as the first.
	if (unlikely(ipv6_needs_a_look(ip->destination)) && !next_destination_is_sound(w, p))
		return NO_QUERY;
	if (likely(sid->action == ACTION_LOOKUP))
		return by_ipv6(ip, sid->roots);
	if (likely(sid->action == ACTION_NEXT))
		p->target = target_at(w, sid->next);
	else
		push_labels(w, p, sid);
	return NO_QUERY;
}

// RFC 9259 section 2.1.1. A shift reads nothing else of the SRH, and is not held up by a faulty one.
INLINE void notice_oam_before_shift(struct worker *w, const struct packet *p)
{
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	if (!is_extension(ip->next_header))
		return;
	const struct srh *srh = (const struct srh *)(ip + 1);
	if (unlikely(ip->next_header != PROTOCOL_ROUTING || p->length < sizeof *ip + sizeof *srh))
		srh = find_srh(p);
	if (srh && unlikely(srh->flags & SRH_O_FLAG) && srh->routing_type == ROUTING_TYPE_SRH)
		report_oam(w, p);
}

// Takes the SID's step on the SRH at offset. Unless that finds a next SID, the packet is unchanged. link is the offset
// of the Next Header field that names the SRH. PSP moves *header.
INLINE enum step_result advance(struct worker *w, struct packet *p, const struct sid *sid, uint8_t step,
                                struct ipv6 **header, uint32_t link, uint32_t offset)
{
	struct ipv6 *ip = *header;
	struct srh *srh = (struct srh *)((uint8_t *)ip + offset);
	bool replaced = false;
	enum step_result result;
	if (either(!(step & (STEP_REPLACE | STEP_NONE))))
		result = step_plain(ip, srh);
	else if (likely(step & STEP_REPLACE))
		result = step_replace(layout_of(w, sid), sid, ip, srh, &replaced);
	else // RFC 8986 section 4.4, S02
		return srh->segments_left ? STEP_NOT_LAST : STEP_FINISHED;
	if (unlikely(result != STEP_ADVANCED))
		return result;
	trace(w, p, replaced ? EVENT_REPLACE : EVENT_NEXT_ENTRY, sid);
	if (step & STEP_PSP && reached_last_sid(layout_of(w, sid), sid, ip, srh, replaced)) {
		*header = pop_srh(p, link, offset);
		trace(w, p, EVENT_POP, sid);
	}
	return STEP_ADVANCED;
}

// Processes the extension headers in order, and then the upper layer.
OUTLINE struct query walk_headers(struct worker *w, struct packet *p, const struct sid *sid)
{
	uint32_t link = offsetof(struct ipv6, next_header), offset = sizeof(struct ipv6);
	const struct srh *spent = NULL;
	for (uint32_t headers = 0; is_extension(p->data[link]); headers++) {
		uint32_t size = extension_size(p->data, p->length, offset);
		if (unlikely(!size || headers == MAX_EXTENSION_HEADERS))
			return dropped(w, p, size ? DROP_TOO_MANY_HEADERS : DROP_TRUNCATED);
		const struct srh *srh = (const struct srh *)(p->data + offset);
		if (p->data[link] != PROTOCOL_ROUTING) {
			// Options are carried, not read.
		} else if (unlikely(srh->routing_type != ROUTING_TYPE_SRH)) {
			if (srh->segments_left) // RFC 8200 section 4.4
				return rejected(w, p, DROP_UNKNOWN_ROUTING_TYPE,
				                offset + offsetof(struct srh, routing_type));
		} else {
			if (unlikely(srh->flags & SRH_O_FLAG))
				report_oam(w, p);
			struct ipv6 *ip = (struct ipv6 *)p->data;
			switch (advance(w, p, sid, sid->step, &ip, link, offset)) {
			case STEP_ADVANCED:
				return act(w, p, sid, ip);
			case STEP_HOP_LIMIT_EXCEEDED:
				return rejected(w, p, DROP_HOP_LIMIT_EXCEEDED, 0);
			case STEP_BAD_SRH:
				return rejected(w, p, DROP_BAD_SRH, offset + offsetof(struct srh, segments_left));
			case STEP_NOT_LAST:
				return rejected(w, p, DROP_NOT_LAST_SEGMENT,
				                offset + offsetof(struct srh, segments_left));
			case STEP_FINISHED:
				spent = srh;
			}
			if (sid->step & STEP_USP) {
				pop_srh(p, link, offset);
				trace(w, p, EVENT_POP, sid);
				continue;
			}
		}
		link = offset;
		offset += size;
	}
	struct query next;
	if (!decapsulate(w, p, sid, (struct ipv6 *)p->data, p->length, spent, p->data[link], offset, &next))
		refuse_upper_layer(w, p, p->data[link], offset);
	return next;
}

// Whether the routing header after the fixed one is a whole SRH, and asks for nothing but its step.
INLINE bool is_ordinary_srh(const struct ipv6 *ip, uint32_t length)
{
	const struct srh *srh = (const struct srh *)(ip + 1);
	return likely(extension_size((const uint8_t *)ip, length, sizeof *ip)) &&
	       likely((load32(&srh->routing_type) & RTE_BE32(0xffu << 24 | SRH_O_FLAG)) ==
	              RTE_BE32(ROUTING_TYPE_SRH << 24));
}

INLINE struct query process_sid(struct worker *w, struct packet *p, const struct sid *sid)
{
	struct ipv6 *ip = (struct ipv6 *)p->data;
	uint32_t length = p->length;
	uint8_t step = sid->step;
	trace(w, p, EVENT_SID, sid);
	tally(w, p, sid->counter, length);
	if (either(step & (STEP_HMAC | STEP_SHIFT))) {
		if (unlikely(step & STEP_HMAC) && !require_signature(w, p))
			return NO_QUERY;
		const struct csid_layout *layout = layout_of(w, sid);
		if (likely(step & STEP_SHIFT) && either(wants_shift(layout, ip))) {
			notice_oam_before_shift(w, p);
			if (shift(layout, ip) != STEP_ADVANCED)
				return rejected(w, p, DROP_HOP_LIMIT_EXCEEDED, 0);
			trace(w, p, EVENT_SHIFT, sid);
			return act(w, p, sid, ip);
		}
	}
	// The two commonest chains of headers are the walk's first turn, at offsets that the compiler knows.
	uint8_t next_header = ip->next_header;
	struct query next;
	if (either(next_header == PROTOCOL_ROUTING)) {
		if (is_ordinary_srh(ip, length) &&
		    advance(w, p, sid, step, &ip, offsetof(struct ipv6, next_header), sizeof *ip) == STEP_ADVANCED)
			return act(w, p, sid, ip);
	} else if (decapsulate(w, p, sid, ip, length, NULL, next_header, sizeof *ip, &next)) {
		return next;
	}
	return walk_headers(w, p, sid);
}
