package live

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestDeviceThatCannotOpenGivesOneMessage(t *testing.T) {
	for device, remedy := range map[string]string{
		"net_af_packet0,iface=absent": "ip link",
		"net_af_xdp0,iface=absent":    "ip link",
		"net_tap0,iface=lo":           "no other interface",
		"net_pcap0,rx_pcap=/absent":   "exist",
		"net_absent0":                 "driver's name",
		"eth0":                        "net_af_packet0,iface=eth0",
	} {
		t.Run(device, func(t *testing.T) {
			node := testbed.Launch(t, testbed.NewRouterNamespace(t), fmt.Sprintf("version: 1\nports: [{name: west, device: %q}]\n", device))
			if status := node.Wait(); status != 1 || node.Logged("\n") != 1 {
				t.Errorf("exit status %d, and %d lines", status, node.Logged("\n"))
			}
			mustContain(t, node.Log(), "port west", device, remedy)
		})
	}
}

func TestSecondNodeLeavesTheFirstItsTap(t *testing.T) {
	const file = "version: 1\nports: [{name: p, device: 'net_tap0,iface=site1', addresses: [10.1.0.1/24]}]\n"
	host := testbed.NewNamespace(t)
	testbed.Start(t, host, file)
	configureHost(host, 1)
	second := testbed.Launch(t, host, file)
	if status := second.Wait(); status != 1 {
		t.Errorf("exit status %d", status)
	}
	mustContain(t, second.Log(), "port p", "the tap site1 is in use")
	host.Ping(gateway4(1))
}

func TestNodeStopsUnderLoadAndStartsAgain(t *testing.T) {
	forDrivers(t, func(t *testing.T, d driver) {
		s := newStar(t, d, 2, "")
		for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL, syscall.SIGINT} {
			s.ping(1, 2)
			w, earlier := openWire(t, s.hosts[1], siteLink(1)), scrape(t, s.Node).sentBy(siteLink(2))
			stopLoad := repeat(t, func() { w.send(datagram(1000, 64)...) })
			testbed.Eventually(t, "the load is forwarded", func() bool { return scrape(t, s.Node).sentBy(siteLink(2)) > earlier+1000 })
			s.Signal(signal)
			if status := s.Wait(); signal != syscall.SIGKILL {
				if status != 0 || s.Logged("stopped") != 1 {
					t.Errorf("%v: exit status %d", signal, status)
				}
				if links := s.Namespace.IP("link show"); strings.Contains(links, "PROMISC") || strings.Contains(links, "xdp") {
					t.Errorf("%v: the interfaces are not left as they were found:\n%s", signal, links)
				}
			}
			stopLoad()

			s.StartAgain()
			if d == tap {
				for site, host := range s.hosts {
					s.Namespace.Move(siteLink(site), host)
					configureHost(host, site)
				}
			}
			mustContain(t, s.Client("show", "ports").Stdout, siteLink(1))
		}
		s.ping(1, 2)
	}, tap, afPacket, afXDP)
}

// lastCPU returns it, and the others that the test may use.
func lastCPU(t *testing.T) (cpu int, others unix.CPUSet) {
	if err := unix.SchedGetaffinity(0, &others); err != nil {
		t.Fatal(err)
	}
	for ; others.Count() > 0; cpu++ {
		others.Clear(cpu)
	}
	_ = unix.SchedGetaffinity(0, &others)
	others.Clear(cpu - 1)
	return cpu - 1, others
}

func TestTwoWorkers(t *testing.T) {
	for name, c := range map[string]struct {
		driver    driver
		receivers int
	}{"tap queues": {tap, 2}, "af_packet queues": {afPacket + ",qpairs=2", 2}, "one queue": {afPacket, 1}} {
		t.Run(name, func(t *testing.T) {
			cpu, _ := lastCPU(t)
			s := newStar(t, c.driver, 2, fmt.Sprintf("dpdk: {lcores: [%d, %[1]d]}\n", cpu))
			s.ping(1, 2)
			w, before := openWire(t, s.hosts[1], siteLink(1)), scrape(t, s.Node)
			sink := s.hosts[2].ListenPacket("udp", host4(2)+":9")
			_ = sink.SetDeadline(time.Now().Add(testbed.Patience))
			const flows = 200
			for flow := range flows {
				w.send(datagram(1000+flow, 64)...)
				if _, _, err := sink.ReadFrom(make([]byte, 64)); err != nil {
					t.Fatalf("flow %d: %v", flow, err)
				}
			}
			testbed.Eventually(t, fmt.Sprint(c.receivers, " workers have forwarded the flows"), func() bool {
				after, busy := scrape(t, s.Node), 0
				for _, worker := range []string{`worker="0"`, `worker="1"`} {
					if after.sum("worker_packets_total", worker)-before.sum("worker_packets_total", worker) > flows/5 {
						busy++
					}
				}
				return busy == c.receivers
			})
			testbed.Transfer(s.hosts[2], s.hosts[1], host6(1), fileSize)
			awaitBalance(t, s.Node)
		})
	}
}

func TestOnlyTheWorkerRunsOnItsCPU(t *testing.T) {
	cpu, others := lastCPU(t)
	if others.Count() == 0 {
		t.Skip("needs two CPUs")
	}
	const file = "version: 1\nports: [{name: p, device: 'net_null0,no-rx=1'}]\n"
	node := testbed.Start(t, nil, file)
	node.Reload(file)
	tasks, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", node.PID()))
	workers := 0
	for _, task := range tasks {
		thread, _ := strconv.Atoi(filepath.Base(task))
		var allowed unix.CPUSet
		if unix.SchedGetaffinity(thread, &allowed) != nil {
			continue // It has ended.
		}
		if allowed.Count() == 1 && allowed.IsSet(cpu) {
			workers++
		} else if allowed != others {
			t.Errorf("thread %d may use the CPUs %b, and not %b", thread, allowed[0], others[0])
		}
	}
	if workers != 1 {
		t.Errorf("%d of %d threads are on the worker's CPU", workers, len(tasks))
	}
}

func cpuTime(t *testing.T, pid int) time.Duration {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		t.Fatal(err)
	}
	const userTime, systemTime, tick = 13, 14, 10 * time.Millisecond // proc_pid_stat(5)
	fields := strings.Fields(string(text))
	user, _ := strconv.Atoi(fields[userTime])
	system, _ := strconv.Atoi(fields[systemTime])
	return time.Duration(user+system) * tick
}

func TestIdleNodeSleeps(t *testing.T) {
	forDrivers(t, func(t *testing.T, d driver) {
		for _, ports := range []int{2, 6} {
			s := newStar(t, d, ports, "")
			s.ping(1, 2)
			const window = 2 * time.Second
			testbed.Eventually(t, "the node uses under 5% of a core", func() bool {
				start, before := time.Now(), cpuTime(t, s.PID())
				time.Sleep(window)
				share := float64(cpuTime(t, s.PID())-before) / float64(time.Since(start))
				t.Logf("%d ports: %.1f%% of a core", ports, 100*share)
				return share < 0.05
			})
			s.Stop()
		}
	}, tap, afPacket)
}
