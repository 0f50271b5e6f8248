// Package state merges what a node knows (its file, its controllers, its neighbours and its links) and keeps the
// data plane's tables equal to the result.
//
// A change is first planned, which checks it and alters nothing, and then applied, which cannot fail. Routes lead to
// shared targets that keep their identity, so a new MAC or a failover rewrites a target and never a route.
// A State is for one goroutine at a time.
package state

import (
	"hash/fnv"
	"net/netip"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

// FileOwner owns the entries of the configuration file. Every controller has a name.
const FileOwner = ""

// Device is one of the engine's, in its order.
type Device struct {
	Name string
	// MAC is used unless the file gives one.
	MAC config.MAC
	Up  bool
}

// State is one node.
type State struct {
	tables *dataplane.Tables
	// anyUnicast makes routed ports take every unicast frame.
	anyUnicast bool
	devices    []Device

	file  *config.Config
	scope *config.Scope
	keys  map[uint32]*dataplane.HMACKey
	salt  uint32

	ports       map[string]*port
	portsByID   map[dataplane.PortID]*port
	bridges     map[string]*bridge
	bridgesByID map[dataplane.TableID]*bridge
	vrfs        map[string]*vrf
	vrfsByID    map[dataplane.TableID]*vrf
	main        *vrf

	sids map[netip.Prefix]*sid
	// sidAddresses counts the SIDs whose prefix begins at each address.
	sidAddresses map[netip.Addr]int
	policies     map[string]*policy
	actions      actions
	routeCount   int
	// nesting counts the routes and SIDs that would encapsulate an outer packet again.
	nesting int

	adjacencies map[host.NeighborKey]*adjacency
	nextHops    map[string]*nextHops
	steerings   map[steeringKey]*steering
	lowered     map[*path]bool
	spreads     map[string]*dataplane.Buckets
	// named leads from a target back to its SID, steering or path.
	named map[dataplane.TargetID]any

	local, blackhole, broadcast, noVLAN dataplane.TargetID

	unsettled unsettled
	watches   map[host.NeighborKey]bool
}

// unsettled is what Commit still has to follow up.
type unsettled struct {
	// everything means that any segment list may have gained or lost its first SID. Otherwise only those
	// that looked into prefixes may have.
	everything bool
	prefixes   []netip.Prefix
	vrfs       map[*vrf]bool
}

// New returns a node with no configuration.
func New(tables *dataplane.Tables, devices []Device, anyUnicast bool) *State {
	s := &State{
		tables: tables, anyUnicast: anyUnicast, devices: devices, file: &config.Config{},
		ports: map[string]*port{}, portsByID: map[dataplane.PortID]*port{},
		bridges: map[string]*bridge{}, bridgesByID: map[dataplane.TableID]*bridge{},
		sids: map[netip.Prefix]*sid{}, sidAddresses: map[netip.Addr]int{}, policies: map[string]*policy{},
		actions:     actions{byKey: map[string]*action{}},
		adjacencies: map[host.NeighborKey]*adjacency{}, nextHops: map[string]*nextHops{},
		steerings: map[steeringKey]*steering{}, lowered: map[*path]bool{}, spreads: map[string]*dataplane.Buckets{},
		named: map[dataplane.TargetID]any{}, watches: map[host.NeighborKey]bool{},
		unsettled: unsettled{vrfs: map[*vrf]bool{}},
		main:      newVRF(config.MainTable, dataplane.MainTable),
		local:     tables.NewTarget(dataplane.Local{}),
		blackhole: tables.NewTarget(dataplane.Drop{Reason: drop.DropRoute}),
		broadcast: tables.NewTarget(dataplane.Drop{Reason: drop.BadDestination}),
		noVLAN:    tables.NewTarget(dataplane.Drop{Reason: drop.NoVLANMatch}),
	}
	s.vrfs, s.vrfsByID = map[string]*vrf{s.main.name: s.main}, map[dataplane.TableID]*vrf{s.main.id: s.main}
	return s
}

// Commit publishes everything since the last one as one generation.
func (s *State) Commit() {
	s.revalidate()
	for v := range s.unsettled.vrfs {
		s.removeIfUnused(v)
	}
	s.unsettled = unsettled{prefixes: s.unsettled.prefixes[:0], vrfs: map[*vrf]bool{}}
	s.tables.Commit()
}

// TakeWatches returns the neighbours that have become, or ceased to be, next hops since the last call.
func (s *State) TakeWatches() map[host.NeighborKey]bool {
	if len(s.watches) == 0 {
		return nil
	}
	watches := s.watches
	s.watches = map[host.NeighborKey]bool{}
	return watches
}

// saltOf tells this node's choices from those of others that have the same next hops. It uses what a reload seldom
// changes, since a new salt moves every flow.
func (s *State) saltOf(file *config.Config) uint32 {
	hash := fnv.New32a()
	hash.Write([]byte(file.Node.Name))
	hash.Write(file.Node.Source.AsSlice())
	if len(s.devices) > 0 {
		hash.Write(s.devices[0].MAC[:])
	}
	return hash.Sum32()
}

// group returns the target that divides flows among members.
func (s *State) group(shares []dataplane.Share, members []dataplane.TargetID) dataplane.Group {
	var key []byte
	for _, share := range shares {
		key = append(append(key, share.Name...), 0, byte(share.Weight>>8), byte(share.Weight))
	}
	// Many groups have the same shares, such as a policy's lists under each route's own segments.
	const remembered = 1024
	buckets := s.spreads[string(key)]
	if buckets == nil {
		if len(s.spreads) == remembered {
			clear(s.spreads)
		}
		buckets = dataplane.Spread(shares)
		s.spreads[string(key)] = buckets
	}
	return dataplane.Group{Salt: s.salt, Buckets: buckets, Members: members}
}

// destination is a shared target that a route, a SID, a port or a bridge holds.
type destination interface {
	target() dataplane.TargetID
	// alive reports whether it can carry a packet now.
	alive(s *State, depth int) bool
	release(s *State)
}
