#define _GNU_SOURCE
#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "memif.h"

enum { ACK = 1, HELLO, INIT, ADD_REGION, ADD_RING, CONNECT, CONNECTED };
enum { VERSION = 0x200, COOKIE = 0x3E31F20, NO_INTERRUPTS = 1, PAGE = 4096, REPLY_SECONDS = 5 };

#define PACKED __attribute__((packed))

struct PACKED message {
	uint16_t type;
	union PACKED {
		struct PACKED {
			uint16_t version;
			uint32_t id;
		} init;
		struct PACKED {
			uint16_t index;
			uint64_t size;
		} region;
		struct PACKED {
			uint16_t to_server, index, region;
			uint32_t offset;
			uint8_t log2_slots;
		} ring;
		uint8_t padding[126];
	};
};

static bool replies(int control, int type)
{
	struct message reply;
	return TEMP_FAILURE_RETRY(recv(control, &reply, sizeof reply, 0)) == sizeof reply && reply.type == type;
}

// Passes fd along, unless it is negative.
static bool request(int control, const struct message *message, int fd)
{
	_Alignas(struct cmsghdr) char rights[CMSG_SPACE(sizeof fd)] = {0};
	struct iovec body = {(void *)message, sizeof *message};
	struct msghdr header = {.msg_iov = &body, .msg_iovlen = 1};
	if (fd >= 0) {
		header.msg_control = rights;
		header.msg_controllen = sizeof rights;
		struct cmsghdr *c = CMSG_FIRSTHDR(&header);
		c->cmsg_len = CMSG_LEN(sizeof fd);
		c->cmsg_level = SOL_SOCKET;
		c->cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(c), &fd, sizeof fd);
	}
	return sendmsg(control, &header, MSG_NOSIGNAL) > 0 &&
	       replies(control, message->type == CONNECT ? CONNECTED : ACK);
}

static bool add_ring(int control, bool to_server, uint32_t offset)
{
	struct message message = {.padding = {0}};
	message.type = ADD_RING;
	message.ring.to_server = to_server;
	message.ring.offset = offset;
	message.ring.log2_slots = LOG2_SLOTS;
	int interrupt = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	bool added = request(control, &message, interrupt);
	close(interrupt);
	return added;
}

static bool offer_region(struct memif *m, int memory)
{
	struct region *r = m->region;
	r->to_forwarder.cookie = r->from_forwarder.cookie = COOKIE;
	r->from_forwarder.flags = NO_INTERRUPTS;
	for (int i = 0; i < SLOTS; i++)
		r->from_forwarder.slot[i] =
		        (struct descriptor){.length = BUFFER, .offset = r->received[i] - (uint8_t *)r};
	if (!request(m->control, &(struct message){ADD_REGION, .region = {0, m->size}}, memory) ||
	    !add_ring(m->control, true, offsetof(struct region, to_forwarder)) ||
	    !add_ring(m->control, false, offsetof(struct region, from_forwarder)) ||
	    !request(m->control, &(struct message){.type = CONNECT}, -1))
		return false;
	r->from_forwarder.head = SLOTS; // Not before now: DPDK clears it on connecting.
	return true;
}

static int share_memory(struct memif *m)
{
	int memory = memfd_create("srv6d-bench", MFD_CLOEXEC), error = 0;
	if (memory < 0)
		return errno;
	if (ftruncate(memory, m->size) ||
	    (m->region = mmap(NULL, m->size, PROT_READ | PROT_WRITE, MAP_SHARED, memory, 0)) == MAP_FAILED)
		error = errno;
	else if (!offer_region(m, memory))
		error = EPROTO;
	close(memory);
	return error;
}

static int greet(int control, const char *path, uint32_t id)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	if (strlen(path) >= sizeof address.sun_path)
		return ENAMETOOLONG;
	strcpy(address.sun_path, path);
	struct timeval patience = {.tv_sec = REPLY_SECONDS};
	if (setsockopt(control, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) ||
	    connect(control, (void *)&address, sizeof address))
		return errno;
	struct message init = {.padding = {0}};
	init.type = INIT;
	init.init.version = VERSION;
	init.init.id = id;
	return replies(control, HELLO) && request(control, &init, -1) ? 0 : ECONNREFUSED;
}

int memif_connect(struct memif *m, const char *path, uint32_t id, size_t frame_bytes)
{
	*m = (struct memif){
	        .region = MAP_FAILED,
	        .size = (sizeof(struct region) + frame_bytes + PAGE - 1) / PAGE * PAGE,
	        .control = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0),
	};
	int error = greet(m->control, path, id);
	if (!error)
		error = share_memory(m);
	if (error)
		memif_close(m);
	return error;
}

void memif_close(struct memif *m)
{
	if (!m->size)
		return;
	close(m->control);
	if (m->region != MAP_FAILED)
		munmap(m->region, m->size);
	*m = (struct memif){0};
}
