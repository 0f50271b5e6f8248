// The targets that only lead to another, and those that end a packet's way.
#include "bridge.h"

// Gives the packet the target that it has come to, and returns it.
const union target *follow(struct worker *w, struct packet *p, const union target *target)
{
	while (target->kind == TARGET_GROUP)
		target = choose(w, p, &target->group);
	p->target = target;
	switch (target->kind) {
	case TARGET_CONNECTED:
		find_host(w, p, &target->connected);
		break;
	case TARGET_BRIDGE:
		flood(w, p, &target->bridge, 0);
		break;
	case TARGET_LOCAL:
		punt_local(w, p);
		break;
	case TARGET_DROP:
		if (target->drop.reason == DROP_NO_ROUTE)
			reject(w, p, DROP_NO_ROUTE, 0);
		else
			drop(w, p, target->drop.reason);
	}
	return p->target;
}
