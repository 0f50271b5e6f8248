package metrics

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

type collector struct{ node *node.Node }

// scrape is one reading of the node.
type scrape struct {
	node *node.Node
	out  chan<- prometheus.Metric
}

func (collector) Describe(out chan<- *prometheus.Desc) {
	for _, f := range families {
		out <- f.description
	}
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s := scrape{c.node, out}
	s.workers()
	s.balance()
	s.sizes()
	s.ports()
	s.segments()
	s.linkLayer()
}

func (s scrape) add(f family, value uint64, labels ...string) {
	metric, err := prometheus.NewConstMetric(f.description, f.kind, float64(value), labels...)
	if err != nil {
		metric = prometheus.NewInvalidMetric(f.description, err)
	}
	s.out <- metric
}

func (s scrape) count(packets, bytes family, count dataplane.Count, labels ...string) {
	s.add(packets, count.Packets, labels...)
	s.add(bytes, count.Bytes, labels...)
}

func bit(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

func (s scrape) workers() {
	for i, stats := range s.node.Workers() {
		worker := strconv.Itoa(i)
		s.add(workerPackets, stats.BurstPackets, worker)
		s.add(workerBursts, stats.Bursts, worker)
		s.add(busyCycles, stats.BusyCycles, worker)
		s.add(forwardingCycles, stats.ForwardingCycles, worker)
	}
	s.add(tscRate, dataplane.TSCHz())
}

func (s scrape) balance() {
	totals := s.node.Totals()
	s.add(received, totals.Received)
	s.add(originated, totals.Originated)
	s.add(replicated, totals.Replicated)
	s.add(sent, totals.Sent)
	s.add(dropped, totals.Dropped)
	s.add(consumed, totals.Consumed)
	s.add(pending, totals.Pending)
	for _, reason := range drop.All() {
		s.add(drops, totals.Drops[reason], reason.String())
	}
}

func (s scrape) sizes() {
	s.add(nodeInfo, 1, s.node.File().Node.Name, s.node.Vector(), dataplane.DPDKVersion())
	pools := s.node.Buffers()
	s.add(buffers, uint64(pools.InUse), "in_use")
	s.add(buffers, uint64(pools.Total-pools.InUse), "free")
	s.add(bufferMemory, uint64(pools.Bytes))
	sizes := s.node.Sizes()
	s.add(tableMemory, uint64(sizes.TableBytes))
	s.add(generations, sizes.Generation)
	s.add(routes, uint64(sizes.Routes))
	s.add(sids, uint64(sizes.SIDs))
	s.add(policies, uint64(sizes.Policies))
	s.add(tables, uint64(sizes.Tables))
}

func (s scrape) ports() {
	for _, port := range s.node.Ports() {
		s.add(portUp, bit(port.Up), port.Name)
		s.count(portPackets, portBytes, port.Rx, port.Name, "rx")
		s.count(portPackets, portBytes, port.Tx, port.Name, "tx")
		if port.Parent != "" {
			continue
		}
		device := s.node.Device(port.DeviceIndex)
		if device.Mbps > 0 {
			s.add(portSpeed, uint64(device.Mbps)*1_000_000/8, port.Name)
		}
		s.add(deviceDrops, device.Missed, port.Name, "rx_missed")
		s.add(deviceDrops, device.NoBuffer, port.Name, "rx_no_buffer")
		s.add(deviceDrops, device.RxErrors, port.Name, "rx_errors")
		s.add(deviceDrops, device.TxErrors, port.Name, "tx_errors")
	}
}

func (s scrape) segments() {
	for _, sid := range s.node.SIDs() {
		s.count(sidPackets, sidBytes, sid.Count, sid.Prefix.String(), sid.Behavior.String())
	}
	for _, policy := range s.node.Policies() {
		s.add(policyUp, bit(policy.Up), policy.Name)
		s.count(policyPackets, policyBytes, policy.Count, policy.Name)
		for i, list := range policy.Lists {
			s.add(listActive, bit(list.Active), policy.Name, strconv.Itoa(i))
			s.count(listPackets, listBytes, list.Count, policy.Name, strconv.Itoa(i))
		}
	}
}

func (s scrape) linkLayer() {
	states := map[host.NeighborState]uint64{host.Unknown: 0, host.Reachable: 0, host.Failed: 0}
	for _, neighbor := range s.node.Neighbors() {
		states[neighbor.State]++
	}
	for state, count := range states {
		s.add(neighbors, count, state.String())
	}
	for _, bridge := range s.node.Bridges() {
		s.add(bridgeMACs, uint64(bridge.MACs), bridge.Name)
		s.add(bridgeLimit, uint64(bridge.Limit), bridge.Name)
		s.add(macsRefused, bridge.Refused, bridge.Name)
	}
}
