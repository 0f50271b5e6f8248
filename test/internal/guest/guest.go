// Package guest boots Linux 6.12 in QEMU, without KVM, and runs shell commands in it. scripts/setup fetches the kernel.
package guest

import (
	"bufio"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// NIC is a PCI device whose cable is a tap.
type NIC struct {
	// Tap is made in QEMU's namespace.
	Tap string
	// Device is QEMU's name for the model, with any options.
	Device string
	MTU    int
	// TapOptions are further options of QEMU's tap, each after a comma.
	TapOptions string
}

// Spec describes a machine. It always has busybox and iproute2's ip.
type Spec struct {
	NICs  []NIC
	IOMMU bool
	// Modules are there for modprobe. None is loaded, and those that they need must be named too.
	Modules []string
	// Programs are copied to the same paths, with the libraries that they need.
	Programs []string
}

// Guest is a running machine. It ends with the test.
type Guest struct{ shell, monitor channel }

// firstSlot is above the slots that the chipset and the shell's port take.
const firstSlot = 4

// PCIAddress returns the address of a Spec's NIC, by its index.
func PCIAddress(nic int) string { return fmt.Sprintf("0000:00:%02x.0", firstSlot+nic) }

// Boot starts a machine in the namespace, and waits for its shell.
func Boot(t *testing.T, namespace *testbed.Namespace, spec Spec) *Guest {
	t.Helper()
	kernel := findKernel(t)
	// The check of the timer's interrupt fails by mistake when the emulator is kept waiting for a CPU.
	commandLine := "console=ttyS0 quiet panic=-1 no_timer_check mitigations=off cryptomgr.notests"
	arguments := []string{
		"-nodefaults", "-no-reboot", "-display", "none", "-serial", "stdio", "-machine", "q35,sata=off,smbus=off", "-accel", "tcg", "-cpu", "max", "-m", "2048",
		"-kernel", kernel.image, "-initrd", buildImage(t, kernel, spec),
		"-chardev", "socket,id=shell,fd=3", "-chardev", "socket,id=monitor,fd=4", "-mon", "monitor",
	}
	if spec.IOMMU { // It must precede the devices that it serves.
		arguments = append(arguments, "-device", "intel-iommu,intremap=on")
		commandLine += " intel_iommu=on iommu=pt"
	}
	arguments = append(arguments, "-append", commandLine, "-device", "virtio-serial-pci,addr=2", "-device", "virtserialport,chardev=shell")
	for index, nic := range spec.NICs {
		arguments = append(arguments,
			"-netdev", fmt.Sprintf("tap,id=%s,ifname=%[1]s,script=no,downscript=no,vnet_hdr=off%s", nic.Tap, nic.TapOptions),
			"-device", fmt.Sprintf("%s,netdev=%s,addr=%x,romfile=", nic.Device, nic.Tap, firstSlot+index))
	}
	g := &Guest{}
	command := namespace.Command("qemu-system-x86_64", arguments...)
	command.ExtraFiles = []*os.File{g.shell.open(t), g.monitor.open(t)}
	testbed.Background(t, command)
	for _, file := range command.ExtraFiles {
		file.Close()
	}
	g.shell.readUntil(t, readyMark)
	g.shell.write(t, "ip() { /sbin/ip \"$@\"; }\n") // The shell prefers busybox's, which knows nothing of SRv6.
	g.monitor.readUntil(t, prompt)
	for _, nic := range spec.NICs {
		namespace.IP(fmt.Sprintf("link set dev %s up mtu %d", nic.Tap, nic.MTU))
	}
	return g
}

const (
	readyMark  = "<ready>"
	statusMark = "<status>"
	prompt     = "(qemu) "
)

// Try runs a script as root, up to its first failure, and returns all that it printed and its exit status.
func (g *Guest) Try(t *testing.T, script string) (output string, status int) {
	t.Helper()
	g.shell.write(t, fmt.Sprintf("(set -e\n%s\n) </dev/null; echo \"%s$?\"\n", script, statusMark))
	output = g.shell.readUntil(t, statusMark)
	status, err := strconv.Atoi(g.shell.readUntil(t, "\n"))
	if err != nil {
		t.Fatal(err)
	}
	return output, status
}

// Run runs a script that must succeed.
func (g *Guest) Run(t *testing.T, script string) string {
	t.Helper()
	output, status := g.Try(t, script)
	if status != 0 {
		t.Fatalf("in the guest, exit status %d from:\n%s\n%s", status, script, output)
	}
	return output
}

// Write makes a file of text, which ends with a newline.
func (g *Guest) Write(t *testing.T, path, text string) {
	t.Helper()
	g.Run(t, fmt.Sprintf("cat >%s <<'END OF FILE'\n%s\nEND OF FILE", path, text))
}

// SetLink plugs in a NIC's cable, or pulls it out.
func (g *Guest) SetLink(t *testing.T, tap string, up bool) {
	t.Helper()
	g.monitor.write(t, fmt.Sprintf("set_link %s %s\n", tap, map[bool]string{true: "on", false: "off"}[up]))
	g.monitor.readUntil(t, prompt)
}

// channel is one end of a socket pair, whose other end QEMU has.
type channel struct {
	file   *os.File
	reader *bufio.Reader
}

func (c *channel) open(t *testing.T) (far *os.File) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	c.file = os.NewFile(uintptr(pair[0]), "QEMU")
	c.reader = bufio.NewReader(c.file)
	t.Cleanup(func() { c.file.Close() })
	return os.NewFile(uintptr(pair[1]), "test")
}

func (c *channel) write(t *testing.T, text string) {
	t.Helper()
	if _, err := c.file.WriteString(text); err != nil {
		t.Fatal(err)
	}
}

func (c *channel) readUntil(t *testing.T, mark string) string {
	t.Helper()
	const emulationFactor = 3
	_ = c.file.SetReadDeadline(time.Now().Add(emulationFactor * testbed.Patience))
	var text string
	for !strings.HasSuffix(text, mark) {
		more, err := c.reader.ReadString(mark[len(mark)-1])
		if text += more; err != nil {
			t.Fatalf("waiting for %q: %v, after:\n%s", mark, err, text)
		}
	}
	return strings.TrimSuffix(text, mark)
}
