package dataplane

import (
	"fmt"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/cgo/dpdk"
	"github.com/srv6d/srv6d/cgo/fastpath"
)

// Burst is the most frames that one step takes, and the most that Go reads from a queue at once. A worker takes
// twice as many from a device, but the rings hold only so many of the longest frames.
const Burst = fastpath.Burst / 2

// Options describe an engine.
type Options struct {
	// Workers is how many lcores run the loop. With none, the caller runs it by Step, and nothing is rate-limited.
	Workers int
	// Vector is one of Vectors, or empty for the fastest.
	Vector string
	// Trace reports every step of every packet to ReadEvents.
	Trace         bool
	SleepWhenIdle bool
	// Buffers is the size of each pool, or zero to derive it.
	Buffers int
}

// Vectors lists the compilations of the loop that this CPU can run, the fastest first.
func Vectors() []string { return fastpath.Variants() }

// Engine is one node's data plane. DPDK must have started.
type Engine struct {
	// Tables is what the workers forward by.
	Tables *Tables

	log         *zap.Logger
	loop        *fastpath.Engine
	store       *fastpath.Store
	devices     []*device
	pools       []*dpdk.Pool
	bufferBytes int
	relays      []*dpdk.Ring
	workers     int
	vector      string
	running     bool
	reader      reader
}

const (
	// liveRingBytes holds a few thousand small packets, or several of the longest.
	liveRingBytes = 1 << 20
	// steppedRingBytes holds every packet of one step, since nobody reads meanwhile. Only OAM copies, one for each SID, can be more.
	steppedRingBytes = 32 << 20
)

// NewEngine opens the devices. Device i is port DevicePort(i).
func NewEngine(options Options, specs []DeviceSpec, log *zap.Logger) (_ *Engine, err error) {
	e := &Engine{log: log, workers: max(options.Workers, 1)}
	defer func() {
		if err != nil {
			e.Close()
		}
	}()
	spec := fastpath.EngineSpec{Workers: e.workers, SleepWhenIdle: options.SleepWhenIdle, RingBytes: liveRingBytes}
	if options.Workers == 0 {
		spec.RingBytes = steppedRingBytes
	}
	if e.vector, err = options.variant(); err != nil {
		return nil, err
	}
	spec.Variant = e.vector
	for index, deviceSpec := range specs {
		d := &device{spec: deviceSpec, mac: deviceSpec.MAC}
		e.devices, spec.DevicePorts = append(e.devices, d), append(spec.DevicePorts, DevicePort(index))
		if d.spec.Device != "" {
			if err := d.probe(); err != nil {
				return nil, err
			}
		}
	}
	if spec.Pool, spec.LargePool, err = e.createPools(options, specs); err != nil {
		return nil, err
	}
	if e.store, err = fastpath.NewStore(); err != nil {
		return nil, err
	}
	if e.loop, err = fastpath.NewEngine(spec); err != nil {
		return nil, err
	}
	for index := range e.devices {
		if err := e.startDevice(index); err != nil {
			return nil, err
		}
	}
	e.Tables = newTables(e.loop, e.store, len(e.devices))
	if options.Trace {
		e.SetCapture(Capture{Receive: AllDevices, Transmit: AllDevices, Drops: true})
	}
	return e, nil
}

func (o Options) variant() (string, error) {
	switch {
	case o.Trace:
		return fastpath.TraceVariant, nil
	case o.Vector == "":
		return Vectors()[0], nil
	case !slices.Contains(Vectors(), o.Vector):
		return "", fmt.Errorf("dpdk.vector: this CPU cannot run %s; use auto, or one of %s", o.Vector, strings.Join(Vectors(), ", "))
	}
	return o.Vector, nil
}

func (e *Engine) startDevice(index int) error {
	d := e.devices[index]
	if !d.open {
		return nil
	}
	if err := d.start(e.workers, e.log); err != nil {
		return err
	}
	e.attach(index)
	if d.txQueues < e.workers {
		relay, err := dpdk.NewRing(relaySize)
		if err != nil {
			return d.failed(err)
		}
		e.relays = append(e.relays, relay)
		e.loop.Relay(index, d.txQueues, relay)
	}
	return nil
}

func (e *Engine) attach(index int) {
	d := e.devices[index]
	e.loop.Attach(index, d.port, d.rxQueues, d.txQueues, !d.spec.copies())
}

// Start launches the workers.
func (e *Engine) Start() error {
	err := e.loop.Start()
	e.running = err == nil
	return err
}

// Stop joins the workers. The counters can still be read.
func (e *Engine) Stop() {
	if e.running {
		e.running = false
		e.loop.Stop()
	}
}

// Close stops the workers, closes the devices and frees everything.
func (e *Engine) Close() {
	e.Stop()
	for _, d := range e.devices {
		d.close()
	}
	for _, relay := range e.relays {
		relay.Close()
	}
	for _, pool := range e.pools {
		pool.Close()
	}
	if e.loop != nil {
		e.loop.Close()
	}
	if e.store != nil {
		e.store.Close()
	}
}

// StepDevice forwards up to limit frames, at most a Burst, from a device of an engine without workers.
// It returns how many there were.
func (e *Engine) StepDevice(device, limit int) int { return e.loop.Step(device, min(limit, Burst)) }

// StepInjected forwards up to a Burst of what was injected into an engine without workers, and returns how much.
func (e *Engine) StepInjected() int { return e.loop.Step(0, 0) }

// Vector names the compilation of the loop in use.
func (e *Engine) Vector() string { return e.vector }

// MAC returns the one that a device was given, or else its own.
func (e *Engine) MAC(device int) [6]byte { return e.devices[device].mac }

// Device describes a device. Any goroutine may call it.
func (e *Engine) Device(device int) DeviceStatus { return e.devices[device].status() }

// WorkerStats are one worker's counters.
type WorkerStats = fastpath.WorkerStats

// Stats reads each worker's counters. Any goroutine may call it.
func (e *Engine) Stats() []WorkerStats { return e.loop.Stats() }
