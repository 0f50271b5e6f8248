#define _GNU_SOURCE
#include "dpdk.h"

#include <execinfo.h>
#include <limits.h>
#include <signal.h>
#include <unistd.h>

#include <rte_errno.h>
#include <rte_mbuf_pool_ops.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

int dpdk_errno(void)
{
	return rte_errno;
}

static ssize_t write_log(void *fd, const char *text, size_t length)
{
	char record[PIPE_BUF] = {rte_log_cur_msg_loglevel()};
	size_t kept = RTE_MIN(length, sizeof record - 1);
	memcpy(record + 1, text, kept);
	ssize_t written = write((intptr_t)fd, record, kept + 1);
	RTE_SET_USED(written);
	return length;
}

bool dpdk_log_to(int fd)
{
	FILE *stream = fopencookie((void *)(intptr_t)fd, "w", (cookie_io_functions_t){.write = write_log});
	return stream && rte_openlog_stream(stream) == 0;
}

static void print_fault(int signal)
{
	static const char heading[] = "srv6d: fatal fault in C code; please report it with this trace\n";
	void *frames[32];
	if (write(STDERR_FILENO, heading, sizeof heading - 1) > 0)
		backtrace_symbols_fd(frames, backtrace(frames, RTE_DIM(frames)), STDERR_FILENO);
	sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
	raise(signal);
}

// Go passes a fault in C code to the handler that was there before its own, and without one dies silently on an lcore.
__attribute__((constructor)) static void catch_faults(void)
{
	const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE};
	for (size_t i = 0; i < RTE_DIM(faults); i++) {
		struct sigaction old;
		if (sigaction(faults[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL) // A sanitizer's is better.
			sigaction(faults[i], &(struct sigaction){.sa_handler = print_fault, .sa_flags = SA_ONSTACK},
			          NULL);
	}
}

struct rte_mempool *dpdk_pool_create(const char *name, unsigned count, unsigned cache, uint16_t room, unsigned slack,
                                     int socket, void *memory, size_t size)
{
	// Without this flag DPDK puts each buffer in a small page of its own, and so all of them in the same cache
	// sets.
	unsigned flags = memory ? RTE_MEMPOOL_F_NO_IOVA_CONTIG : 0;
	struct rte_pktmbuf_pool_private layout = {.mbuf_data_room_size = room};
	struct rte_mempool *pool = rte_mempool_create_empty(name, count, sizeof(struct rte_mbuf) + room + slack, cache,
	                                                    sizeof layout, socket, flags);
	if (!pool)
		return NULL;
	int result = rte_mempool_set_ops_byname(pool, rte_mbuf_best_mempool_ops(), NULL);
	if (result == 0) {
		rte_pktmbuf_pool_init(pool, &layout);
		result = memory ? rte_mempool_populate_iova(pool, memory, (uintptr_t)memory, size, NULL, NULL)
		                : rte_mempool_populate_default(pool);
	}
	if (result != (int)count) {
		rte_mempool_free(pool);
		rte_errno = result < 0 ? -result : ENOMEM;
		return NULL;
	}
	rte_mempool_obj_iter(pool, rte_pktmbuf_init, NULL);
	return pool;
}

void dpdk_pool_free(struct rte_mempool *pool)
{
#ifdef __SANITIZE_ADDRESS__
	// The loop's fences would outlast the memory, and stand in whatever is mapped there next.
	struct rte_mempool_memhdr *chunk;
	STAILQ_FOREACH(chunk, &pool->mem_list, next)
	{
		ASAN_UNPOISON_MEMORY_REGION(chunk->addr, chunk->len);
	}
#endif
	rte_mempool_free(pool);
}

static int step(struct dpdk_port_setup *setup, const char *name, int result)
{
	setup->failed_step = name;
	return result;
}

// Asks only for what the device says that it offers.
int dpdk_port_start(uint16_t port, struct dpdk_port_setup *setup)
{
	struct rte_eth_dev_info info;
	int result = step(setup, "read its capabilities", rte_eth_dev_info_get(port, &info));
	if (result)
		return result;
	uint16_t rx = setup->rx_queues = RTE_MIN(setup->queues, info.max_rx_queues);
	uint16_t tx = setup->tx_queues = RTE_MIN(setup->queues, info.max_tx_queues);

	struct rte_eth_conf conf = {.rxmode.mtu = setup->mtu};
	uint64_t hashed = (RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_TCP) & info.flow_type_rss_offloads;
	if (rx > 1 && hashed) {
		conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
		conf.rx_adv_conf.rss_conf.rss_hf = hashed;
	}
	// Some NICs round their buffer size down, and then need to chain what would have fitted.
	if (setup->mtu > RTE_ETHER_MTU)
		conf.rxmode.offloads = info.rx_offload_capa & RTE_ETH_RX_OFFLOAD_SCATTER;
	uint16_t rx_descriptors = setup->descriptors, tx_descriptors = setup->descriptors;
	result = step(setup, "configure it", rte_eth_dev_configure(port, rx, tx, &conf));
	// net_mlx5 and net_mlx4 tell the NIC of an MTU only here. Others take it from conf, and may lack this call.
	if (!result && setup->mtu > RTE_ETHER_MTU) {
		result = step(setup, "set its MTU", rte_eth_dev_set_mtu(port, setup->mtu));
		result = result == -ENOTSUP ? 0 : result;
	}
	if (!result)
		result = step(setup, "size its queues",
		              rte_eth_dev_adjust_nb_rx_tx_desc(port, &rx_descriptors, &tx_descriptors));
	int socket = rte_eth_dev_socket_id(port);
	struct rte_eth_rxconf rx_conf = info.default_rxconf;
	rx_conf.rx_drop_en |= rx > 1; // Otherwise one full queue holds up the others on Intel's NICs.
	for (uint16_t queue = 0; !result && queue < rx; queue++)
		result = step(setup, "set up a receive queue",
		              rte_eth_rx_queue_setup(port, queue, rx_descriptors, socket, &rx_conf, setup->pool));
	for (uint16_t queue = 0; !result && queue < tx; queue++)
		result = step(setup, "set up a transmit queue",
		              rte_eth_tx_queue_setup(port, queue, tx_descriptors, socket, NULL));
	return result ? result : step(setup, "start it", rte_eth_dev_start(port));
}

bool dpdk_port_link(uint16_t port, uint32_t *mbps)
{
	struct rte_eth_link link = {0};
	bool up = rte_eth_link_get_nowait(port, &link) == 0 && link.link_status == RTE_ETH_LINK_UP;
	*mbps = link.link_speed == RTE_ETH_SPEED_NUM_UNKNOWN ? 0 : link.link_speed;
	return up;
}
