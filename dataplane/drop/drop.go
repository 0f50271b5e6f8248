// Package drop names every reason for which a node discards a packet.
//
// It is the one definition behind the counters, the metrics, the trace and, through a generated header,
// the C loop.
package drop

//go:generate go test -run IsCurrent -update

// Reason says why a packet was dropped. Its name is stable; its number is not.
type Reason uint8

// The reasons. Cause and Remedy explain each.
const (
	None Reason = iota
	Truncated
	FrameTooLong
	WrongMAC
	UnknownEtherType
	PortWithoutRole
	BadIPHeader
	BadChecksum
	BadSource
	BadDestination
	LinkLocal
	EdgeFilter
	NoRoute
	DropRoute
	HopLimitExceeded
	TooBig
	BadSRH
	UnknownRoutingType
	NotLastSegment
	UpperLayer
	TooManyHeaders
	TooManySteps
	CongestionWithoutECN
	HMACMissing
	HMACInvalid
	NoValidPath
	NoNextHop
	LinkDown
	NeighborUnreachable
	NeighborQueueFull
	NeighborTableFull
	NoVLANMatch
	SplitHorizon
	NoFloodPort
	BadARP
	BadND
	BadICMP
	NoListener
	BadFragment
	FragmentOverlap
	FragmentIncomplete
	FragmentLimit
	NoBuffer
	TransmitFull
	SlowPathFull

	// Count is one more than the last reason.
	Count
)

var reasons = [Count]struct{ name, cause, remedy string }{
	None:                 {name: "none"},
	Truncated:            {"truncated", "A packet or header is shorter than it claims", "Check the sender, and that the capture is not snapped"},
	FrameTooLong:         {"frame_too_long", "The frame does not fit the largest packet buffer", "Turn off segmentation offload at the sender"},
	WrongMAC:             {"wrong_mac", "A routed port got a frame for another MAC", "Check the sender's static neighbours against the port's mac"},
	UnknownEtherType:     {"unknown_ethertype", "A routed port got neither IPv4, IPv6 nor ARP", "Add a VLAN port if the frames are tagged"},
	PortWithoutRole:      {"port_without_role", "The port only sends, or no VLAN port matches", "Give the port addresses, a policy or a bridge"},
	BadIPHeader:          {"bad_ip_header", "The IP version or header length is wrong", "Check the sender"},
	BadChecksum:          {"bad_checksum", "A checksum is wrong", "Check the link, and checksum offload at the sender"},
	BadSource:            {"bad_source", "The source is multicast, loopback or unspecified", "Send from a unicast address"},
	BadDestination:       {"bad_destination", "The destination is multicast, broadcast, loopback or unspecified", "Send to a unicast address; check the segment list"},
	LinkLocal:            {"link_local", "Link-local traffic is never forwarded", "Use global addresses"},
	EdgeFilter:           {"edge_filter", "An edge port got a packet for a block or a local SID", "Remove edge from the port if it is inside the SR domain"},
	NoRoute:              {"no_route", "No route or SID matches the destination", "Add a route for it to that table"},
	DropRoute:            {"drop_route", "The matching route has drop: true", "Add a more specific route, or the missing SID"},
	HopLimitExceeded:     {"hop_limit_exceeded", "The hop limit or TTL ran out", "Look for a routing loop, or raise the policy's hop_limit"},
	TooBig:               {"too_big", "The packet exceeds the MTU of its port or policy", "Raise the mtu, or send smaller packets"},
	BadSRH:               {"bad_srh", "Segments Left or Last Entry does not fit the SRH", "Check that headend and SID agree on the block's flavor and csid_bits"},
	UnknownRoutingType:   {"unknown_routing_type", "A routing header that this address cannot process has segments left", "Send an SRH, and address it to a SID"},
	NotLastSegment:       {"not_last_segment", "A decapsulating SID got a packet with segments left", "Make that SID the last of the list"},
	UpperLayer:           {"upper_layer", "The last SID does not take this payload", "End the list with a SID that decapsulates it, or add the usd flavor"},
	TooManyHeaders:       {"too_many_headers", "The chain of extension headers is over the limit", "Send fewer extension headers"},
	TooManySteps:         {"too_many_steps", "The packet met too many SIDs or policies on one node", "Look for a policy or SID that leads back to itself"},
	CongestionWithoutECN: {"congestion_without_ecn", "The outer header is marked CE and the inner packet has no ECN", "Relieve the congestion in the core"},
	HMACMissing:          {"hmac_missing", "A signature is required and the packet has none", "Give the headend's policy an hmac_key"},
	HMACInvalid:          {"hmac_invalid", "The signature, its key ID or the destination does not verify", "Use the same key, ID and format at both ends"},
	NoValidPath:          {"no_valid_path", "No segment list of the policy has a first SID that resolves", "Add a route to the first SID in table main, or repair its link"},
	NoNextHop:            {"no_next_hop", "The link of every next hop is down", "Repair a link"},
	LinkDown:             {"link_down", "The outgoing port's link is down", "Repair the link"},
	NeighborUnreachable:  {"neighbor_unreachable", "The next hop does not answer ARP or ND", "Check its address and the link"},
	NeighborQueueFull:    {"neighbor_queue_full", "Too many packets wait for ARP or ND", "Check that the next hop answers, or make it a static neighbour"},
	NeighborTableFull:    {"neighbor_table_full", "The neighbour table is at its limit", "Look for a scan of a connected subnet"},
	NoVLANMatch:          {"no_vlan_match", "End.DX2V has no row for the frame's tags", "Add the VLAN to the SID's vlans"},
	SplitHorizon:         {"split_horizon", "The frame would go back to its own port, or back into the SR domain", "Nothing, unless a static MAC points the wrong way"},
	NoFloodPort:          {"no_flood_port", "The bridge has nowhere else to flood to", "Add a port or a peer to the bridge"},
	BadARP:               {"bad_arp", "The ARP packet is malformed", "Check the sender"},
	BadND:                {"bad_nd", "The ND message fails the checks of RFC 4861", "Check the sender"},
	BadICMP:              {"bad_icmp", "The ICMP message is malformed", "Check the sender"},
	NoListener:           {"no_listener", "The packet is for the node, which does not speak its protocol", "Send it to a host behind the node"},
	BadFragment:          {"bad_fragment", "The fragment's length or offset is illegal", "Check the sender"},
	FragmentOverlap:      {"fragment_overlap", "Fragments of one packet overlap", "Check the sender"},
	FragmentIncomplete:   {"fragment_incomplete", "The other fragments did not arrive in time", "Look for loss, or raise the path's MTU"},
	FragmentLimit:        {"fragment_limit", "Reassembly is at its limit of packets, fragments or bytes", "Raise the path's MTU, so that nothing is fragmented"},
	NoBuffer:             {"no_buffer", "No packet buffer was free", "Raise dpdk.buffers"},
	TransmitFull:         {"transmit_full", "The device's transmit queue did not take the packet", "Check the link and its load"},
	SlowPathFull:         {"slow_path_full", "The slow path's queue or rate limit was exceeded", "Look for a flood addressed to the node"},
}

// All lists every reason but None.
func All() []Reason {
	var all []Reason
	for r := None + 1; r < Count; r++ {
		all = append(all, r)
	}
	return all
}

// String returns the name that counters and metrics use.
func (r Reason) String() string { return reasons[r].name }

// Cause says in a sentence what happened.
func (r Reason) Cause() string { return reasons[r].cause }

// Remedy says in a sentence what to change.
func (r Reason) Remedy() string { return reasons[r].remedy }
