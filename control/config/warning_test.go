package config

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func warningsOf(t *testing.T, text string) string {
	t.Helper()
	file, err := Parse("n.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file.Warnings().Error()
}

func TestWarnsOfALinuxInterfaceAsADevice(t *testing.T) {
	const file = "version: 1\nports:\n- {name: a, device: %q}\n- {name: b, device: \"net_af_packet0,iface=eth9\"}\n"
	for _, device := range []string{"eth0", "enp59s0f1np1", "bond0.100", "veth-a"} {
		want := fmt.Sprintf(`n.yaml:3: port "a": device %q is neither a PCI address nor a DPDK virtual device; `+
			`for a Linux interface, write "net_af_packet1,iface=%[1]s"`, device)
		if got := warningsOf(t, fmt.Sprintf(file, device)); got != want {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
	for _, device := range []string{
		"0000:3b:00.0", "af:00.1,rxq_cqe_comp_en=0", "net_tap0,iface=eth0", "eth_pcap0", "virtio_user0,path=/x",
		"bus=vdev,name=net_null0", "auxiliary:mlx5_core.sf.2", "f8615163-df3e-46c5-913f-f2d2f965ed0e",
	} {
		if got := warningsOf(t, fmt.Sprintf(file, device)); got != "" {
			t.Error(got)
		}
	}
}

func TestWarnsOfAnUnknownDeviceArgument(t *testing.T) {
	for device, want := range map[string]string{
		"net_tap0,ifac=x":                     `n.yaml:2: port "a": net_tap has no argument "ifac"; did you mean "iface"?`,
		"net_tap0,iface=x,name=y":             `n.yaml:2: port "a": net_tap has no argument "name"; use iface, mac, remote or persist`,
		"net_memif0,role=server,zero_copy=no": `n.yaml:2: port "a": net_memif has no argument "zero_copy"; did you mean "zero-copy"?`,
		"net_af_packet0, iface=x":             `n.yaml:2: port "a": net_af_packet has no argument " iface"; did you mean "iface"?`,
		"net_tap0,iface=x,persist,":           "",
		"net_pcap0,rx_pcap=a=b,tx_pcap=c":     "",
		"net_other0,ifac=x":                   "",
		"3b:00.0,ifac=x":                      "",
	} {
		wantEqual(t, warningsOf(t, fmt.Sprintf("version: 1\nports: [{name: a, device: %q}]", device)), want)
	}
}

func TestWarnsOfAMisspeltTable(t *testing.T) {
	const file = `version: 1
ports:
- {name: a, addresses: [192.0.2.1/24], table: %s}
sids:
- {sid: "fd00::1", behavior: End.DT4, table: %s}
routes:
- {prefix: 10.1.0.0/16, drop: true, table: %s}
- {prefix: 10.2.0.0/16, drop: true, table: %[3]s}
`
	for tables, want := range map[[3]string]string{
		{"rde", "red", "red"}:         `n.yaml:3: table "rde" carries nothing, since nothing but this port names it; did you mean "red"?`,
		{"red", "Red", "red"}:         `n.yaml:5: table "Red" carries nothing, since it has no port or route; did you mean "red"?`,
		{"red", "red", "redd"}:        `n.yaml:7: table "redd" carries nothing, since no port or SID leads into it; did you mean "red"?`,
		{"grün", "grün", "grun"}:      `n.yaml:7: table "grun" carries nothing, since no port or SID leads into it; did you mean "grün"?`,
		{"red", "mian", "red"}:        `n.yaml:5: table "mian" carries nothing, since it has no port or route; did you mean "main"?`,
		{"red", "default", "red"}:     `n.yaml:5: table "default" carries nothing, since it has no port or route; did you mean "main"?`,
		{"blue", "blu", "main"}:       `n.yaml:5: table "blu" carries nothing, since it has no port or route; did you mean "blue"?`,
		{"red", "red", "red"}:         "",
		{"red", "green", "blue"}:      "",
		{"vrf1", "vrf2", "vrf12"}:     "",
		{"site-a", "site-b", "sitec"}: "",
		{"a-net", "b-net", "c-net"}:   "",
	} {
		if got := warningsOf(t, fmt.Sprintf(file, tables[0], tables[1], tables[2])); got != want {
			t.Errorf("%v: got %s\nwant %s", tables, got, want)
		}
	}
}

func TestTablesThatAControllerFillsGetNoWarning(t *testing.T) {
	text := "version: 1\nports: [{name: a}]\nsids:\n"
	for i, table := range strings.Fields("test text tests") {
		text += fmt.Sprintf("- {sid: \"fd00::%d\", behavior: End.DT4, table: %s}\n", i+1, table)
	}
	if got := warningsOf(t, text); got != "" {
		t.Error(got)
	}
}

func TestExamplesGetNoWarning(t *testing.T) {
	paths, _ := filepath.Glob("../../configs/*/p*.yaml")
	for _, path := range append(paths, "../../configs/srv6d.yaml", "testdata/everything.yaml") {
		if file, err := Load(path); err != nil {
			t.Error(err)
		} else if warnings := file.Warnings(); warnings != nil {
			t.Error(warnings)
		}
	}
}
