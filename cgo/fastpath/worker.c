// What an lcore does between bursts: poll, report a quiescent state, and sleep when there is nothing to do.
#define _GNU_SOURCE
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>

#include <rte_cycles.h>
#include <rte_ethdev.h>

#include "punt.h"

// An idle worker spins for a while, then sleeps for an eighth of the time that it has been idle. So a pause in the
// traffic delays the next packet by a small part of that pause, and a long one costs a thousand polls a second.
enum { SPIN_US = 200, SLEEP_SHARE = 8, MAX_SLEEP_US = 1000 };

void worker_prepare(struct worker *w)
{
	w->tally_end = w->tallies;
	w->walk_end = w->walks;
	for (uint32_t device = 0; device < MAX_DEVICES; device++) {
		w->outboxes.ends[device] = w->devices[device].waiting;
		w->devices[device].rx_queue = NO_QUEUE;
	}
}

void worker_receive(struct worker *w, uint32_t device, struct rte_mbuf **frames, uint32_t count)
{
	uint16_t port = w->devices[device].port;
	if (unlikely(__atomic_load_n(&w->engine->capture_rx, __ATOMIC_RELAXED) >> device & 1))
		report_frames(w, QUEUE_CAPTURE, EVENT_RECEIVE, port, frames, count);
	w->engine->variant->receive(w, port, frames, count);
}

INLINE uint32_t poll_device(struct worker *w, uint32_t device, uint32_t limit)
{
	struct device *d = &w->devices[device];
	struct rte_mbuf *frames[BURST];
	uint16_t queue = __atomic_load_n(&d->rx_queue, __ATOMIC_ACQUIRE);
	uint32_t count = queue == NO_QUEUE ? 0 : rte_eth_rx_burst(d->ethdev, queue, frames, limit);
	if (count)
		worker_receive(w, device, frames, count);
	return count;
}

// The fence orders the ring's write before the flag's read; the sleeper does the same the other way round.
static void wake(bool *waiting, int eventfd)
{
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	if (__atomic_load_n(waiting, __ATOMIC_RELAXED) && __atomic_exchange_n(waiting, false, __ATOMIC_RELAXED))
		eventfd_write(eventfd, 1);
}

void worker_wake(struct worker *w)
{
	wake(&w->sleeping, w->wakeup);
}

INLINE uint32_t poll_go_and_relays(struct worker *w)
{
	uint32_t work = unlikely(!rte_ring_empty(w->from_go)) ? take_injections(w) : 0;
	for (uint32_t device = 0; device < w->engine->device_count; device++)
		if (unlikely(w->devices[device].relay_worker == w))
			work += transmit_relayed(w, device);
	if (unlikely(w->wrote_messages)) {
		w->wrote_messages = false;
		wake(&w->engine->reader_waiting, w->engine->reader_wakeup);
	}
	return work;
}

static void doze(struct worker *w, uint64_t idle_us)
{
	__atomic_store_n(&w->sleeping, true, __ATOMIC_RELAXED);
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	if (!poll_go_and_relays(w)) {
		rte_rcu_qsbr_thread_offline(w->engine->rcu, w->index);
		struct pollfd wakeup = {.fd = w->wakeup, .events = POLLIN};
		struct timespec timeout = {.tv_nsec = RTE_MIN(idle_us / SLEEP_SHARE, (uint64_t)MAX_SLEEP_US) * 1000};
		eventfd_t ignored;
		if (ppoll(&wakeup, 1, &timeout, NULL) > 0)
			eventfd_read(w->wakeup, &ignored);
		rte_rcu_qsbr_thread_online(w->engine->rcu, w->index);
	}
	__atomic_store_n(&w->sleeping, false, __ATOMIC_RELAXED);
}

// Go's signal handler would run Go on the lcore. Faults still reach the thread that causes them.
static void leave_signals_to_go(void)
{
	sigset_t signals;
	sigfillset(&signals);
	const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
	for (size_t i = 0; i < RTE_DIM(faults); i++)
		sigdelset(&signals, faults[i]);
	pthread_sigmask(SIG_SETMASK, &signals, NULL);
}

int worker_run(void *worker)
{
	struct worker *w = worker;
	struct engine *engine = w->engine;
	leave_signals_to_go();
	const uint64_t cycles_per_us = RTE_MAX(rte_get_tsc_hz() / US_PER_S, (uint64_t)1);
	uint64_t last_work = w->clock = rte_rdtsc();
	rte_rcu_qsbr_thread_online(engine->rcu, w->index);
	while (!__atomic_load_n(&engine->stopping, __ATOMIC_ACQUIRE)) {
		load_generation(w);
		uint32_t work = 0;
		for (uint32_t device = 0; device < engine->device_count; device++)
			work += poll_device(w, device, engine->burst);
		work += poll_go_and_relays(w);
		if (work) {
			last_work = w->clock;
		} else {
			if (engine->sleep_when_idle && w->clock - last_work > SPIN_US * cycles_per_us)
				doze(w, (w->clock - last_work) / cycles_per_us);
			w->clock = rte_rdtsc();
		}
		rte_rcu_qsbr_quiescent(engine->rcu, w->index);
	}
	rte_rcu_qsbr_thread_offline(engine->rcu, w->index);
	return 0;
}

// One turn of that loop on the caller's thread, which takes up to limit frames from one device.
// Returns how many it took, or with a limit of zero, how many messages from Go.
uint32_t worker_step(struct worker *w, uint32_t device, uint32_t limit)
{
	rte_rcu_qsbr_thread_online(w->engine->rcu, w->index);
	load_generation(w);
	w->clock = rte_rdtsc();
	uint32_t work = limit ? poll_device(w, device, RTE_MIN(limit, (uint32_t)BURST)) : poll_go_and_relays(w);
	rte_rcu_qsbr_thread_offline(w->engine->rcu, w->index);
	return work;
}
