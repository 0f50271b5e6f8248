package capture

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/srv6d/srv6d/control/internal/capturefile"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const (
	macsBytes   = 12
	taggedBytes = macsBytes + 4
	// otherPorts is the interface of the node's own dropped packets, and of ports that are newer than the capture.
	otherPorts = "(node)"
)

// filter picks a request's events, and gives each an interface of the file.
type filter struct {
	Request
	wanted     dataplane.Capture
	interfaces []string
	ports      map[dataplane.PortID]int
	vlans      map[vlan]int
}

// vlan is a VLAN port as the workers capture it: frames of its parent, with their tag.
type vlan struct {
	parent dataplane.PortID
	id     uint16
}

func newFilter(request Request, ports []state.PortStatus) (*filter, error) {
	f := &filter{Request: request, ports: map[dataplane.PortID]int{}, vlans: map[vlan]int{}}
	if f.SnapLength == 0 || f.SnapLength > dataplane.MaxInjection {
		f.SnapLength = dataplane.MaxInjection
	}
	named := map[string]bool{}
	for _, port := range ports {
		named[port.Name] = len(request.Ports) == 0
	}
	for _, name := range request.Ports {
		if _, exists := named[name]; !exists {
			return nil, fmt.Errorf("there is no port %.60q; srv6d show ports lists them", name)
		}
		named[name] = true
	}

	var devices uint32
	for _, port := range ports {
		if !named[port.Name] && !named[port.Parent] {
			continue
		}
		devices |= 1 << port.DeviceIndex
		f.ports[port.ID] = len(f.interfaces)
		if port.Parent != "" {
			f.vlans[vlan{dataplane.DevicePort(port.DeviceIndex), port.VLAN}] = len(f.interfaces)
		}
		f.interfaces = append(f.interfaces, port.Name)
	}
	if len(request.Ports) == 0 && (request.Drops || len(ports) == 0) {
		f.interfaces = append(f.interfaces, otherPorts)
	}

	f.wanted = dataplane.Capture{Drops: request.Drops, SnapLength: max(f.SnapLength, taggedBytes)}
	if !request.Drops && request.In {
		f.wanted.Receive = devices
	}
	if !request.Drops && request.Out {
		f.wanted.Transmit = devices
	}
	return f, nil
}

func directionOf(event *dataplane.Event) capturefile.Direction {
	if event.Kind == dataplane.EventTransmit || event.Kind == dataplane.EventDrop && event.Reason == drop.TransmitFull {
		return capturefile.Out
	}
	return capturefile.In
}

func isFrame(event *dataplane.Event) bool {
	return event.Kind != dataplane.EventDrop || event.EtherType == dataplane.EtherTypeFrame
}

// match returns the interface of an event that the request wants.
func (f *filter) match(event *dataplane.Event) (index int, wanted bool) {
	if out := directionOf(event) == capturefile.Out; f.Drops != (event.Kind == dataplane.EventDrop) || out && !f.Out || !out && !f.In {
		return 0, false
	}
	if id, tagged := outerVLAN(event.Data); tagged && isFrame(event) {
		if index, wanted = f.vlans[vlan{event.Port, id}]; wanted {
			return index, true
		}
	}
	if index, wanted = f.ports[event.Port]; wanted {
		return index, true
	}
	return len(f.interfaces) - 1, f.Drops && len(f.Ports) == 0
}

func outerVLAN(frame []byte) (id uint16, tagged bool) {
	const customerTag, idMask = 0x8100, 0x0fff // A VLAN port takes no other tag.
	if len(frame) < taggedBytes {
		return 0, false
	}
	tpid := binary.BigEndian.Uint16(frame[macsBytes:])
	return binary.BigEndian.Uint16(frame[macsBytes+2:]) & idMask, tpid == customerTag
}

// frame copies an event's packet. One that has lost its Ethernet header gets a new one, with addresses of zero.
func (f *filter) frame(event *dataplane.Event) (data []byte, length int) {
	var header []byte
	if !isFrame(event) {
		header = binary.BigEndian.AppendUint16(make([]byte, macsBytes, taggedBytes), event.EtherType)
	}
	data = slices.Concat(header, event.Data[:min(len(event.Data), f.SnapLength)])
	return data[:min(len(data), f.SnapLength)], len(header) + event.Length
}
