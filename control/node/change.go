package node

import (
	"fmt"
	"slices"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/host"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane"
)

// What a change is made of, and what it reports.
type (
	// Batch is a controller's change.
	Batch = state.Batch
	// RouteKey names a route.
	RouteKey = state.RouteKey
	// Summary is what a change alters.
	Summary = state.Summary
)

// ChangeOptions apply to any change.
type ChangeOptions struct {
	// DryRun checks and reports, and changes nothing.
	DryRun bool
	// Differences is the most that the Summary lists.
	Differences int
}

// Apply replaces the file's configuration, all at once or not at all. The error is a config.Problems.
func (n *Node) Apply(file *config.Config, options ChangeOptions) (Summary, error) {
	secrets, err := readSecrets(file)
	if err != nil {
		return Summary{}, err
	}
	return n.change(func() (*state.Plan, error) {
		if err := n.refuseRestarts(n.state.File(), file); err != nil {
			return nil, err
		}
		return n.state.PlanFile(file, secrets)
	}, options)
}

// Update applies a controller's batch, all at once or not at all. The error is a config.Problems.
func (n *Node) Update(batch *Batch, options ChangeOptions) (Summary, error) {
	return n.change(func() (*state.Plan, error) { return n.state.PlanBatch(batch) }, options)
}

// change is the one path of every change: plan, summarize, swap.
func (n *Node) change(makePlan func() (*state.Plan, error), options ChangeOptions) (summary Summary, err error) {
	n.changing.Lock()
	defer n.changing.Unlock()
	var topology *host.Topology
	var links map[dataplane.PortID]bool
	var watches map[host.NeighborKey]bool
	n.Inspect(func(s *state.State) {
		var plan *state.Plan
		if plan, err = makePlan(); err != nil {
			return
		}
		if summary = plan.Summarize(options.Differences); options.DryRun {
			return
		}
		s.Apply(plan)
		if watches = s.TakeWatches(); plan.Resets() {
			topology, links = new(s.Topology()), s.Links()
		}
	})
	if topology != nil || watches != nil {
		n.slow.configure(topology, links, watches)
	}
	return summary, err
}

// refuseRestarts names each key that differs in a way which only a new start can follow.
func (n *Node) refuseRestarts(running, file *config.Config) error {
	var problems config.Problems
	refuse := func(line int, format string, arguments ...any) {
		problems = append(problems, config.Problem{Path: file.Path, Line: line,
			Message: fmt.Sprintf(format, arguments...) + ", which needs a restart; undo that, or restart srv6d"})
	}
	was, now := &running.Process, &file.Process
	for _, setting := range []struct {
		key  string
		same bool
	}{
		{"dpdk.lcores", slices.Equal(was.Lcores, now.Lcores)}, {"dpdk.hugepages", was.Hugepages == now.Hugepages},
		{"dpdk.idle", was.Idle == now.Idle}, {"dpdk.vector", was.Vector == now.Vector}, {"dpdk.buffers", was.Buffers == now.Buffers},
		{"dpdk.args", slices.Equal(was.EALArgs, now.EALArgs)}, {"api.socket", was.APISocket == now.APISocket},
		{"metrics.listen", was.MetricsListen == now.MetricsListen}, {"log.format", was.LogFormat == now.LogFormat},
	} {
		if !setting.same {
			refuse(0, "%s has changed", setting.key)
		}
	}

	specs, err := deviceSpecs(file, n.options)
	if err != nil {
		return err
	}
	for _, spec := range specs {
		line := file.Ports[slices.IndexFunc(file.Ports, func(p config.Port) bool { return p.Name == spec.Name })].Line
		at := slices.IndexFunc(n.devices, func(d dataplane.DeviceSpec) bool { return d.Name == spec.Name })
		switch {
		case at < 0:
			refuse(line, "ports: %s is a new device", spec.Name)
		case spec.Device != n.devices[at].Device:
			refuse(line, "ports: the device of %s has changed", spec.Name)
		case spec.MTU > n.devices[at].CarriedMTU():
			refuse(line, "ports: the mtu of %s is over the %d that its device was started with", spec.Name, n.devices[at].CarriedMTU())
		}
	}
	for _, device := range n.devices {
		if !slices.ContainsFunc(specs, func(spec dataplane.DeviceSpec) bool { return spec.Name == device.Name }) {
			refuse(0, "ports: %s and its device are removed", device.Name)
		}
	}
	if problems != nil {
		return problems
	}
	return nil
}
