package main

import (
	"fmt"
	"strings"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/dataplane/drop"
)

func (v *viewer) ports() error {
	response, err := v.node.ListPorts(v.ctx, &srv6dv1.ListPortsRequest{})
	return v.print(response, err, func(table columns) {
		table.heading("PORT LINK MAC MTU RX-PACKETS RX-BYTES TX-PACKETS TX-BYTES ROLE")
		for _, port := range response.Ports {
			table.row(port.Name, either(port.Up, "up", "down"), port.Mac, port.Mtu, port.RxPackets, port.RxBytes, port.TxPackets, port.TxBytes,
				phrase("vlan", unless(port.Vlan, 0), "of", port.Parent, "", either(port.Edge, "edge", ""), "table", port.Table,
					"", strings.Join(port.Addresses, " "), "policy", port.Policy, "bridge", port.Bridge))
		}
		table.heading("\nPORT DRIVER MBIT/S QUEUES RX-MISSED RX-NO-BUFFER RX-ERRORS TX-ERRORS DEVICE")
		for _, port := range response.Ports {
			if device := port.Device; device != nil {
				table.row(port.Name, device.Driver, unless(device.SpeedMbps, 0), fmt.Sprintf("%d/%d", device.RxQueues, device.TxQueues),
					device.RxMissed, device.RxNoBuffer, device.RxErrors, device.TxErrors, device.Name)
			}
		}
	})
}

func describeAge(seconds float64, static bool) string {
	return either(static, "", fmt.Sprintf("%.0fs", seconds))
}

func (v *viewer) neighbors() error {
	response, err := v.node.ListNeighbors(v.ctx, &srv6dv1.ListNeighborsRequest{})
	return v.print(response, err, func(table columns) {
		table.heading("ADDRESS PORT MAC STATE AGE HELD")
		for _, n := range response.Neighbors {
			table.row(n.Address, n.Port, n.Mac, n.State, describeAge(n.AgeSeconds, n.State == "static"), n.Held)
		}
	})
}

func (v *viewer) macs() error {
	response, err := v.node.ListMacs(v.ctx, &srv6dv1.ListMacsRequest{})
	return v.print(response, err, func(table columns) {
		table.heading("BRIDGE MAC KIND AGE AT")
		for _, m := range response.Macs {
			table.row(m.Bridge, m.Mac, either(m.Static, "static", "learnt"), describeAge(m.AgeSeconds, m.Static),
				phrase("port", m.Port, "peer", m.Peer, "policy", m.Policy))
		}
	})
}

func (v *viewer) drops() error {
	response, err := v.node.GetDrops(v.ctx, &srv6dv1.GetDropsRequest{})
	return v.print(response, err, func(table columns) {
		table.heading("REASON PACKETS CAUSE")
		for _, reason := range drop.All() {
			if count := response.Drops[reason.String()]; count > 0 {
				table.row(reason, count, reason.Cause())
			}
		}
		t := response.Totals
		table.heading("\nRECEIVED ORIGINATED REPLICATED SENT DROPPED CONSUMED PENDING")
		table.row(t.Received, t.Originated, t.Replicated, t.Sent, t.Dropped, t.Consumed, t.Pending)
	})
}

func (v *viewer) workers() error {
	response, err := v.node.ListWorkers(v.ctx, &srv6dv1.ListWorkersRequest{})
	return v.print(response, err, func(table columns) {
		table.heading("WORKER CPU PACKETS LOAD PACKETS/S PACKETS/BURST CYCLES/PACKET WITHOUT-DRIVERS")
		for _, w := range response.Workers {
			mean := func(value float64) string { return either(w.PacketsPerSecond > 0, fmt.Sprintf("%.1f", value), "") }
			table.row(w.Worker, w.Cpu, w.Packets, fmt.Sprintf("%.1f%%", 100*w.Load), fmt.Sprintf("%.0f", w.PacketsPerSecond),
				mean(w.PacketsPerBurst), mean(w.CyclesPerPacket), mean(w.ForwardingCyclesPerPacket))
		}
	})
}
