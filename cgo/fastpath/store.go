package fastpath

// #include "tables.h"
import "C"

import (
	"crypto/sha256"
	"unsafe"

	"github.com/srv6d/srv6d/cgo/dpdk"
)

// The indices of a generation's arrays, and of the counters.
type (
	// TargetID identifies what a lookup ends in. It is a multiple of TargetBytes, which saves the loop a shift.
	TargetID uint32
	// TableID identifies a longest-prefix table.
	TableID uint16
	// PortID identifies a port, VLAN ports included.
	PortID uint16
	// CounterID identifies a counter of packets and bytes.
	CounterID uint32
)

// TargetBytes is the size of a target.
const TargetBytes = C.sizeof_union_target

// The tables that the loop knows by number.
const (
	MainTable   TableID = C.TABLE_MAIN
	DomainTable TableID = C.TABLE_DOMAIN
)

// Store holds the next generation while it is written. Workers see none of it before Engine.Publish.
type Store struct {
	Arena *Arena

	targets  mirror[record]
	ports    mirror[C.struct_port]
	roots    mirror[C.struct_roots]
	shortcut shortcut

	// Records that need the same bytes, such as the masks of one block, share them.
	blobs       map[string]*blob
	targetBlobs map[TargetID][]*blob
	portBlobs   map[PortID][]*blob
	keyBlobs    []*blob

	settings, published C.struct_generation
	generations         [2]Ref
	side                int
}

type blob struct {
	content string
	ref     Ref
	users   int
}

// NewStore returns an empty store.
func NewStore() (*Store, error) {
	arena, err := newArena()
	if err != nil {
		return nil, err
	}
	s := &Store{Arena: arena, blobs: map[string]*blob{}, targetBlobs: map[TargetID][]*blob{}, portBlobs: map[PortID][]*blob{}}
	for side := range s.generations {
		s.generations[side] = arena.Allocate(C.sizeof_struct_generation)
	}
	return s, nil
}

// Close frees the store's memory.
func (s *Store) Close() { dpdk.Release(s.Arena.mapping) }

// encoder collects the blobs that one record points to.
type encoder struct {
	store *Store
	blobs []*blob
}

func refTo[T any](e *encoder, values []T) C.ref_t {
	if len(values) == 0 {
		return 0
	}
	content := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*int(unsafe.Sizeof(values[0])))
	b := e.store.blobs[string(content)]
	if b == nil {
		b = &blob{content: string(content), ref: e.store.Arena.Allocate(len(content))}
		copy(e.store.Arena.bytes(b.ref, len(content)), content)
		e.store.blobs[b.content] = b
	}
	b.users++
	e.blobs = append(e.blobs, b)
	return C.ref_t(b.ref)
}

func (s *Store) release(blobs []*blob) {
	for _, b := range blobs {
		if b.users--; b.users == 0 {
			s.Arena.Retire(b.ref, len(b.content))
			delete(s.blobs, b.content)
		}
	}
}

func replaceBlobs[ID comparable](e *encoder, owners map[ID][]*blob, id ID) {
	e.store.release(owners[id])
	if owners[id] = e.blobs; len(e.blobs) == 0 {
		delete(owners, id)
	}
}

// SetTarget writes a target.
func (s *Store) SetTarget(id TargetID, target Target) {
	e := &encoder{store: s}
	s.targets.set(uint32(id/TargetBytes), target.encode(e))
	replaceBlobs(e, s.targetBlobs, id)
}

// SetFirstHop changes that of an Encap.
func (s *Store) SetFirstHop(id TargetID, hop FirstHop) {
	index := uint32(id / TargetBytes)
	s.targets.set(index, amend(s.targets.records[index], hop.write))
}

// SetPort writes a port.
func (s *Store) SetPort(id PortID, port Port) {
	e := &encoder{store: s}
	s.ports.set(uint32(id), port.encode(e, id))
	replaceBlobs(e, s.portBlobs, id)
}

// HMACKey is a key that verifies signatures.
type HMACKey struct {
	ID     uint32
	Secret []byte
	// Linux selects the text that the Linux kernel signs.
	Linux bool
}

// Settings apply to the whole node.
type Settings struct {
	TracerouteSIDs bool
	// OAM reports packets that have the O-flag.
	OAM      bool
	HMACKeys []HMACKey
}

// SetSettings writes them.
func (s *Store) SetSettings(settings Settings) {
	keys := make([]C.struct_hmac_key, len(settings.HMACKeys))
	for i, key := range settings.HMACKeys {
		keys[i].id, keys[i].linux_format = C.uint32_t(key.ID), C.bool(key.Linux)
		secret := key.Secret
		if len(secret) > sha256.BlockSize { // RFC 2104 section 2
			digest := sha256.Sum256(secret)
			secret = digest[:]
		}
		copyBytes(keys[i].secret[:], secret)
	}
	e := &encoder{store: s}
	s.settings.hmac_keys, s.settings.hmac_key_count = refTo(e, keys), C.uint32_t(len(keys))
	s.release(s.keyBlobs)
	s.keyBlobs = e.blobs
	s.settings.traceroute_sids, s.settings.oam = C.bool(settings.TracerouteSIDs), C.bool(settings.OAM)
}

// cachedBytes is the size of tables up to which prefetching costs more than it saves.
const cachedBytes = 512 << 10

// Changed reports whether there is anything to publish.
func (s *Store) Changed() bool {
	return s.targets.dirty() || s.ports.dirty() || s.roots.dirty() || s.settings != s.published
}

// nextGeneration completes the generation that no worker reads.
func (s *Store) nextGeneration() *C.struct_generation {
	s.side ^= 1
	s.published = s.settings
	g := (*C.struct_generation)(s.Arena.pointer(s.generations[s.side]))
	*g = s.settings
	g.arena = (*C.uint32_t)(s.Arena.pointer(0))
	g.targets = (*C.union_target)(s.targets.write(s.Arena, s.side))
	g.ports = (*C.struct_port)(s.ports.write(s.Arena, s.side))
	g.roots = (*C.struct_roots)(s.roots.write(s.Arena, s.side))
	s.shortcut.write(s.Arena, s.side, g.roots)
	g.exceeds_cache = s.Arena.inUse-s.shortcut.bytes() > cachedBytes
	return g
}

func copyBytes(to []C.uint8_t, from []byte) {
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&to[0])), len(to)), from)
}

func goBytes(from []C.uint8_t) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&from[0])), len(from))
}
