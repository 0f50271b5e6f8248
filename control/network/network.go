// Package network joins the files of several nodes, follows a packet through them, and finds the mistakes that no
// single file shows. Every node runs the real loop, stepped, on ports in memory.
//
// It is a part of srv6d, not a library for other programs.
package network

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
)

// Network is a set of running nodes. It is for one goroutine.
type Network struct {
	*domain
	routers []*router
	// holders gives the routed ports that have each address.
	holders map[netip.Addr][]*port
	// observe is given the events of whichever node is running.
	observe func(*dataplane.Event)
}

type router struct {
	*node.Node
	name  string
	file  *config.Config
	ports []*port
	// routeLines has what the state does not keep.
	routeLines map[node.RouteKey]int
}

// Distinct leaves out each file that is an earlier one under the same or another name.
func Distinct(files []*config.Config) (distinct []*config.Config) {
	var seen []os.FileInfo
	for _, file := range files {
		if info, err := os.Stat(file.Path); err == nil {
			if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
				continue
			}
			seen = append(seen, info)
		}
		distinct = append(distinct, file)
	}
	return distinct
}

// Start runs a node for each file. Each of links, NODE:PORT=NODE:PORT, joins two ports whatever their addresses say.
func Start(files []*config.Config, links []string) (*Network, error) {
	n := &Network{domain: newDomain(files), holders: map[netip.Addr][]*port{}}
	var problems config.Problems
	for _, file := range files {
		running, err := node.Start(file, node.Options{
			Stepped: true, Devices: map[string]string{}, Trace: func(event *dataplane.Event) { n.observe(event) },
		}, zap.NewNop())
		if refused, ok := errors.AsType[config.Problems](err); ok {
			problems = append(problems, refused...)
		} else if err != nil {
			n.Close()
			return nil, fmt.Errorf("%s: %w", file.Path, err)
		} else {
			n.addRouter(&router{Node: running, name: n.names[file], file: file, routeLines: map[node.RouteKey]int{}})
		}
	}
	if problems != nil {
		n.Close()
		return nil, problems
	}
	for _, link := range links {
		if err := n.join(link); err != nil {
			n.Close()
			return nil, err
		}
	}
	return n, nil
}

// Close frees the nodes.
func (n *Network) Close() {
	n.observe = func(*dataplane.Event) {}
	for _, r := range n.routers {
		r.Close()
	}
}

// nodeNames takes node.name, or else the file's own name, and the whole path where two would be the same.
func nodeNames(files []*config.Config) map[*config.Config]string {
	names, uses := map[*config.Config]string{}, map[string]int{}
	for _, file := range files {
		names[file] = cmp.Or(file.Node.Name, strings.TrimSuffix(filepath.Base(file.Path), filepath.Ext(file.Path)))
		uses[names[file]]++
	}
	for file, name := range names {
		if uses[name] > 1 {
			names[file] = file.Path
		}
	}
	return names
}

// explain looks an address up in one of the node's tables.
func (r *router) explain(table string, address netip.Addr) (found state.Explanation, ok bool) {
	r.Inspect(func(s *state.State) { found, ok = s.Explain(table, address) })
	return found, ok
}

// receive gives the node a frame as a port's device would, and tells observe what happens to it.
func (n *Network) receive(at *port, frame []byte, observe func(*dataplane.Event)) {
	n.observe = observe
	_, _ = at.router.Receive(node.Frame{Port: at.device(), Data: frame}) // It refuses only a port that is no device.
}
