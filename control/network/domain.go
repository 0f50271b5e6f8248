package network

import (
	"net/netip"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

// domain is what the files say together of SIDs and blocks. It needs no running node.
type domain struct {
	files  []*config.Config
	names  map[*config.Config]string
	blocks srv6.Blocks
	sids   map[netip.Prefix][]ownedSID
	// sidLengths has the lengths in sids, longest first.
	sidLengths []int
	// addresses has those of the nodes themselves.
	addresses map[netip.Addr]bool
}

type ownedSID struct {
	*config.SID
	file *config.Config
}

func newDomain(files []*config.Config) *domain {
	d := &domain{files: files, names: nodeNames(files), sids: map[netip.Prefix][]ownedSID{}, addresses: map[netip.Addr]bool{}}
	for _, file := range files {
		for _, block := range file.Blocks {
			if !slices.Contains(d.blocks, block) {
				d.blocks = append(d.blocks, block)
			}
		}
		for i := range file.SIDs {
			sid := &file.SIDs[i]
			d.sids[sid.Prefix] = append(d.sids[sid.Prefix], ownedSID{sid, file})
			if !slices.Contains(d.sidLengths, sid.Prefix.Bits()) {
				d.sidLengths = append(d.sidLengths, sid.Prefix.Bits())
			}
		}
		d.addresses[file.Node.Source] = true
		for _, port := range file.Ports {
			for _, address := range port.Addresses {
				d.addresses[address.Addr()] = true
			}
		}
	}
	slices.SortFunc(d.sidLengths, func(a, b int) int { return b - a })
	return d
}

// owners returns the SIDs with the longest prefix that holds address.
func (d *domain) owners(address netip.Addr) []ownedSID {
	for _, bits := range d.sidLengths {
		if owners := d.sids[netip.PrefixFrom(address, bits).Masked()]; owners != nil {
			return owners
		}
	}
	return nil
}

// blockOf prefers what a node itself declares, since that is how it reads the address.
func (d *domain) blockOf(file *config.Config, address netip.Addr) (srv6.Block, bool) {
	if block, found := file.Blocks.Find(address); found {
		return block, true
	}
	return d.blocks.Find(address)
}
