package dataplane

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/cgo/dpdk"
)

// device is a port's ethdev, if it has one.
type device struct {
	spec DeviceSpec
	pool *dpdk.Pool
	mac  [6]byte

	// mutex covers what changes when a device that vanished is opened again.
	mutex              sync.Mutex
	open               bool
	port               dpdk.Port
	info               dpdk.PortInfo
	rxQueues, txQueues int
	kernel             *kernelLink
	// missed is what the kernel has counted in the driver's place.
	missed uint64
	// reopenFailed keeps the log to one line while a device will not open again.
	reopenFailed bool
}

// DeviceStatus describes a device.
type DeviceStatus struct {
	Driver             string
	RxQueues, TxQueues int
	// Mbps is zero if the driver does not know.
	Mbps int
	// The losses that only the device sees. Missed found the receive queue full, and NoBuffer the pool empty.
	Missed, NoBuffer, RxErrors, TxErrors uint64
}

func (d *device) failed(err error) error {
	return fmt.Errorf("port %s: device %q: %w", d.spec.Name, d.spec.Device, err)
}

func (d *device) probe() (err error) {
	if address, isPCI := d.spec.PCIAddress(); isPCI {
		var found bool
		if d.port, found = dpdk.FindPort(address); !found {
			// The EAL starts even if a driver fails. A second try has the driver say why.
			d.port, err = dpdk.Probe(address + d.spec.Device[strings.IndexByte(d.spec.Device+",", ','):])
		}
	} else if name, _ := d.spec.argument("iface"); d.spec.drivenBy("net_tap") && tapIsHeld(name) {
		return d.failed(fmt.Errorf("the tap %s is in use by another port or program; stop that one, or give iface= another name", name))
	} else {
		d.port, err = dpdk.Probe(d.spec.probeString())
	}
	if err != nil {
		return d.failed(fmt.Errorf("cannot open it: %w; %s", err, d.spec.probeRemedy()))
	}
	d.open = true
	if d.info, err = d.port.Info(); err != nil {
		return d.failed(err)
	}
	if d.mac == [6]byte{} {
		d.mac = d.info.MAC
	}
	return nil
}

func (s DeviceSpec) probeRemedy() string {
	switch _, physical := s.PCIAddress(); {
	case physical:
		return "check that the NIC's librte-net package is installed, and see all of DPDK's log with log.level: debug"
	case s.drivenBy("net_tap"):
		return "a tap needs root or CAP_NET_ADMIN, /dev/net/tun, and a name that no other interface has"
	case s.drivenBy("net_af_packet", "net_af_xdp"):
		return "check that iface= names an interface in `ip link`, and run as root or with CAP_NET_RAW"
	case s.drivenBy("net_pcap"):
		return "check that its files or interfaces exist, and that this user may open them"
	case !s.drivenBy("net_"):
		return fmt.Sprintf("write a PCI address or a DPDK virtual device; for a Linux interface, that is %q", "net_af_packet0,iface="+s.Device)
	}
	return "check the driver's name and arguments, and that its librte-net package is installed"
}

func (d *device) start(workers int, log *zap.Logger) (err error) {
	log = log.With(zap.String("port", d.spec.Name))
	_, physical := d.spec.PCIAddress()
	// Virtual drivers refuse a larger MTU even where they carry it, so theirs is kept in the tables alone.
	mtu := min(standardMTU, d.info.MaxMTU)
	if physical {
		if mtu = max(d.spec.MTU, mtu); mtu > d.info.MaxMTU {
			return d.failed(fmt.Errorf("it carries an MTU of at most %d, not %d; lower the port's mtu", d.info.MaxMTU, mtu))
		}
	} else if d.spec.drivenBy("net_tap") && d.spec.MTU > standardMTU {
		log.Warn("net_tap loses frames over 1522 bytes whatever the mtu; use net_af_packet on a veth for larger ones")
	}
	queues := workers
	if d.info.Driver == "net_e1000_em" { // It offers two even on NICs that have one, and what is sent on the second is lost.
		queues = 1
	}
	if d.rxQueues, d.txQueues, err = d.port.Start(queues, mtu, d.pool); err != nil {
		return d.failed(fmt.Errorf("%w; check its arguments, that dpdk.buffers can fill its queues, and the driver's page in DPDK's manual", err))
	}
	if d.rxQueues < workers || (physical && workers > 1 && !d.info.RSS) {
		log.Info("not every worker receives from this device", zap.Int("queues", d.rxQueues), zap.Bool("rss", d.info.RSS))
	}
	if err := d.openFilter(physical); err != nil {
		log.Warn("the device keeps its own filter, and may hide frames that the port needs", zap.Error(err))
	}
	d.kernel = findKernelLink(d.spec, d.info.IfIndex)
	if k := d.kernel; k != nil && k.tapFD < 0 && k.mtu < d.spec.MTU {
		log.Warn("the interface's MTU is below the port's, so larger frames are lost; raise it at both ends of the link",
			zap.String("command", fmt.Sprintf("ip link set %s mtu %d", k.name, d.spec.MTU)))
	}
	return d.kernel.distinguish(d.mac)
}

// openFilter asks for every frame. The loop filters by MAC itself, so a reload may change a port's MAC or role.
func (d *device) openFilter(physical bool) error {
	if physical && d.mac != d.info.MAC {
		_ = d.port.SetMAC(d.mac) // It matters only if the device refuses to be promiscuous, as a VF may.
	}
	if d.port.SetPromiscuous(true) == nil || !physical {
		return nil
	}
	if err := d.port.TakeAllMulticast(); err != nil {
		return fmt.Errorf("it is neither promiscuous nor open to multicast, which ND needs: %w", err)
	}
	return errors.New("it is not promiscuous, which only bridged and cross-connected ports need")
}

func (d *device) close() {
	if d.open {
		d.open = false
		_ = d.port.SetPromiscuous(false) // A kernel interface outlives us.
		_ = d.port.Close()
	}
}

func (d *device) status() DeviceStatus {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	status := DeviceStatus{Driver: d.info.Driver, RxQueues: d.rxQueues, TxQueues: d.txQueues}
	if d.open {
		drops := d.port.Drops()
		status.Missed, status.NoBuffer, status.RxErrors, status.TxErrors = drops.Missed, drops.NoBuffer, drops.RxErrors, drops.TxErrors
		if _, physical := d.spec.PCIAddress(); physical {
			_, status.Mbps = d.port.Link()
		} else if d.kernel != nil {
			d.missed += d.kernel.takeMissed()
		}
	}
	status.Missed += d.missed
	return status
}
