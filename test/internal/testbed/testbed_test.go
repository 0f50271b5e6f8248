package testbed

import (
	"strings"
	"testing"
)

func TestMain(m *testing.M) { Main(m) }

func TestNamespacesAreJoinedOnlyByTheirLinks(t *testing.T) {
	a, b, apart := NewNamespace(t), NewNamespace(t), NewNamespace(t)
	Veth(a, "eth0", b, "eth0")
	a.Address("eth0", "192.0.2.1/24")
	b.Address("eth0", "192.0.2.2/24")
	Transfer(a, b, "192.0.2.2", 1<<20)
	if apart.Reaches("192.0.2.2") {
		t.Error("a namespace without a link reaches another")
	}
}

func TestNodeStartsReloadsAndStops(t *testing.T) {
	const file = "version: 1\nports: [{name: p, device: 'net_null0,no-rx=1'}]\n"
	node := Start(t, nil, file)
	if verdict := node.Reload(file); !strings.Contains(verdict, "reloaded") {
		t.Errorf("the same file: %s", verdict)
	}
	if verdict := node.Reload("version: 2"); !strings.Contains(verdict, "refused") {
		t.Errorf("a bad file: %s", verdict)
	}
	if status := node.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
}
