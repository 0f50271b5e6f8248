package harness

import (
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
)

// Workers is how many a live node has.
const Workers = 2

var atExit = func() {}

func workerCPUs() ([]int, error) {
	allowed, err := dataplane.AllowedCPUs()
	if err != nil {
		return nil, err
	}
	return []int{allowed[0], allowed[len(allowed)-1]}, nil
}

// Main is the TestMain of a package with live nodes. DPDK starts once in a process, so it must have their lcores
// whichever test comes first.
func Main(m *testing.M) {
	cpus, err := workerCPUs()
	if err == nil {
		err = dataplane.StartDPDK(dataplane.Environment{WorkerCPUs: cpus}, zap.NewNop())
	}
	if err != nil {
		panic(err)
	}
	m.Run()
	atExit()
}

// Live gives a file the dpdk section of a live node, which each file that it reloads needs too.
func Live(file *config.Config) *config.Config {
	file.Process.Lcores, _ = workerCPUs() // Main has checked.
	return file
}

// StartLive starts a node with workers and a clock. output is called from its slow path.
func StartLive(t testing.TB, file *config.Config, output func(port string, frame []byte)) *Node {
	t.Helper()
	return start(t, Live(file), node.Options{Output: output})
}

// StartOnDevices starts a live node, some of whose ports have a virtual device.
func StartOnDevices(t testing.TB, file *config.Config, devices map[string]string) *Node {
	t.Helper()
	return start(t, Live(file), node.Options{Devices: devices, Output: func(string, []byte) {}})
}

// Await returns once a condition holds, and ends the test if it does not within a minute.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
