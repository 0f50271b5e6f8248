// Package node wires the data plane, the state and the slow path into one router.
//
// It is a part of srv6d, not a library for other programs.
package node

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane"
)

// Options say how a node is run. The zero value is a live router.
type Options struct {
	// Stepped runs no workers and no clock: Receive, StepDevice and Advance do the work, and nothing is lost to a
	// rate limit or a full ring. Every link is up, and the file's dpdk section is ignored.
	Stepped bool
	// Devices, if not nil, replaces every port's device. A port that it lacks has none: its frames come from Receive
	// and go to Output.
	Devices map[string]string
	// Output is given a frame that lasts only for the call. It must not call the node.
	Output func(port string, frame []byte)
	// AnyUnicast takes every unicast frame as addressed to the port.
	AnyUnicast bool
	// Vector, if set, overrides dpdk.vector.
	Vector string
	// Trace, if set, is given every step of every packet of a stepped node. It may call Inspect.
	Trace func(*dataplane.Event)
}

// Node is a router. Its methods may be called from any goroutine, but a stepped node's from one at a time.
type Node struct {
	log     *zap.Logger
	options Options
	engine  *dataplane.Engine
	devices []dataplane.DeviceSpec
	workers []int

	// changing orders whole changes, from their plan to the slow path's hearing of them.
	changing sync.Mutex
	// mutex guards state. Whoever holds it must not wait for the slow path.
	mutex sync.Mutex
	state *state.State

	slow *slowPath
	news *news

	stop       context.CancelFunc
	goroutines sync.WaitGroup
}

// Start opens the node's devices and begins to forward.
func Start(file *config.Config, options Options, log *zap.Logger) (_ *Node, err error) {
	n := &Node{log: log, options: options, news: newNews()}
	secrets, err := readSecrets(file)
	if err != nil {
		return nil, err
	}
	if err := n.startEngine(file); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			n.engine.Close()
		}
	}()
	links := make([]bool, len(n.devices))
	devices := make([]state.Device, len(n.devices))
	for i, spec := range n.devices {
		links[i] = options.Stepped || n.engine.LinkUp(i)
		devices[i] = state.Device{Name: spec.Name, MAC: n.engine.MAC(i), Up: links[i]}
	}
	n.state, n.slow = state.New(n.engine.Tables, devices, options.AnyUnicast), newSlowPath(n)
	if _, err := n.change(func() (*state.Plan, error) { return n.state.PlanFile(file, secrets) }, ChangeOptions{}); err != nil {
		return nil, err
	}
	if options.Stepped {
		return n, nil
	}
	if err := n.engine.Start(); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	n.stop = stop
	n.goroutines.Go(func() { n.slow.run(ctx) })
	n.goroutines.Go(func() { n.followNews(ctx) })
	n.goroutines.Go(func() { n.engine.WatchLinks(ctx, links, n.setLink) })
	return n, nil
}

func (n *Node) setLink(device int, up bool) {
	// Traffic moves first. The slow path hears of it afterwards, in order with any change of configuration.
	n.mutex.Lock()
	n.state.SetLink(device, up)
	n.state.Commit()
	n.mutex.Unlock()

	n.changing.Lock()
	defer n.changing.Unlock()
	var links map[dataplane.PortID]bool
	n.Inspect(func(s *state.State) { links = s.Links() })
	n.slow.setLinks(links)
	if port := zap.String("port", n.devices[device].Name); up {
		n.log.Info("link up", port)
	} else {
		n.log.Warn("link down", port)
	}
}

// Stop ends forwarding, and drops what the slow path still holds. The node can be read until Close.
func (n *Node) Stop() {
	if n.stop != nil {
		n.engine.Stop()
		n.stop()
		n.engine.Interrupt()
		n.goroutines.Wait()
		n.stop = nil
	}
	n.slow.flush()
}

// Close stops the node, closes its devices and frees it.
func (n *Node) Close() {
	n.Stop()
	n.engine.Close()
}

func (n *Node) now() time.Time {
	if n.options.Stepped {
		return n.slow.clock
	}
	return time.Now()
}
