package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/bench/internal/report"
	"github.com/srv6d/srv6d/bench/internal/workload"
)

// failoverConfig steers the encaps-1 workload into a policy whose two candidate paths start on different links.
const failoverConfig = `version: 1
node: {source: "2001:db8:ffff::1"}
ports:
  - {name: west, device: "net_af_packet0,iface=west", mac: "02:00:00:00:00:01", addresses: [192.168.1.1/24]}
  - {name: primary, device: "net_af_packet1,iface=primary", addresses: ["2001:db8:2::1/64"]}
  - {name: backup, device: "net_af_packet2,iface=backup", addresses: ["2001:db8:3::1/64"]}
neighbors:
  - {address: "2001:db8:2::2", port: primary, mac: "02:00:00:00:00:03"}
  - {address: "2001:db8:3::2", port: backup, mac: "02:00:00:00:00:03"}
routes:
  - {prefix: "fd00:2::/48", via: [{address: "2001:db8:2::2"}]}
  - {prefix: "fd00:3::/48", via: [{address: "2001:db8:3::2"}]}
  - {prefix: 10.1.0.0/16, policy: protected}
policies:
  - name: protected
    segment_lists:
      - {segments: ["fd00:2::1"], preference: 200}
      - {segments: ["fd00:3::1"], preference: 100}
`

const primarySID, backupSID = "fd00:2::1", "fd00:3::1"

func (b *benchmark) failover() error {
	const target = "Failover: longest gap, ms"
	var outages, returns []float64
	done := make(chan error)
	var refusal error
	go func() {
		runtime.LockOSThread() // Never unlocked: the namespace ends with this thread and the srv6d that it starts.
		if refusal = unix.Unshare(unix.CLONE_NEWNET); refusal != nil {
			done <- nil
			return
		}
		done <- b.cutLinks(&outages, &returns)
	}()
	if err := <-done; err != nil {
		return err
	}
	if refusal != nil {
		b.note("Failover", "skipped, as it needs root to make a network namespace (%v)", refusal)
		b.report.Judge(target, nil, report.Under, 50)
		return nil
	}
	table := report.Table{
		Title: "Failover", Subject: "Event", Columns: []string{"Longest gap, ms", "In the worst round"},
		Note: fmt.Sprintf("A policy falls to its second candidate path and returns, on net_af_packet over veth. Packets are about %v apart.", streamGap),
	}
	worst := report.Median(slices.Max(outages))
	table.Add("The primary link is cut", report.Median(outages...), worst)
	table.Add("It is repaired", report.Median(returns...), report.Median(slices.Max(returns)))
	b.report.Tables = append(b.report.Tables, table)
	b.report.Judge(target, worst, report.Under, 50)
	return nil
}

// addVeths makes a pair for each port, and returns the far ends.
func addVeths(links *netlink.Handle, ports ...string) (map[string]netlink.Link, error) {
	// The kernel's own IPv6 packets would reach srv6d. A kernel without IPv6 has no such file.
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	far := map[string]netlink.Link{}
	for _, port := range ports {
		near := netlink.NewVeth(netlink.NewLinkAttrs())
		near.Name, near.PeerName = port, port+"-far"
		err := links.LinkAdd(near)
		if err == nil {
			far[port], err = links.LinkByName(near.PeerName)
		}
		if err == nil {
			err = errors.Join(links.LinkSetUp(near), links.LinkSetUp(far[port]))
		}
		if err != nil {
			return nil, fmt.Errorf("make the veth %s: %w", port, err)
		}
	}
	return far, nil
}

// cutLinks must run on a thread that has a network namespace of its own.
func (b *benchmark) cutLinks(outages, returns *[]float64) error {
	links, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return err
	}
	defer links.Close()
	far, err := addVeths(links, "west", "primary", "backup")
	if err != nil {
		return err
	}
	stream, err := openStream(far["west"].Attrs().Index, workload.Named("encaps-1").Traffic(0))
	if err != nil {
		return err
	}
	defer stream.close()
	process, err := b.srv6d.Start(b.ctx, b.cpus, func(_, _ string) string { return failoverConfig }, "--metrics", "off")
	if err != nil {
		return err
	}
	defer process.Stop()
	err = process.Await(func() error {
		_, err := stream.across(func() error { return nil }, primarySID, time.Second)
		return err
	})
	if err != nil {
		return err
	}
	return b.eachRound(b.rounds, func(int) error {
		const patience = 10 * time.Second
		outage, err := stream.across(func() error { return links.LinkSetDown(far["primary"]) }, backupSID, patience)
		if err != nil {
			return process.Blame(err)
		}
		back, err := stream.across(func() error { return links.LinkSetUp(far["primary"]) }, primarySID, patience)
		if err != nil {
			return process.Blame(err)
		}
		*outages, *returns = append(*outages, 1e3*outage.Seconds()), append(*returns, 1e3*back.Seconds())
		return nil
	})
}
