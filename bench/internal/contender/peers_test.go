package contender

import "testing"

const showRuntime = `Thread 0 vpp_main (lcore 0)
             Name                 State         Calls          Vectors        Suspends         Clocks       Vectors/Call
ip6-lookup                       active                  1               1               0          9.00e6            1.00
---------------
Thread 1 vpp_wk_0 (lcore 1)
Time .4, 10 sec internal node vector rate 256.00 loops/sec 61234.00
  vector rates in 1.5000e7, out 1.5000e7, drop 0.0000e0, punt 0.0000e0
             Name                 State         Calls          Vectors        Suspends         Clocks       Vectors/Call
ethernet-input                   active                  4            1000               0          1.00e1          250.00
ip6-lookup                       active                  8            2000               0          2.00e1          250.00
memif-input                      polling                 9            1000               0          5.00e1          111.11
memif1/1-output                  active                  4            1000               0          3.00e0          250.00
memif1/1-tx                      active                  4            1000               0          4.00e1          250.00
unix-epoll-input            interrupt wait               2               0               0          2.00e3            0.00
`

func TestVPPCyclesCountEachPassOfTheWorkerButMemif(t *testing.T) {
	if cycles, err := vppCycles(showRuntime); err != nil || cycles != 50 {
		t.Errorf("got %v, %v; want 50", cycles, err)
	}
	if _, err := vppCycles("unknown input"); err == nil {
		t.Error("output without packets gave a figure")
	}
}
