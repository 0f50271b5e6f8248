package dataplane

import (
	"fmt"
	"math"
	"slices"

	"github.com/srv6d/srv6d/cgo/dpdk"
	"github.com/srv6d/srv6d/cgo/fastpath"
)

const (
	// largeRoom is the most that an mbuf holds. Such buffers take what arrives in pieces or outgrows its own.
	largeRoom = math.MaxUint16
	// poolCache keeps a worker's buffers in its own cache, and off the pool's shared ring.
	poolCache = 512
	relaySize = 1024
)

// poolSpecs sizes the pools so that full queues on every device cannot empty them.
func (o Options) poolSpecs(devices []DeviceSpec) (ordinary, large dpdk.PoolSpec) {
	workers := max(o.Workers, 1)
	ordinary = dpdk.PoolSpec{Slack: fastpath.BufferSlack, Socket: dpdk.AnySocket, Private: true, Room: DeviceSpec{}.frameRoom()}
	ordinary.Count = workers * 4 * fastpath.Burst
	for _, device := range devices {
		ordinary.Room = max(ordinary.Room, device.frameRoom())
		ordinary.Private = ordinary.Private && device.copies()
		ordinary.Count += workers * fastpath.Burst
		if o.Workers > 0 {
			ordinary.Count += workers*2*dpdk.Descriptors + min(workers-1, 1)*relaySize
		}
	}
	// A replay loses nothing, even from a whole burst of the longest frames, which arrive as chains.
	if o.Workers == 0 && slices.ContainsFunc(devices, func(device DeviceSpec) bool { return device.Device != "" }) {
		ordinary.Count += Burst * (largeRoom/ordinary.Room + 1)
	}
	ordinary.Room += dpdk.Headroom
	large = ordinary
	large.Room, large.Count = largeRoom, workers*2*Burst
	if o.Workers > 0 {
		ordinary.Count += workers * 2 * poolCache
		if o.Buffers > 0 {
			ordinary.Count = o.Buffers
		}
		ordinary.Cache, ordinary.Hot = min(poolCache, ordinary.Count/(4*workers)), true
	}
	return ordinary, large
}

// PoolBytes bounds how much of DPDK's own memory an engine's buffers take on one NUMA node.
func (o Options) PoolBytes(devices []DeviceSpec) int {
	ordinary, large := o.poolSpecs(devices)
	if ordinary.Private {
		return 0
	}
	bytes := ordinary.Bytes() + large.Bytes()
	for _, device := range devices {
		if device.ownsPool() {
			bytes += xdpPoolSpec(ordinary).Bytes()
		}
	}
	return bytes
}

func xdpPoolSpec(ordinary dpdk.PoolSpec) dpdk.PoolSpec {
	const kernelRings = 8191
	ordinary.Count = max(ordinary.Count, kernelRings)
	return ordinary
}

// createPools gives each device a pool on its own NUMA node. The workers take their own buffers from the first.
func (e *Engine) createPools(options Options, specs []DeviceSpec) (first, large *dpdk.Pool, err error) {
	ordinarySpec, largeSpec := options.poolSpecs(specs)
	bySocket := map[int]*dpdk.Pool{}
	// What belongs to no node goes beside the first NIC, where hugepages are known to be free.
	for _, d := range slices.Backward(e.devices) {
		if _, physical := d.spec.PCIAddress(); physical {
			ordinarySpec.Socket, largeSpec.Socket = d.info.Socket, d.info.Socket
		}
	}
	for _, d := range e.devices {
		spec := ordinarySpec
		if _, physical := d.spec.PCIAddress(); physical {
			spec.Socket = d.info.Socket
		}
		if d.spec.ownsPool() {
			d.pool, err = e.createPool(xdpPoolSpec(spec))
		} else if d.pool = bySocket[spec.Socket]; d.pool == nil {
			d.pool, err = e.createPool(spec)
			bySocket[spec.Socket] = d.pool
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if len(e.pools) == 0 {
		if _, err = e.createPool(ordinarySpec); err != nil {
			return nil, nil, err
		}
	}
	large, err = e.createPool(largeSpec)
	return e.pools[0], large, err
}

func (e *Engine) createPool(spec dpdk.PoolSpec) (*dpdk.Pool, error) {
	pool, err := dpdk.NewPool(spec)
	if err != nil {
		where := ""
		if spec.Socket != dpdk.AnySocket {
			where = fmt.Sprintf(" on NUMA node %d", spec.Socket)
		}
		return nil, fmt.Errorf("cannot make %d packet buffers (%d MB)%s: %w; reserve more hugepages, or lower dpdk.buffers",
			spec.Count, spec.Bytes()>>20, where, err)
	}
	e.pools = append(e.pools, pool)
	e.bufferBytes += spec.Bytes()
	return pool, nil
}

// Buffers describes the packet buffers.
type Buffers struct {
	// InUse includes those that wait in a device's receive queue.
	Total, InUse int
	Bytes        int
}

// Buffers counts them. The count is exact only while the workers are idle.
func (e *Engine) Buffers() Buffers {
	buffers := Buffers{Bytes: e.bufferBytes}
	for _, pool := range e.pools {
		buffers.Total += pool.Size()
		buffers.InUse += pool.InUse()
	}
	return buffers
}
