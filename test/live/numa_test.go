package live

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// withoutNUMA runs a command where sysfs is that of a kernel without NUMA: it has no folder of nodes, and no CPU
// links to one. The first argument is an empty folder.
const withoutNUMA = `
system=/sys/devices/system
mount --bind $system/cpu "$1"
mount -t tmpfs none $system
mkdir $system/cpu
for path in "$1"/*; do
	copy=$system/cpu/${path##*/}
	case ${path##*/} in
	cpu[0-9]*) mkdir "$copy" && ln -s "$path/topology" "$path/cache" "$copy" ;;
	*) ln -s "$path" "$copy" ;;
	esac
done
shift
exec "$@"`

func TestNodeForwardsOnAHostWithoutNUMA(t *testing.T) {
	router, hosts, file := testbed.NewRouterNamespace(t), map[int]*testbed.Namespace{}, "version: 1\napi: {socket: off}\nports:\n"
	for site := 1; site <= 2; site++ {
		hosts[site] = testbed.NewNamespace(t)
		testbed.Veth(router, siteLink(site), hosts[site], siteLink(site))
		configureHost(hosts[site], site)
		file += sitePort(afPacket, site, "")
	}
	path := filepath.Join(t.TempDir(), "node.yaml")
	if err := os.WriteFile(path, []byte(file), 0o644); err != nil {
		t.Fatal(err)
	}
	node := testbed.Background(t, router.Command("unshare", "--mount", "--propagation", "private",
		"sh", "-ec", withoutNUMA, "sh", t.TempDir(), testbed.Binary(t), "run", "-c", path))
	node.AwaitLog("forwarding", 1)
	for pattern, want := range map[string]bool{"node": false, "cpu/cpu*/node*": false, "cpu/cpu*/topology": true} {
		if found, _ := filepath.Glob(fmt.Sprintf("/proc/%d/root/sys/devices/system/%s", node.PID(), pattern)); (found != nil) != want {
			t.Errorf("for %s, the node sees %v", pattern, found)
		}
	}
	hosts[1].Ping(host4(2))
	if status := node.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
}
