// A packet at a local SID. A behaviour is a step, which finds the next SID, and an action, which sends the packet on.
#pragma once

#include "decapsulate.h"
#include "headend.h"
#include "signature.h"
#include "step.h"

INLINE const union target *act(struct burst *b, struct packet *p, const struct sid *sid)
{
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	p->history.flags &= ~HOP_DUE;
	// The new destination came from the packet, so it is as little to be trusted as the first.
	enum drop reason;
	if (unlikely(ipv6_needs_a_look(ip->destination[0])) &&
	    (reason = ipv6_scope(ip->destination, DROP_BAD_DESTINATION))) {
		drop(b->worker, p, reason);
		return NULL;
	}
	if (likely(sid->action == ACTION_LOOKUP)) {
		route_ipv6(b, p, ip, sid->table);
		return NULL;
	}
	return sid->action == ACTION_LABELS ? push_labels(b, p, sid) : &b->targets[sid->next];
}

// RFC 9259 section 2.1.1. A shift reads nothing else of the SRH, and is not held up by a faulty one.
INLINE void notice_oam_before_shift(struct burst *b, const struct packet *p)
{
	const struct ipv6 *ip = (const struct ipv6 *)p->data;
	if (!is_extension(ip->next_header))
		return;
	const struct srh *srh = (const struct srh *)(ip + 1);
	if (unlikely(ip->next_header != PROTOCOL_ROUTING || p->length < sizeof *ip + sizeof *srh))
		srh = find_srh(p);
	if (srh && unlikely(srh->flags & SRH_O_FLAG) && srh->routing_type == ROUTING_TYPE_SRH)
		report_oam(b->worker, p);
}

INLINE const union target *refuse(struct burst *b, struct packet *p, enum drop reason, uint32_t pointer)
{
	reject(b->worker, p, reason, pointer);
	return NULL;
}

// Returns the target that takes the packet next, or NULL if it waits for a lookup or has left the pipeline.
INLINE const union target *process_sid(struct burst *b, struct packet *p, const struct sid *sid)
{
	struct ipv6 *ip = (struct ipv6 *)p->data;
	trace(b, p, EVENT_SID, sid);
	if (unlikely(p->history.flags & COUNTED))
		p->history.flags &= ~COUNTED;
	else
		tally(b, p, sid->counter, p->length);
	if (unlikely(sid->step & STEP_HMAC) && !require_signature(b->worker, p))
		return NULL;

	if (sid->step & STEP_SHIFT && wants_shift(layout_of(b, sid), ip)) {
		notice_oam_before_shift(b, p);
		if (shift(layout_of(b, sid), ip) != STEP_ADVANCED)
			return refuse(b, p, DROP_HOP_LIMIT_EXCEEDED, 0);
		trace(b, p, EVENT_SHIFT, sid);
		return act(b, p, sid);
	}

	// link is where the Next Header field that names the header at offset lies.
	uint32_t link = offsetof(struct ipv6, next_header), offset = sizeof *ip;
	const struct srh *spent = NULL;
	for (uint32_t headers = 0; is_extension(p->data[link]); headers++) {
		uint32_t size = extension_size(p->data, p->length, offset);
		if (unlikely(!size || headers == MAX_EXTENSION_HEADERS)) {
			drop(b->worker, p, size ? DROP_TOO_MANY_HEADERS : DROP_TRUNCATED);
			return NULL;
		}
		struct srh *srh = (struct srh *)(p->data + offset);
		if (unlikely(p->data[link] != PROTOCOL_ROUTING)) {
			// Options are carried, not read.
		} else if (unlikely(srh->routing_type != ROUTING_TYPE_SRH)) {
			if (srh->segments_left) // RFC 8200 section 4.4
				return refuse(b, p, DROP_UNKNOWN_ROUTING_TYPE,
				              offset + offsetof(struct srh, routing_type));
		} else {
			if (unlikely(srh->flags & SRH_O_FLAG))
				report_oam(b->worker, p);
			ip = (struct ipv6 *)p->data;
			bool replaced = false;
			enum step_result result;
			if (sid->step & STEP_NONE)
				result = srh->segments_left ? STEP_BAD_SRH : STEP_FINISHED; // RFC 8986 section 4.4, S02
			else if (sid->step & STEP_REPLACE)
				result = step_replace(layout_of(b, sid), sid, ip, srh, &replaced);
			else
				result = step_plain(ip, srh);

			if (likely(result == STEP_ADVANCED || result == STEP_ADVANCED_TO_LAST)) {
				trace(b, p, replaced ? EVENT_REPLACE : EVENT_NEXT_ENTRY, sid);
				if (result == STEP_ADVANCED_TO_LAST && sid->step & STEP_PSP) {
					pop_srh(p, link, offset, size);
					trace(b, p, EVENT_POP, sid);
				}
				return act(b, p, sid);
			}
			if (unlikely(result == STEP_HOP_LIMIT_EXCEEDED))
				return refuse(b, p, DROP_HOP_LIMIT_EXCEEDED, 0);
			if (unlikely(result == STEP_BAD_SRH))
				return refuse(b, p, sid->step & STEP_NONE ? DROP_NOT_LAST_SEGMENT : DROP_BAD_SRH,
				              offset + offsetof(struct srh, segments_left));
			if (sid->step & STEP_USP) {
				pop_srh(p, link, offset, size);
				trace(b, p, EVENT_POP, sid);
				continue;
			}
			spent = srh;
		}
		link = offset;
		offset += size;
	}
	return upper_layer(b, p, sid, spent, p->data[link], offset);
}
