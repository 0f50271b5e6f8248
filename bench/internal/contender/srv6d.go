package contender

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Srv6d is a build of srv6d, and how to run it.
type Srv6d struct {
	Name, Path string
	// Flags follow srv6d run, and so override the configuration.
	Flags []string
}

// Start runs the build with one spinning worker. config is given two memif devices, and returns the
// configuration less its process settings.
func (s Srv6d) Start(ctx context.Context, cpus CPUs, config func(west, east string) string, flags ...string) (*Process, error) {
	return launch(ctx, s.Name, cpus, func(p *Process) ([]string, error) {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, fmt.Errorf("find a free port for the metrics: %w", err)
		}
		p.metrics, p.Cycles = listener.Addr().String(), p.countSrv6dCycles
		listener.Close()
		settings := fmt.Sprintf("dpdk: {lcores: [%d], hugepages: false, idle: spin}\napi: {socket: %q}\nmetrics: {listen: %q}\n",
			cpus.Worker, p.APISocket(), p.metrics)
		arguments := append([]string{s.Path, "run", "-c", p.ConfigPath()}, s.Flags...)
		return append(arguments, flags...), p.write("node.yaml", settings+config(p.memifDevice(0), p.memifDevice(1)))
	})
}

// ConfigPath is the file that srv6d runs on.
func (p *Process) ConfigPath() string { return p.path("node.yaml") }

// APISocket is where srv6d serves its API.
func (p *Process) APISocket() string { return p.path("api") }

var web = &http.Client{Timeout: 30 * time.Second, Transport: &http.Transport{}}

func (p *Process) get(path string) (*http.Response, error) {
	response, err := web.Get("http://" + p.metrics + path)
	if err == nil && response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("%s answers %s", path, response.Status)
	}
	return response, err
}

// AwaitReady returns once srv6d says that it forwards, with the time since it was started.
func (p *Process) AwaitReady() (time.Duration, error) {
	err := p.Await(func() error {
		response, err := p.get("/readyz")
		if err != nil {
			return err
		}
		return response.Body.Close()
	})
	return time.Since(p.started), err
}

// Metrics reads some of srv6d's metrics at one moment, each summed over its labels.
func (p *Process) Metrics(names ...string) ([]float64, error) {
	response, err := p.get("/metrics")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	sums := map[string]float64{}
	lines := bufio.NewScanner(response.Body)
	for lines.Scan() {
		line := lines.Text()
		if end := strings.IndexAny(line, "{ "); end > 0 && line[0] != '#' {
			value, err := strconv.ParseFloat(line[strings.LastIndexByte(line, ' ')+1:], 64)
			if err != nil {
				return nil, fmt.Errorf("read the metrics: %w", err)
			}
			sums[line[:end]] += value
		}
	}
	values := make([]float64, len(names))
	for i, name := range names {
		var found bool
		if values[i], found = sums[name]; !found {
			return nil, errors.Join(fmt.Errorf("there is no metric %s", name), lines.Err())
		}
	}
	return values, lines.Err()
}

func (p *Process) countSrv6dCycles() (func() (float64, error), error) {
	names := []string{"srv6d_worker_forwarding_cycles_total", "srv6d_worker_packets_total"}
	if _, err := p.AwaitReady(); err != nil {
		return nil, err
	}
	before, err := p.Metrics(names...)
	return func() (float64, error) {
		after, err := p.Metrics(names...)
		if err != nil {
			return 0, err
		}
		if after[1] == before[1] {
			return 0, errors.New("the workers counted no packet")
		}
		return (after[0] - before[0]) / (after[1] - before[1]), nil
	}, err
}
