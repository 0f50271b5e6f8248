package replay

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestInputIsNeverOverwritten(t *testing.T) {
	in, _ := traffic(3, 20)
	capture := pcap{}.encode(in)
	for name, arrange := range map[string]func(f folder) error{
		"hard link":          func(f folder) error { return os.Link(f.at("in.pcap"), f.at("out/east.pcap")) },
		"result is a link":   func(f folder) error { return os.Symlink("../in.pcap", f.at("out/west.pcap")) },
		"link to the config": func(f folder) error { return os.Symlink("../node.yaml", f.at("out/west.pcap")) },
		"input is a link": func(f folder) error {
			return errors.Join(os.Rename(f.at("in.pcap"), f.at("out/west.pcap")), os.Symlink("out/west.pcap", f.at("in.pcap")))
		},
		"folder is a link": func(f folder) error {
			return errors.Join(os.Remove(f.at("out")), os.Symlink(".", f.at("out")),
				os.Rename(f.at("in.pcap"), f.at("west.pcap")), os.Symlink("west.pcap", f.at("in.pcap")))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t, capture)
			f.must(os.Mkdir(f.at("out"), 0o777))
			f.must(arrange(f))
			f.mustFail(f.command(), 1, "would overwrite")
			if !bytes.Equal(f.read("in.pcap"), capture) || string(f.read("node.yaml")) != midpoint {
				t.Error("an input has changed")
			}
		})
	}
	f := newFolder(t, nil)
	f.write("west.pcap", capture)
	f.mustFail(f.command("-c", "node.yaml", "--in", "west=west.pcap", "--out", "."), 1, "would overwrite")
	f.mustHold("west.pcap", in)
}

func TestPathsStayText(t *testing.T) {
	in, out := traffic(3, 20)
	for _, name := range []string{"a,tx_pcap=b", `it's "so"`, "two\nlines", "$(x) [é]; %s", strings.Repeat("long/", 200)} {
		f := newFolder(t, nil)
		f.write(name+"/node.yaml", []byte(midpoint))
		f.write(name+"/in.pcap", pcap{}.encode(in))
		testbed.Output(t, f.command("-c", name+"/node.yaml", "--in", "west="+name+"/in.pcap", "--out", name+"/out"))
		f.mustHold(name+"/out/east.pcap", out)
		if names := f.list("."); len(names) != 3 {
			t.Errorf("%q: the folder holds %q", name, names)
		}
	}
}

func TestCaptureMayComeByAPipe(t *testing.T) {
	in, out := traffic(3, 20)
	f := newFolder(t, nil)
	command := f.command("-c", "node.yaml", "--in", "west=/dev/stdin", "--out", "out")
	command.Stdin = bytes.NewReader(pcap{}.encode(in))
	testbed.Output(t, command)
	f.mustHold("out/east.pcap", out)
}

func TestFullDiskIsReported(t *testing.T) {
	testbed.NewNamespace(t) // Whoever may make one may also mount.
	in, _ := traffic(600, 1000)
	// The first is too small for the copy of the input, and the second only for the results.
	for _, size := range []string{"256k", "1m"} {
		f := newFolder(t, pcap{}.encode(in))
		f.must(os.Mkdir(f.at("out"), 0o777))
		f.mustFail(f.under("unshare", "--mount", "sh", "-c",
			`mount -t tmpfs -o size=$0 tmpfs out || exit 9; "$@"; status=$?; ls -A out; exit $status`, size), 1, "--out", "room")
	}
}

func TestUnprivilegedUserMayReplay(t *testing.T) {
	in, out := traffic(3, 20)
	f := newFolder(t, pcap{}.encode(in))
	f.must(errors.Join(os.Chmod(f.path, 0o777), os.Chmod(filepath.Dir(f.path), 0o755)))
	command := f.command()
	command.Env = []string{}
	if os.Geteuid() == 0 {
		const nobody = 65534
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	if result := testbed.Finish(t, command); result.Status != 0 || result.Stderr != "" {
		t.Fatalf("%+v", result)
	}
	f.mustHold("out/east.pcap", out)
}

// As they start, DPDK's libraries ask the kernel for RDMA devices and connect to syslog. No argument prevents either.
var startOfDPDK = regexp.MustCompile(`socket\(AF_NETLINK, .*NETLINK_RDMA|socket\(AF_UNIX, SOCK_DGRAM|connect\(.*"/dev/log"|bind\(.*AF_NETLINK`)

func TestNothingListensOrReachesANetwork(t *testing.T) {
	in, out := traffic(3, 20)
	f := newFolder(t, pcap{}.encode(in))
	testbed.Output(t, f.under("strace", "-f", "-e", "signal=none", "-o", "calls", "-e", "trace=%network,execve"))
	f.mustHold("out/east.pcap", out)
	calls := string(f.read("calls"))
	if !strings.Contains(calls, "execve(") || regexp.MustCompile(`\b(socket|bind|listen|connect)\(`).MatchString(startOfDPDK.ReplaceAllString(calls, "")) {
		t.Errorf("the calls were:\n%s", calls)
	}
}
