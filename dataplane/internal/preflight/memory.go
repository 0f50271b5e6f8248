package preflight

import (
	"fmt"
	"slices"
)

const machinePath = "/sys/kernel/mm"

func nodePath(node int) string { return fmt.Sprintf("/sys/devices/system/node/node%d", node) }

// pagePool is the hugepages of one size, on one NUMA node or on the whole machine.
type pagePool struct {
	path                  string
	pageSize, total, free int
}

// pagePools lists them with the smallest pages first, which is the order in which DPDK tries them.
func (h Host) pagePools(parent string) (pools []pagePool) {
	for _, name := range h.names(parent + "/hugepages/hugepages-*kB") {
		var kilobytes int
		if _, err := fmt.Sscanf(name, "hugepages-%dkB", &kilobytes); err == nil && kilobytes > 0 {
			path := parent + "/hugepages/" + name
			// A reserved page counts as free, but is promised to another process.
			free := h.number(path+"/free_hugepages", 0) - h.number(path+"/resv_hugepages", 0)
			pools = append(pools, pagePool{path, kilobytes << 10, h.number(path+"/nr_hugepages", 0), free})
		}
	}
	slices.SortFunc(pools, func(a, b pagePool) int { return a.pageSize - b.pageSize })
	return pools
}

func (p pagePool) pagesFor(bytes int) int { return (bytes + p.pageSize - 1) / p.pageSize }

func (i *inspection) checkMemory() {
	nodes := i.nodes
	if len(nodes) == 0 {
		nodes = []int{anyNode}
	}
	pinned := 0
	for _, node := range nodes {
		pinned += i.checkHugepages(node)
	}
	if i.pins && uint64(pinned) > i.Lockable {
		i.problem("the NICs' memory takes %d MB, and the memlock limit is %d MB; set LimitMEMLOCK=infinity in the service, "+
			"or run ulimit -l unlimited in a root shell and change user with setpriv, since sudo lowers the limit again", pinned>>20, i.Lockable>>20)
	}
}

// checkHugepages returns how many bytes of them the node will give.
func (i *inspection) checkHugepages(node int) int {
	parent, where := machinePath, ""
	if node != anyNode {
		parent, where = nodePath(node), fmt.Sprintf(" on NUMA node %d", node)
	}
	pools := i.pagePools(parent)
	if len(pools) == 0 {
		i.problem("the kernel offers no hugepages%s; boot one with CONFIG_HUGETLBFS, or use virtual devices with dpdk.hugepages: auto", where)
		return i.BytesPerNode
	}
	for _, pool := range pools {
		if pages := pool.pagesFor(i.BytesPerNode); pages <= pool.free {
			return pages * pool.pageSize
		}
	}
	const usualSize = 2 << 20
	pool := pools[max(0, slices.IndexFunc(pools, func(p pagePool) bool { return p.pageSize == usualSize }))]
	pages := pool.pagesFor(i.BytesPerNode)
	i.problem("%d hugepages of %d kB are needed%s, and %d are free; as root, run: echo %d > %s/nr_hugepages",
		pages, pool.pageSize>>10, where, pool.free, pool.total-pool.free+pages, pool.path)
	return pages * pool.pageSize
}
