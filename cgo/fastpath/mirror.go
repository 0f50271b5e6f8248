package fastpath

import "unsafe"

// mirror is an array that workers index directly, kept twice. Workers read one copy while the other is brought up
// to date, so a change costs what it changes, however long the array is.
type mirror[T comparable] struct {
	records []T
	// changed lists what the copy in use lacks, and behind what the other one lacks as well.
	changed, behind []uint32
	copies          [2]block
}

func (m *mirror[T]) set(index uint32, record T) {
	for int(index) >= len(m.records) {
		m.changed = append(m.changed, uint32(len(m.records)))
		m.records = append(m.records, *new(T))
	}
	if m.records[index] != record {
		m.records[index] = record
		m.changed = append(m.changed, index)
	}
}

// write updates the copy that no worker reads, and returns it.
func (m *mirror[T]) write(arena *Arena, side int) unsafe.Pointer {
	standby, size := &m.copies[side], max(len(m.records), 1)*int(unsafe.Sizeof(*new(T)))
	grown := standby.size < size
	if grown {
		if standby.size > 0 {
			arena.Retire(standby.ref, standby.size)
		}
		*standby = block{arena.Allocate(size), classOf(size)}
	}
	records := unsafe.Slice((*T)(arena.pointer(standby.ref)), len(m.records))
	if grown {
		copy(records, m.records)
	}
	for _, indices := range [][]uint32{m.behind, m.changed} {
		for _, index := range indices {
			records[index] = m.records[index]
		}
	}
	m.behind, m.changed = m.changed, m.behind[:0]
	return arena.pointer(standby.ref)
}

func (m *mirror[T]) dirty() bool { return len(m.changed) > 0 }
