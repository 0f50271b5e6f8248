package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
	"github.com/srv6d/srv6d/control/api"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

// owner is the benchmark's name as a controller.
const owner = "bench"

// internet is a node that has been given IPv4 and IPv6 routes through its API.
type internet struct {
	*forwarder
	client     srv6dv1.NodeServiceClient
	ipv4, ipv6 []workload.Route
	loading    time.Duration
	// These say which of two states the last change left.
	hasSID, neighborMoved bool
}

func routeMessage(route workload.Route) *srv6dv1.Route {
	return &srv6dv1.Route{Prefix: route.Prefix.String(), Via: []*srv6dv1.Via{{Address: route.Via().String(), Port: "east"}}}
}

func (b *benchmark) startInternet(routes int) (*internet, error) {
	ipv4, ipv6 := workload.Internet(routes)
	process, err := b.srv6d.Start(b.ctx, b.cpus, workload.WithTables(""))
	if err != nil {
		return nil, err
	}
	n := &internet{client: api.NewClient(process.APISocket()), ipv4: ipv4, ipv6: ipv6}
	if _, err = process.AwaitReady(); err == nil {
		err = b.loadRoutes(n)
	}
	if err != nil {
		defer process.Stop()
		return nil, process.Blame(err)
	}
	n.forwarder, err = attach(process, workload.IPv4.Spread(n.ipv4, 1))
	return n, err
}

func (b *benchmark) loadRoutes(n *internet) error {
	const batchSize = 50_000
	start := time.Now()
	for batch := range slices.Chunk(slices.Concat(n.ipv4, n.ipv6), batchSize) {
		request := &srv6dv1.UpdateRequest{Owner: owner}
		for _, route := range batch {
			request.Routes = append(request.Routes, routeMessage(route))
		}
		response, err := n.client.Update(b.ctx, request)
		if err != nil {
			return fmt.Errorf("load the routes: %w", err)
		}
		if added := int(response.GetChanges().GetAdded()); added != len(batch) {
			return fmt.Errorf("a batch of %d routes added %d", len(batch), added)
		}
	}
	n.loading = time.Since(start)
	return nil
}

// fullTable gives both tables as many frames, so that the generator's memory weighs on both alike.
func (b *benchmark) fullTable() error {
	const smallRoutes = 1000
	routes, frames := b.scaled(1_200_000), b.scaled(500_000)
	full, err := b.startInternet(routes)
	if err != nil {
		return err
	}
	defer stopAll(full.forwarder)
	name := fmt.Sprintf("%d IPv4 and %d IPv6 routes", len(full.ipv4), len(full.ipv6))
	b.scaleRow(name+", seconds to load", report.Median(full.loading.Seconds()), nil)
	resident, err := b.settledMemory(name, full.forwarder)
	if err != nil {
		return err
	}
	b.report.Judge("Full table: resident MB", resident, report.Under, 512)

	small, err := b.startInternet(smallRoutes)
	if err != nil {
		return err
	}
	defer stopAll(small.forwarder)
	var traffic workload.Traffic
	for _, family := range []struct {
		name string
		workload.Family
		full, small []workload.Route
	}{{"IPv6", workload.IPv6, full.ipv6, small.ipv6}, {"IPv4", workload.IPv4, full.ipv4, small.ipv4}} {
		traffic = family.Spread(family.full, frames)
		ratio, err := b.duel(fmt.Sprintf("Full table against %d routes, %s", smallRoutes, family.name),
			side{full.forwarder, traffic}, side{small.forwarder, family.Spread(family.small, frames)})
		if err != nil {
			return err
		}
		b.report.Judge("Full table: "+family.name+" rate ÷ the small table's", ratio, report.AtLeast, 0.7)
	}
	if err := b.singleChanges(full, small); err != nil {
		return err
	}
	return b.churn(full, traffic)
}
