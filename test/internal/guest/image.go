package guest

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

type kernel struct{ root, image, release string }

func findKernel(t *testing.T) kernel {
	t.Helper()
	if runtime.GOARCH != "amd64" {
		t.Skip("the guest runs this machine's programs, and is an x86-64")
	}
	cache, err := os.UserCacheDir()
	check(t, err)
	root := filepath.Join(cache, "srv6d", "linux-6.12")
	images, _ := fs.Glob(os.DirFS(root), "boot/vmlinuz-*")
	if len(images) == 0 {
		t.Fatalf("no kernel in %s; as root, run: scripts/setup test", root)
	}
	return kernel{root, filepath.Join(root, images[0]), strings.TrimPrefix(images[0], "boot/vmlinuz-")}
}

const initScript = `#!/bin/busybox sh
/bin/busybox mkdir -p /proc /sys /dev /etc /run /tmp
/bin/busybox --install -s /bin
export PATH=/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
depmod
until [ -e /dev/vport*p1 ]; do sleep 0.1; done
exec <>$(echo /dev/vport*p1) >&0 2>&0
echo -n '` + readyMark + `'
exec sh
`

// image is the folder that becomes the initramfs.
type image struct {
	t    *testing.T
	root string
}

func buildImage(t *testing.T, k kernel, spec Spec) string {
	t.Helper()
	folder := t.TempDir()
	i := image{t, filepath.Join(folder, "root")}
	check(t, os.WriteFile(i.place("/init"), []byte(initScript), 0o755))
	i.copy("/bin/busybox", "/bin/busybox")
	for _, program := range append([]string{"/sbin/ip"}, spec.Programs...) {
		i.addProgram(program)
	}
	check(t, filepath.WalkDir(k.root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && slices.Contains(spec.Modules, strings.TrimSuffix(entry.Name(), ".ko.xz")) && !entry.IsDir() {
			i.copy(path, filepath.Join("/lib/modules", k.release, entry.Name()))
		}
		return err
	}))
	archive := exec.Command("sh", "-c", "chmod -R a+rX,go-w . && find . | cpio --quiet -o -H newc -R 0:0 -O ../initramfs")
	archive.Dir = i.root
	testbed.Output(t, archive)
	return filepath.Join(folder, "initramfs")
}

var libraryPath = regexp.MustCompile(`(/\S+) \(0x`)

// addProgram keeps links as links, because a library that is there twice is loaded twice.
func (i image) addProgram(program string) {
	paths := []string{program}
	for _, match := range libraryPath.FindAllStringSubmatch(testbed.Output(i.t, exec.Command("ldd", program)), -1) {
		paths = append(paths, match[1])
	}
	for _, path := range paths {
		target, err := filepath.EvalSymlinks(path)
		check(i.t, err)
		i.copy(target, target)
		if err := os.Symlink(target, i.place(path)); !errors.Is(err, fs.ErrExist) {
			check(i.t, err)
		}
	}
}

func (i image) copy(from, to string) {
	if _, err := os.Lstat(i.place(to)); err == nil {
		return
	}
	content, err := os.ReadFile(from)
	check(i.t, err)
	check(i.t, os.WriteFile(i.place(to), content, 0o755))
}

// place returns where a path of the guest is on this machine, and makes its folder.
func (i image) place(path string) string {
	path = filepath.Join(i.root, path)
	check(i.t, os.MkdirAll(filepath.Dir(path), 0o755))
	return path
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
