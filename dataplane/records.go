package dataplane

import "github.com/srv6d/srv6d/cgo/fastpath"

// What the tables hold. Package fastpath defines each beside the C that reads it.
type (
	// TargetID identifies what a lookup ends in.
	TargetID = fastpath.TargetID
	// TableID identifies a longest-prefix table.
	TableID = fastpath.TableID
	// PortID identifies a port, VLAN ports included.
	PortID = fastpath.PortID
	// CounterID identifies a counter.
	CounterID = fastpath.CounterID
	// Count is a counter's packets and bytes.
	Count = fastpath.Count

	// Target is what a lookup ends in: one of the types that follow.
	Target = fastpath.Target
	// Drop discards a packet.
	Drop = fastpath.Drop
	// Local gives a packet to the slow path.
	Local = fastpath.Local
	// Adjacency is a next hop.
	Adjacency = fastpath.Adjacency
	// Connected is a port's subnet.
	Connected = fastpath.Connected
	// Group is a weighted choice.
	Group = fastpath.Group
	// Encap is one segment list.
	Encap = fastpath.Encap
	// SID is a local segment.
	SID = fastpath.SID
	// Circuit sends a frame by a port.
	Circuit = fastpath.Circuit
	// Bridge floods a frame.
	Bridge = fastpath.Bridge

	// Port is a port's record.
	Port = fastpath.Port
	// Settings apply to the whole node.
	Settings = fastpath.Settings
	// HMACKey signs or verifies an SRH.
	HMACKey = fastpath.HMACKey
)

// The identifiers that every engine has.
const (
	// MainTable holds the SIDs, and routes outer packets.
	MainTable = fastpath.MainTable
	// DomainTable leads every block and local SID to any target but NoRoute, for the ports' filters.
	DomainTable = fastpath.DomainTable
	// NoRoute is the target of a lookup that finds nothing.
	NoRoute TargetID = 0
	// NoPort is the port of a packet that the node made itself.
	NoPort PortID = 0
	// NoCounter counts what nobody reads.
	NoCounter CounterID = 0
)

// A port's roles and filters.
const (
	Routed         = fastpath.Routed
	CrossConnected = fastpath.CrossConnected
	Bridged        = fastpath.Bridged
	EdgeFilter     = fastpath.EdgeFilter
	HMACFilter     = fastpath.HMACFilter
)
