package dataplane

import (
	"encoding/binary"
	"net/netip"

	"github.com/srv6d/srv6d/cgo/fastpath"
	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/dataplane/internal/trie"
)

// Tables writes an engine's next generation. Workers see all of the changes at Commit, and none before.
// Its methods are for one goroutine at a time.
type Tables struct {
	engine *fastpath.Engine
	store  *fastpath.Store

	tables    []table
	changed   []TableID
	firstHops firstHops

	tableIDs   idPool[TableID]
	targetIDs  idPool[TargetID]
	portIDs    idPool[PortID]
	counterIDs idPool[CounterID]

	generation uint64
}

type table struct {
	// wide holds IPv6 prefixes, MACs or VLAN IDs.
	wide, ipv4 trie.Trie
	changed    bool
}

func newTables(engine *fastpath.Engine, store *fastpath.Store, devices int) *Tables {
	t := &Tables{engine: engine, store: store, firstHops: newFirstHops()}
	t.NewTable() // MainTable
	t.NewTable() // DomainTable
	t.NewTarget(Drop{Reason: drop.NoRoute})
	t.NewCounter()
	for range 1 + devices { // NoPort, then DevicePort's
		t.NewPort()
	}
	t.Commit()
	return t
}

// DevicePort returns the port of an engine's device.
func DevicePort(device int) PortID { return PortID(device + 1) }

// NewTable returns an empty table. The caller makes sure of TablesAvailable.
func (t *Tables) NewTable() TableID {
	id := t.tableIDs.take()
	if int(id) == len(t.tables) {
		t.tables = append(t.tables, table{wide: trie.New(t.store.Arena), ipv4: trie.New(t.store.Arena)})
	}
	t.change(id)
	return id
}

// TablesAvailable returns how many more tables can be made before the next Commit.
func (t *Tables) TablesAvailable() int { return t.tableIDs.available() }

// ClearTable empties a table other than MainTable.
func (t *Tables) ClearTable(id TableID) {
	table := t.change(id)
	table.wide.Clear()
	table.ipv4.Clear()
}

// FreeTable removes a table that nothing names any more.
func (t *Tables) FreeTable(id TableID) {
	t.ClearTable(id)
	t.tableIDs.give(id)
}

func (t *Tables) change(id TableID) *table {
	table := &t.tables[id]
	if !table.changed {
		table.changed, t.changed = true, append(t.changed, id)
	}
	return table
}

func (table *table) trieOf(address netip.Addr) (_ *trie.Trie, key trie.Key) {
	if address.Is4() {
		*(*[4]byte)(key[:]) = address.As4()
		return &table.ipv4, key
	}
	return &table.wide, address.As16()
}

func (t *Tables) changePrefix(id TableID, prefix netip.Prefix) (*trie.Trie, trie.Key) {
	if id == MainTable && prefix.Addr().Is6() {
		t.firstHops.changed(prefix)
	}
	return t.change(id).trieOf(prefix.Addr())
}

// Insert leads a masked prefix to a target.
func (t *Tables) Insert(id TableID, prefix netip.Prefix, target TargetID) {
	prefixes, key := t.changePrefix(id, prefix)
	prefixes.Insert(key, prefix.Bits(), trie.Value{Target: target})
}

// Delete removes a prefix, if it is there.
func (t *Tables) Delete(id TableID, prefix netip.Prefix) {
	prefixes, key := t.changePrefix(id, prefix)
	prefixes.Delete(key, prefix.Bits())
}

// Match returns the longest prefix, of at most limit bits, that holds an address. It sees uncommitted changes.
func (t *Tables) Match(id TableID, address netip.Addr, limit int) (netip.Prefix, bool) {
	prefixes, key := t.tables[id].trieOf(address)
	length, _, found := prefixes.Match(key, limit)
	prefix, _ := address.Prefix(length)
	return prefix, found
}

// SetDefault gives a table of MACs or VLANs, or one that holds nothing else, the target of all other keys.
func (t *Tables) SetDefault(id TableID, target TargetID) {
	t.change(id).wide.Insert(trie.Key{}, 0, trie.Value{Target: target})
}

func macKey(mac [6]byte) (key trie.Key) {
	copy(key[:], mac[:])
	return key
}

// InsertMAC leads a MAC to a target. activity counts the frames from a learnt address; a static one has NoCounter.
func (t *Tables) InsertMAC(id TableID, mac [6]byte, target TargetID, activity CounterID) {
	t.change(id).wide.Insert(macKey(mac), 8*len(mac), trie.Value{Target: target, Counter: activity})
}

// DeleteMAC removes a MAC, if it is there.
func (t *Tables) DeleteMAC(id TableID, mac [6]byte) {
	t.change(id).wide.Delete(macKey(mac), 8*len(mac))
}

// InsertVLAN adds a row to End.DX2V's table. inner is zero to match on the outer tag alone.
func (t *Tables) InsertVLAN(id TableID, outer, inner uint16, target TargetID) {
	key, length := trie.Key{}, 32
	binary.BigEndian.PutUint32(key[:], uint32(outer)<<16|uint32(inner))
	if inner == 0 {
		length = 16
	}
	t.change(id).wide.Insert(key, length, trie.Value{Target: target})
}

// NewTarget adds a target.
func (t *Tables) NewTarget(target Target) TargetID {
	id := t.targetIDs.take() * fastpath.TargetBytes
	t.SetTarget(id, target)
	return id
}

// SetTarget changes a target, and so every prefix that leads to it.
func (t *Tables) SetTarget(id TargetID, target Target) {
	t.store.SetTarget(id, t.firstHops.complete(id, target, &t.tables[MainTable]))
}

// FreeTarget removes a target that nothing names any more.
func (t *Tables) FreeTarget(id TargetID) {
	t.SetTarget(id, Drop{Reason: drop.NoRoute})
	t.targetIDs.give(id / fastpath.TargetBytes)
}

// NewPort adds a VLAN port.
func (t *Tables) NewPort() PortID {
	id := t.portIDs.take()
	t.SetPort(id, Port{})
	return id
}

// SetPort changes a port.
func (t *Tables) SetPort(id PortID, port Port) { t.store.SetPort(id, port) }

// FreePort removes a VLAN port.
func (t *Tables) FreePort(id PortID) {
	t.SetPort(id, Port{})
	t.portIDs.give(id)
}

// NewCounter returns a counter at zero. Counters lie outside the generations, so they outlast any change.
func (t *Tables) NewCounter() CounterID {
	fresh := t.counterIDs.next
	id := t.counterIDs.take()
	if id != fresh {
		t.engine.ClearCounter(id)
	}
	return id
}

// FreeCounter removes a counter that nothing names any more.
func (t *Tables) FreeCounter(id CounterID) { t.counterIDs.give(id) }

// Counter reads a counter. Any goroutine may call it.
func (t *Tables) Counter(id CounterID) Count { return t.engine.Counter(id) }

// SetSettings changes the settings.
func (t *Tables) SetSettings(settings Settings) { t.store.SetSettings(settings) }

// Commit publishes the changes, if there are any, and returns once no packet can meet the tables as they were.
func (t *Tables) Commit() {
	for _, id := range t.changed {
		table := &t.tables[id]
		table.changed = false
		t.store.SetRoots(id, table.wide.Build(), table.ipv4.Build())
	}
	t.changed = t.changed[:0]
	t.firstHops.refresh(t.store, &t.tables[MainTable])
	if !t.store.Changed() {
		return
	}
	t.engine.Publish(t.store)
	t.generation++
	t.tableIDs.settle()
	t.targetIDs.settle()
	t.portIDs.settle()
	t.counterIDs.settle()
}

// Generation counts the swaps.
func (t *Tables) Generation() uint64 { return t.generation }

// Bytes returns the memory that the workers' tables take.
func (t *Tables) Bytes() int { return t.store.Arena.BytesInUse() }
