package apiserver

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane"
)

func (s *service) ListPorts(context.Context, *srv6dv1.ListPortsRequest) (*srv6dv1.ListPortsResponse, error) {
	return &srv6dv1.ListPortsResponse{Ports: each(s.node.Ports(), s.portMessage)}, nil
}

func (s *service) portMessage(port state.PortStatus) *srv6dv1.Port {
	message := &srv6dv1.Port{
		Name: port.Name, Up: port.Up, Mac: text(port.ActiveMAC), Mtu: uint32(port.MTU), Parent: port.Parent, Vlan: uint32(port.VLAN),
		Addresses: each(port.AllAddresses, netip.Prefix.String), Table: port.Table, Edge: port.Edge, Policy: port.Policy, Bridge: port.Bridge,
		RxPackets: port.Rx.Packets, RxBytes: port.Rx.Bytes, TxPackets: port.Tx.Packets, TxBytes: port.Tx.Bytes,
	}
	if port.Parent == "" {
		device := s.node.Device(port.DeviceIndex)
		message.Device = &srv6dv1.Device{
			Name: port.Device, Driver: device.Driver, RxQueues: uint32(device.RxQueues), TxQueues: uint32(device.TxQueues),
			SpeedMbps: uint32(device.Mbps), RxMissed: device.Missed, RxNoBuffer: device.NoBuffer,
			RxErrors: device.RxErrors, TxErrors: device.TxErrors,
		}
	}
	return message
}

func (s *service) portNames() (names map[dataplane.PortID]string, ids map[string]dataplane.PortID) {
	names, ids = map[dataplane.PortID]string{}, map[string]dataplane.PortID{}
	for _, port := range s.node.Ports() {
		names[port.ID], ids[port.Name] = port.Name, port.ID
	}
	return names, ids
}

func seconds(age time.Duration) float64 { return float64(age.Milliseconds()) / 1000 }

func (s *service) ListNeighbors(context.Context, *srv6dv1.ListNeighborsRequest) (*srv6dv1.ListNeighborsResponse, error) {
	names, ids := s.portNames()
	all := map[host.NeighborKey]*srv6dv1.Neighbor{}
	for _, n := range s.node.Neighbors() {
		all[n.NeighborKey] = &srv6dv1.Neighbor{
			Address: text(n.Address), Port: names[n.Port], Mac: text(n.MAC), State: n.State.String(), AgeSeconds: seconds(n.Age), Held: uint32(n.Held),
		}
	}
	for _, n := range s.node.File().Neighbors {
		all[host.NeighborKey{Port: ids[n.Port], Address: n.Address}] = &srv6dv1.Neighbor{
			Address: text(n.Address), Port: n.Port, Mac: text(n.MAC), State: "static",
		}
	}
	keys := slices.SortedFunc(maps.Keys(all), func(a, b host.NeighborKey) int {
		return cmp.Or(cmp.Compare(a.Port, b.Port), a.Address.Compare(b.Address))
	})
	return &srv6dv1.ListNeighborsResponse{Neighbors: each(keys, func(key host.NeighborKey) *srv6dv1.Neighbor { return all[key] })}, nil
}

func (s *service) ListMacs(context.Context, *srv6dv1.ListMacsRequest) (*srv6dv1.ListMacsResponse, error) {
	ports, _ := s.portNames()
	bridges := map[dataplane.TableID]string{}
	for _, bridge := range s.node.Bridges() {
		bridges[bridge.ID] = bridge.Name
	}
	macs := each(s.node.MACs(), func(m host.MAC) *srv6dv1.Mac {
		if m.Peer.IsValid() {
			m.Port = dataplane.NoPort
		}
		return &srv6dv1.Mac{Bridge: bridges[m.Bridge], Mac: text(m.MAC), Port: ports[m.Port], Peer: text(m.Peer), AgeSeconds: seconds(m.Age)}
	})
	for _, bridge := range s.node.File().Bridges {
		for _, m := range bridge.MACs {
			macs = append(macs, &srv6dv1.Mac{Bridge: bridge.Name, Mac: text(m.MAC), Port: m.Port, Policy: m.Policy, Static: true})
		}
	}
	slices.SortFunc(macs, func(a, b *srv6dv1.Mac) int { return cmp.Or(cmp.Compare(a.Bridge, b.Bridge), cmp.Compare(a.Mac, b.Mac)) })
	s.daemon.Handled(len(macs), 0)
	return &srv6dv1.ListMacsResponse{Macs: macs}, nil
}
