package node

import (
	"cmp"
	"crypto/sha256"
	"fmt"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane"
)

// deviceSpecs describes the ports that are not VLANs, in the file's order.
func deviceSpecs(file *config.Config, options Options) (specs []dataplane.DeviceSpec, err error) {
	vlanMTU := map[string]int{}
	for _, port := range file.Ports {
		vlanMTU[port.Parent] = max(vlanMTU[port.Parent], port.MTU)
	}
	var problems config.Problems
	for _, port := range file.Ports {
		if port.Parent != "" {
			continue
		}
		spec := dataplane.DeviceSpec{Name: port.Name, Device: port.Device, MAC: port.MAC, MTU: max(port.MTU, vlanMTU[port.Name])}
		if options.Devices != nil {
			spec.Device, spec.MAC = options.Devices[port.Name], cmp.Or(port.MAC, standInMAC(file, &port))
		} else if spec.Device == "" {
			problems = append(problems, config.Problem{Path: file.Path, Line: port.Line, Message: fmt.Sprintf(
				"port %s has no device, which run needs; give it a PCI address, or a virtual device such as \"net_tap0,iface=tap0\"", port.Name)})
		}
		specs = append(specs, spec)
	}
	if problems != nil {
		return nil, problems
	}
	return specs, nil
}

// standInMAC is for a port whose own device is not in use. It depends only on the file, so runs can be compared.
func standInMAC(file *config.Config, port *config.Port) config.MAC {
	const locallyAdministered = 0x02
	digest := sha256.Sum256(fmt.Append(nil, file.Node.Name, file.Node.Source, port.Name, port.Addresses))
	return config.MAC{locallyAdministered, digest[0], digest[1], digest[2], digest[3], digest[4]}
}

func (n *Node) startEngine(file *config.Config) (err error) {
	if n.devices, err = deviceSpecs(file, n.options); err != nil {
		return err
	}
	options := dataplane.Options{Vector: n.options.Vector, Trace: n.options.Trace != nil}
	var environment dataplane.Environment
	if process := &file.Process; !n.options.Stepped {
		if n.workers, err = workerCPUs(process); err != nil {
			return err
		}
		options.Workers, options.SleepWhenIdle, options.Buffers = len(n.workers), process.Idle == "sleep", process.Buffers
		if process.Vector != "auto" {
			options.Vector = cmp.Or(options.Vector, process.Vector)
		}
		environment = dataplane.Environment{WorkerCPUs: n.workers, Arguments: process.EALArgs, PoolBytes: options.PoolBytes(n.devices)}
		for _, spec := range n.devices {
			if _, physical := spec.PCIAddress(); physical {
				environment.PCIDevices = append(environment.PCIDevices, spec.Device)
			}
		}
		// Only a device that reads and writes memory by itself gains from hugepages, or needs them.
		environment.Hugepages = process.Hugepages == "true" || (process.Hugepages == "auto" && len(environment.PCIDevices) > 0)
	}
	if err := dataplane.StartDPDK(environment, n.log); err != nil {
		return err
	}
	n.engine, err = dataplane.NewEngine(options, n.devices, n.log)
	return err
}

func workerCPUs(process *config.Process) ([]int, error) {
	if len(process.Lcores) > 0 {
		return process.Lcores, nil
	}
	allowed, err := dataplane.AllowedCPUs()
	if err != nil {
		return nil, err
	}
	return allowed[len(allowed)-1:], nil
}
