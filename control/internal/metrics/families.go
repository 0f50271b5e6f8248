package metrics

import "github.com/prometheus/client_golang/prometheus"

// family is a metric that is read from the node.
type family struct {
	description *prometheus.Desc
	kind        prometheus.ValueType
}

// families is filled by the declarations that follow.
var families []family

func declare(kind prometheus.ValueType, name, help string, labels []string) family {
	f := family{prometheus.NewDesc("srv6d_"+name, help, labels, nil), kind}
	families = append(families, f)
	return f
}

func counter(name, help string, labels ...string) family {
	return declare(prometheus.CounterValue, name, help, labels)
}

func gauge(name, help string, labels ...string) family {
	return declare(prometheus.GaugeValue, name, help, labels)
}

var (
	nodeInfo = gauge("node_info", "The node's name, and the instruction set and DPDK that it runs on.", "name", "vector", "dpdk")

	received   = counter("received_packets_total", "Frames taken from the devices.")
	originated = counter("originated_packets_total", "Packets that the node made itself.")
	replicated = counter("replicated_packets_total", "Further copies of flooded frames.")
	sent       = counter("sent_packets_total", "Frames given to the devices.")
	dropped    = counter("dropped_packets_total", "Packets dropped, for any reason.")
	consumed   = counter("consumed_packets_total", "Packets that were for the node itself.")
	pending    = gauge("pending_packets", "Packets on their way to the slow path, or held there.")
	drops      = counter("drops_total", "Packets dropped, by reason.", "reason")

	sidPackets = counter("sid_packets_total", "Packets that a SID processed.", "sid", "behavior")
	sidBytes   = counter("sid_bytes_total", "Bytes of those IPv6 packets as they arrived.", "sid", "behavior")

	policyUp      = gauge("policy_up", "Whether a policy has a valid candidate path.", "policy")
	policyPackets = counter("policy_packets_total", "Packets that a policy encapsulated.", "policy")
	policyBytes   = counter("policy_bytes_total", "Bytes of those outer packets.", "policy")
	listActive    = gauge("segment_list_active", "Whether a segment list is in the candidate path in use.", "policy", "list")
	listPackets   = counter("segment_list_packets_total", "Packets sent along a segment list.", "policy", "list")
	listBytes     = counter("segment_list_bytes_total", "Bytes of those outer packets.", "policy", "list")

	portUp      = gauge("port_up", "Whether a port's link is up.", "port")
	portSpeed   = gauge("port_speed_bytes", "The link's speed in bytes a second, if the driver knows it.", "port")
	portPackets = counter("port_packets_total", "Frames that passed a port. A parent's include its VLANs'.", "port", "direction")
	portBytes   = counter("port_bytes_total", "Bytes of those frames.", "port", "direction")
	deviceDrops = counter("port_device_drops_total", "Frames that the device lost itself.", "port", "reason")

	neighbors   = gauge("neighbors", "Neighbors that ARP and ND know of, by state.", "state")
	bridgeMACs  = gauge("bridge_macs", "Addresses in a bridge's table.", "bridge")
	bridgeLimit = gauge("bridge_macs_limit", "The most addresses that a bridge holds.", "bridge")
	macsRefused = counter("bridge_macs_refused_total", "Times that a full bridge did not learn an address.", "bridge")

	workerPackets    = counter("worker_packets_total", "Packets in a worker's bursts.", "worker")
	workerBursts     = counter("worker_bursts_total", "Bursts that had packets.", "worker")
	busyCycles       = counter("worker_busy_cycles_total", "TSC cycles spent on bursts that had packets, drivers included.", "worker")
	forwardingCycles = counter("worker_forwarding_cycles_total", "TSC cycles spent on those bursts outside the drivers.", "worker")
	tscRate          = gauge("tsc_hertz", "TSC cycles in a second.")

	buffers      = gauge("buffers", "Packet buffers. Those that wait in a receive queue are in use.", "state")
	bufferMemory = gauge("buffer_memory_bytes", "Memory of the packet buffers.")
	tableMemory  = gauge("table_memory_bytes", "Memory of the tables that the workers read.")
	generations  = counter("generations_total", "Times that new tables were swapped in.")
	routes       = gauge("routes", "Routes of the file and of controllers, in all tables.")
	sids         = gauge("sids", "Local SIDs.")
	policies     = gauge("policies", "SR Policies.")
	tables       = gauge("tables", "Routing tables.")
)
