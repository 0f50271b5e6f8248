package dataplane

import (
	"cmp"
	"net/netip"

	"github.com/google/btree"

	"github.com/srv6d/srv6d/cgo/fastpath"
)

// firstHops keeps in each Encap the route of its outer destination, so that no packet has to look it up.
// A change to the main table costs only the Encaps that lie within the changed prefix.
type firstHops struct {
	byDestination *btree.BTreeG[firstHop]
	destinations  map[TargetID]netip.Addr
	stale         map[TargetID]bool
}

type firstHop struct {
	destination netip.Addr
	encap       TargetID
}

func newFirstHops() firstHops {
	const degree = 16
	return firstHops{
		byDestination: btree.NewG(degree, func(a, b firstHop) bool {
			return cmp.Or(a.destination.Compare(b.destination), cmp.Compare(a.encap, b.encap)) < 0
		}),
		destinations: map[TargetID]netip.Addr{},
		stale:        map[TargetID]bool{},
	}
}

// complete notes what a target has become, and gives an Encap its route.
func (f *firstHops) complete(id TargetID, target Target, main *table) Target {
	if destination, found := f.destinations[id]; found {
		f.byDestination.Delete(firstHop{destination, id})
		delete(f.destinations, id)
		delete(f.stale, id)
	}
	encap, isEncap := target.(Encap)
	if !isEncap {
		return target
	}
	destination := encap.Destination()
	f.destinations[id] = destination
	f.byDestination.ReplaceOrInsert(firstHop{destination, id})
	encap.FirstHop = main.routeTo(destination)
	return encap
}

// changed notes that a prefix of the main table has come, gone or changed its target.
func (f *firstHops) changed(prefix netip.Prefix) {
	f.byDestination.AscendGreaterOrEqual(firstHop{destination: prefix.Addr()}, func(hop firstHop) bool {
		within := prefix.Contains(hop.destination)
		if within {
			f.stale[hop.encap] = true
		}
		return within
	})
}

// refresh writes the routes that may have changed.
func (f *firstHops) refresh(store *fastpath.Store, main *table) {
	if len(f.stale) == 0 {
		return
	}
	for id := range f.stale {
		store.SetFirstHop(id, main.routeTo(f.destinations[id]))
	}
	f.stale = map[TargetID]bool{} // A cleared map would keep its size, and be as slow to range over.
}

func (table *table) routeTo(destination netip.Addr) fastpath.FirstHop {
	length, value, _ := table.wide.Match(destination.As16(), destination.BitLen())
	return fastpath.FirstHop{Target: value.Target, PrefixLength: length}
}
