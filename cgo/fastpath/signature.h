// The SRH's HMAC TLV (RFC 8754 section 2.1.2).
#pragma once

#include "wire.h"
#include "worker.h"

// Returns the first routing header if it is an SRH and is whole, and otherwise NULL.
const struct srh *find_srh(const struct packet *);

// False means that the packet had no valid signature, and was dropped.
bool require_signature(struct worker *, struct packet *);
