package capturefile

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestWritesPlainPcap(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.pcap")
	w, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write(Frame{when, frame}), w.Write(Frame{Data: frame}), w.Close()); err != nil {
		t.Fatal(err)
	}
	want := slices.Concat(little.words(0xa1b2c3d4), little.halves(2, 4), little.words(0, 0, 262144, 1),
		little.words(1700000000, 123456, 55, 55), frame, little.words(0, 0, 55, 55), frame)
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x and %v, want %x", got, err, want)
	}
}

func TestReportsAFullDisk(t *testing.T) {
	for _, frames := range []int{0, 2000} {
		w, err := Create("/dev/full")
		if err != nil {
			t.Skipf("needs /dev/full: %v", err)
		}
		for range frames {
			err = w.Write(Frame{when, frame})
		}
		if frames > 0 && !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("Write gives %v", err)
		}
		if err := w.Close(); !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "free some space") {
			t.Errorf("Close after %d frames gives %v", frames, err)
		}
	}
}

func TestWritesPcapngThatTsharkReads(t *testing.T) {
	var buffer bytes.Buffer
	w, err := NewNgWriter(&buffer, []string{"west", "east.30"})
	if err != nil {
		t.Fatal(err)
	}
	exact := when.Add(789 * time.Nanosecond)
	if err := errors.Join(w.Write(0, In, exact, frame, len(frame), ""), w.Flush()); err != nil {
		t.Fatal(err)
	}
	if got, _, err := readAll(save(t, buffer.Bytes())); err != nil || !reflect.DeepEqual(got, []Frame{{exact, frame}}) {
		t.Errorf("read back %v and %v", got, err)
	}
	if w.Write(2, In, when, frame, 55, "") == nil {
		t.Error("wrote a frame of a port that is not there")
	}
	if err := errors.Join(w.Write(1, Out, when, frame, 1500, ""), w.Write(1, NoDirection, when, frame, 55, "no_route"), w.Flush()); err != nil {
		t.Fatal(err)
	}

	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("the rest needs tshark")
	}
	got, err := exec.Command("tshark", "-n", "-r", save(t, buffer.Bytes()), "-T", "fields", "-E", "separator=,",
		"-e", "frame.interface_name", "-e", "frame.packet_flags_direction", "-e", "frame.len", "-e", "frame.comment").Output()
	if want := "west,0x00000001,55,\neast.30,0x00000002,1500,\neast.30,,55,no_route\n"; err != nil || string(got) != want {
		t.Errorf("tshark gives %q and %v, want %q", got, err, want)
	}
}
