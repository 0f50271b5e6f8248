#include "bridge.h"

void follow(struct worker *w, struct packet *p, const union target *t)
{
	switch (t->kind) {
	case TARGET_SID:
		return join(&w->sids, p);
	case TARGET_ENCAP:
		return join(&w->policies, p);
	case TARGET_GROUP:
		return pass_to(w, p, choose(w, p, &t->group));
	case TARGET_CONNECTED:
		p->target = find_host(w, p, &t->connected);
		return;
	case TARGET_CIRCUIT:
		return;
	case TARGET_BRIDGE:
		return flood(w, p, &t->bridge, 0);
	case TARGET_LOCAL:
		return punt_local(w, p);
	default:
		return t->drop.reason == DROP_NO_ROUTE ? reject(w, p, DROP_NO_ROUTE, 0) : drop(w, p, t->drop.reason);
	}
}
