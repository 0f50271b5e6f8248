// What cgo cannot reach by itself: per-thread variables, inline functions and structs with bit fields.
#pragma once

#include <stdbool.h>

#include <rte_dev.h>
#include <rte_eal.h>
#include <rte_ethdev.h>
#include <rte_launch.h>
#include <rte_mbuf.h>
#include <rte_rcu_qsbr.h>
#include <rte_version.h>

int dpdk_errno(void);

// Sends DPDK's log to fd, a record a write: one byte of level, then the text. A full pipe loses records.
bool dpdk_log_to(int fd);

// Lays the buffers out in memory, or in DPDK's own if that is NULL. Each has slack bytes after it.
struct rte_mempool *dpdk_pool_create(const char *name, unsigned count, unsigned cache, uint16_t room, unsigned slack,
                                     int socket, void *memory, size_t size);
void dpdk_pool_free(struct rte_mempool *pool);

struct dpdk_port_setup {
	uint16_t queues, mtu, descriptors;
	struct rte_mempool *pool;
	// Results.
	uint16_t rx_queues, tx_queues;
	const char *failed_step;
};

int dpdk_port_start(uint16_t port, struct dpdk_port_setup *);
bool dpdk_port_link(uint16_t port, uint32_t *mbps);
