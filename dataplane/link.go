package dataplane

import (
	"context"
	"time"

	"github.com/vishvananda/netlink"
	"go.uber.org/zap"
)

const (
	// driverPoll bounds how long a NIC's link can be down unnoticed.
	driverPoll = 10 * time.Millisecond
	// carrierPoll does the same for a kernel interface, which costs more to ask.
	carrierPoll = 25 * time.Millisecond
	// kernelPoll catches what netlink does not announce, such as the end of a tap in another namespace.
	kernelPoll = time.Second
)

// LinkUp reads the state of a device's link. If the kernel interface behind it was deleted and is back, it opens
// the device again.
func (e *Engine) LinkUp(index int) bool {
	d := e.devices[index]
	d.mutex.Lock()
	defer d.mutex.Unlock()
	switch {
	case d.spec.Device == "":
		return true
	case d.kernel == nil:
		up, _ := d.port.Link()
		return up
	}
	up, gone := d.kernel.state()
	if gone && d.open {
		e.log.Warn("the port's interface is gone; the port comes back when it does", zap.String("port", d.spec.Name), zap.String("interface", d.kernel.name))
		e.loop.Detach(index)
		d.close()
	} else if !d.open && d.kernel.replaceable() {
		return e.reopen(index)
	}
	return up && d.open
}

func (e *Engine) reopen(index int) (up bool) {
	d := e.devices[index]
	previous := d.kernel
	err := d.probe()
	if err == nil {
		err = d.start(e.workers, e.log)
	}
	if err != nil || d.kernel == nil {
		if !d.reopenFailed {
			e.log.Warn("cannot open the port again yet", zap.Error(err))
		}
		d.reopenFailed = true
		d.close()
		d.kernel = previous
		return false
	}
	d.reopenFailed = false
	e.log.Info("the port's interface is back", zap.String("port", d.spec.Name), zap.String("interface", d.kernel.name))
	e.attach(index)
	up, _ = d.kernel.state()
	return up
}

// WatchLinks calls changed whenever a device's link goes up or down, until ctx ends. known is how they are now.
func (e *Engine) WatchLinks(ctx context.Context, known []bool, changed func(device int, up bool)) {
	var kernelBacked, wired, driverBacked []int
	for index, d := range e.devices {
		if d.kernel != nil {
			kernelBacked = append(kernelBacked, index)
			if d.kernel.tapFD < 0 { // A tap's carrier is our own.
				wired = append(wired, index)
			}
		} else if d.spec.Device != "" {
			driverBacked = append(driverBacked, index)
		}
	}
	check := func(devices []int) {
		for _, index := range devices {
			if up := e.LinkUp(index); up != known[index] {
				known[index] = up
				changed(index, up)
			}
		}
	}
	var driverTicks, carrierTicks, kernelTicks <-chan time.Time
	var announcements chan netlink.LinkUpdate
	if len(driverBacked) > 0 {
		driverTicks = time.Tick(driverPoll)
	}
	if len(kernelBacked) > 0 {
		kernelTicks, announcements = time.Tick(kernelPoll), e.subscribe(ctx)
	}
	var carrier carrierProbe
	if len(wired) > 0 {
		var err error
		if carrier, err = newCarrierProbe(); err == nil {
			defer carrier.close()
			carrierTicks = time.Tick(carrierPoll)
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-driverTicks:
			check(driverBacked)
		case <-carrierTicks:
			for _, index := range wired {
				if carrier.up(e.devices[index].kernel.index) != known[index] {
					check([]int{index})
				}
			}
		case <-kernelTicks:
			if announcements == nil {
				announcements = e.subscribe(ctx)
			}
			check(kernelBacked)
		case _, open := <-announcements:
			if !open { // The socket overflowed.
				announcements = nil
			}
			for len(announcements) > 0 {
				<-announcements
			}
			check(kernelBacked)
		}
	}
}

func (e *Engine) subscribe(ctx context.Context) chan netlink.LinkUpdate {
	announcements := make(chan netlink.LinkUpdate, 256)
	if err := netlink.LinkSubscribe(announcements, ctx.Done()); err != nil {
		e.log.Debug("link changes will be noticed by polling", zap.Error(err))
		return nil
	}
	return announcements
}
