// The tables that Go writes and the workers read. Nothing here changes while a worker can see it.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// A place in the arena, in 32-bit words. Zero is no place.
typedef uint32_t ref_t;

// A trie's slot holds a node's ref, or LEAF and a leaf's number. Leaves lie before the arena's origin, so that either
// kind, read as signed, is a distance from it. See lookup.h.
#define LEAF 0x80000000u
enum { NODE_SLOTS = 256, NODE_OFFSET_MASK = 15 };

// One prefix. The first leaf stands for none, and its target is "no route".
struct leaf {
	uint8_t prefix[16];
	uint32_t target;
	uint32_t cover;   // If the leaf hangs alone below a node: that node's longest prefix above it.
	uint32_t counter; // A learnt MAC's frames, by which Go ages it. Zero for a static one.
	uint16_t length;
	uint16_t mask; // the ref of that length's 16-byte mask
};

// A kind with this bit only leads to another target, or ends the packet's way. See follow.c.
enum { TO_FOLLOW = 0x80 };

enum target_kind {
	TARGET_NONE, // The packet has left.
	TARGET_ADJACENCY,
	TARGET_CIRCUIT,
	TARGET_ENCAP,
	TARGET_SID,
	TARGET_DROP = TO_FOLLOW,
	TARGET_GROUP,
	TARGET_CONNECTED,
	TARGET_LOCAL,
	TARGET_BRIDGE,
};

struct drop_target {
	uint8_t kind;
	uint8_t reason;
};

// A next hop. The first 16 bytes end in the Ethernet header, so one store writes it.
struct adjacency {
	uint8_t kind;
	bool ready; // Its MAC is known, and its link is up.
	uint8_t destination[6], source[6];
	uint16_t ether_type;
	uint16_t plain_mtu; // Zero unless it is ready and needs no tag.
	uint16_t port;
	uint8_t device;
	bool ipv4;
	ref_t address;
};

// How a SID finds the next one.
enum step {
	STEP_SHIFT = 1,   // NEXT-CSID
	STEP_REPLACE = 2, // REPLACE-CSID. With STEP_SHIFT: NEXT&REPLACE-CSID. With neither: RFC 8986.
	STEP_NONE = 4,    // End.DX*, End.DT*: there must be no next one.
	STEP_PSP = 8,
	STEP_USP = 16,
	STEP_HMAC = 32,
};

// How a SID sends the packet on.
enum action {
	ACTION_LOOKUP, // in table
	ACTION_NEXT,   // to next: an adjacency, a group, a policy, a circuit or a bridge
	ACTION_LABELS, // to next, under labels
	ACTION_VLANS,  // by the frame's tags, in table
	ACTION_FLOOD,  // in the bridge next
};

// What a SID decapsulates.
enum payload { PAYLOAD_IPV4 = 1, PAYLOAD_IPV6 = 2, PAYLOAD_ETHERNET = 4 };

struct sid {
	uint8_t kind;
	uint8_t step;
	uint8_t action;
	uint8_t payloads;
	uint8_t index_mask; // DA.Arg.Index within the address's last byte
	uint8_t prefix_length;
	uint16_t table; // Also where errors about a decapsulated packet go.
	uint32_t counter;
	uint32_t next;
	ref_t layout;
	ref_t labels;
	uint8_t label_count;
	uint8_t csid_bytes;
	uint32_t roots; // of table, as an offset in bytes
};

// The byte masks and shuffles of one Locator-Block. A shuffle's byte with the top bit set gives zero.
struct csid_layout {
	uint8_t shift_test[16]; // DA.Argument, or DA.Arg.Next
	uint8_t shift[16];      // moves the argument up to the block
	uint8_t block[16];      // End.LBS's target block; zero for any other
	uint8_t kept[16];       // what a replace leaves of the address
	struct csid_position {
		uint8_t extract[16]; // moves this position's CSID from a packed container up to the block
		uint8_t index[16];   // this position as DA.Arg.Index, and End.LBS's target block
	} positions[8];
};

// An outer header is stored behind zeros that fill it out to whole chunks. Its ref is its end.
enum { HEADER_CHUNK = 32 };

// One segment list of a policy.
struct encap {
	uint8_t kind;
	uint8_t next_header_offset;
	uint16_t length;
	uint16_t mtu;
	uint8_t prefix_length; // of the route that leads to next, for a trace
	uint32_t next;         // where the main table sends the outer packet
	uint32_t counter;
	ref_t header;
	ref_t oam_header;
	uint32_t oam_sample;
};

enum { GROUP_BUCKET_BITS = 12 };

// A weighted choice. Each bucket is an index into members, which are targets.
struct group {
	uint8_t kind;
	uint32_t salt;
	ref_t buckets;
	ref_t members;
};

// A port's subnet. The table holds an adjacency for each host that has answered.
struct connected {
	uint8_t kind;
	uint16_t port;
	uint16_t neighbors;
};

// A port that sends frames as they are.
struct circuit {
	uint8_t kind;
	uint16_t port;
};

// A bridge. It is also the target of every MAC that its table lacks, and then floods.
struct bridge {
	uint8_t kind;
	uint16_t macs, peers; // tables
	uint16_t port_count, peer_count;
	ref_t ports;        // 32-bit port IDs
	ref_t flood_tables; // for each peer, a table that holds only a default: its flood policy
};

// What a lookup ends in.
union target {
	uint8_t kind;
	struct drop_target drop;
	struct adjacency adjacency;
	struct sid sid;
	struct encap encap;
	struct group group;
	struct connected connected;
	struct circuit circuit;
	struct bridge bridge;
	uint8_t bytes[32];
};
_Static_assert(sizeof(union target) == 32, "two targets share a cache line");

// The table of a cross-connected port holds only a default: its policy.
enum role { ROLE_NONE, ROLE_ROUTED, ROLE_CROSS_CONNECTED, ROLE_BRIDGED };

// What a routed port does with a packet for a block or a local SID.
enum filter { FILTER_NONE, FILTER_EDGE, FILTER_HMAC };

enum { VLAN_IDS = 4096 };

// What the pipeline remembers of a packet's way so far.
struct history {
	uint16_t flags;        // enum packet_flag
	uint16_t port;         // where it came in
	uint16_t table;        // leads back to its source
	uint16_t inner_length; // of what this node put under its own headers; zero if nothing
};

struct port {
	struct history arrival;      // of a packet that comes in here
	uint8_t mac[8], mac_mask[8]; // A routed port takes a frame whose destination matches under the mask.
	uint8_t role;
	uint8_t filter;
	uint8_t device;
	bool up;
	bool keep_tag;
	uint16_t mtu;
	uint16_t vlan;
	uint16_t fe2;
	uint32_t bridge;
	uint32_t circuit;                // the target that sends by this port
	ref_t vlans;                     // a 16-bit port ID for each VLAN ID
	uint32_t rx_counter, tx_counter; // of a VLAN port
};

// Table main holds the SIDs. The domain table holds the blocks and the SIDs, for the ports' filters.
enum { TABLE_MAIN, TABLE_DOMAIN };

// The port of a packet that the node made itself, and the counter that nobody reads.
enum { NO_PORT = 0, NO_COUNTER = 0 };

// Where a lookup starts: at first, with the key's first 32 bits shifted right by shift. That is the top node and its
// first byte, except in table main, which nearly every packet meets. There it is an array for the first two bytes.
struct root {
	const uint32_t *first;
	uint32_t shift;
	ref_t top;
};

struct roots {
	struct root ipv6; // Tables of MACs and of VLANs use this one.
	struct root ipv4;
};

struct hmac_key {
	uint32_t id;
	bool linux_format;
	uint8_t secret[64]; // One SHA-256 block, as RFC 2104 section 2 pads it.
};

// Everything that a burst may consult.
struct generation {
	const uint32_t *arena;
	const union target *targets;
	const struct roots *roots;
	const struct port *ports;
	ref_t hmac_keys;
	uint32_t hmac_key_count;
	bool exceeds_cache; // The tries are large enough for prefetching to pay.
	bool traceroute_sids;
	bool oam;
};
