package capturefile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	little, big = format{binary.LittleEndian}, format{binary.BigEndian}

	when    = time.Unix(1700000000, 123456000).UTC()
	sender  = []byte{2, 0, 0, 0, 0xa, 2}
	ipv6    = append([]byte{0x60, 0, 0, 0, 0, 1, 59, 64}, bytes.Repeat([]byte{0x20}, 33)...)
	ipv4    = []byte{0x45, 0, 0, 20, 0, 0, 0, 0, 64, 59, 0, 0, 10, 0, 0, 1, 224, 128, 0, 5}
	frame   = slices.Concat([]byte{2, 0, 0, 0, 0, 1}, sender, []byte{0x86, 0xdd}, ipv6)
	withFCS = slices.Concat(frame, []byte{1, 2, 3, 4})
)

// format writes captures byte by byte, in one byte order.
type format struct{ binary.AppendByteOrder }

func (f format) words(values ...uint32) (data []byte) {
	for _, v := range values {
		data = f.AppendUint32(data, v)
	}
	return data
}

func (f format) halves(a, b uint16) []byte { return f.AppendUint16(f.AppendUint16(nil, a), b) }

func (f format) pcapHeader(magic, linkType uint32) []byte {
	return slices.Concat(f.words(magic), f.halves(2, 4), f.words(0, 0, 0xffffffff, linkType))
}

func (f format) pcap(linkType uint32, frames ...[]byte) []byte {
	file := f.pcapHeader(0xa1b2c3d4, linkType)
	for _, data := range frames {
		file = slices.Concat(file, f.words(1700000000, 123456, uint32(len(data)), uint32(len(data))), data)
	}
	return file
}

func pad(data []byte) []byte { return slices.Concat(data, make([]byte, -len(data)&3)) }

func (f format) block(kind uint32, body ...[]byte) []byte {
	length := uint32(len(slices.Concat(body...)) + 12)
	return slices.Concat(f.words(kind, length), slices.Concat(body...), f.words(length))
}

func (f format) option(code uint16, value ...byte) []byte {
	return append(f.halves(code, uint16(len(value))), pad(value)...)
}

// section starts a section with one interface.
func (f format) section(linkType uint16, options ...byte) []byte {
	return append(f.block(0x0a0d0d0a, f.words(0x1a2b3c4d), f.halves(1, 2), f.words(0, 0)), f.link(linkType, options...)...)
}

func (f format) link(linkType uint16, options ...byte) []byte {
	return f.block(1, f.halves(linkType, 0), f.words(0), options)
}

func (f format) packet(link uint32, data []byte, options ...byte) []byte {
	t := uint64(when.UnixMicro())
	return f.block(6, f.words(link, uint32(t>>32), uint32(t), uint32(len(data)), uint32(len(data))), pad(data), options)
}

func cooked(packetType byte, protocol uint16, payload []byte) []byte {
	return slices.Concat([]byte{0, packetType, 0, 1, 0, 6}, sender, big.halves(0, protocol), payload)
}

func cooked2(packetType byte) []byte {
	return slices.Concat([]byte{0x86, 0xdd, 0, 0, 0, 0, 0, 2, 0, 1, packetType, 6}, sender, []byte{0, 0}, ipv6)
}

func gzipped(data []byte) []byte {
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		panic("cannot compress in memory")
	}
	return buffer.Bytes()
}

func save(t testing.TB, content []byte) string {
	path := filepath.Join(t.TempDir(), "in.pcap")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readAll(path string) (frames []Frame, notes string, err error) {
	r, err := Open(path)
	if err != nil {
		return nil, "", err
	}
	defer r.Close()
	for {
		next, err := r.Next()
		if errors.Is(err, io.EOF) {
			return frames, strings.Join(r.Notes(), "\n"), nil
		} else if err != nil {
			return frames, "", err
		}
		frames = append(frames, next)
	}
}

type goodFile struct {
	content []byte
	note    string
	frames  [][]byte
}

func goodFiles() map[string]goodFile {
	one, two := [][]byte{frame}, [][]byte{frame, frame}
	bare := slices.Concat([]byte{2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x86, 0xdd}, ipv6)
	group := slices.Concat([]byte{1, 0, 0x5e, 0, 0, 5, 2, 0, 0, 0, 0, 2, 8, 0}, ipv4)
	toGroup6 := slices.Concat(ipv6[:24], []byte{0xff}, ipv6[25:])
	return map[string]goodFile{
		"pcap":             {little.pcap(1, frame, frame), "", two},
		"no frames":        {little.pcap(1), "", nil},
		"big-endian":       {big.pcap(1, frame), "", one},
		"nanoseconds":      {slices.Concat(big.pcapHeader(0xa1b23c4d, 1), big.words(1700000000, 123456000, 55, 55), frame), "", one},
		"gzip":             {gzipped(little.pcap(1, frame)), "", one},
		"pcapng gzip":      {gzipped(slices.Concat(big.section(1), big.packet(0, frame))), "", one},
		"sections":         {slices.Concat(little.section(1), little.packet(0, frame), big.section(1), big.packet(0, frame)), "", two},
		"interfaces":       {slices.Concat(little.section(189), little.link(1), little.link(101), little.packet(1, frame), little.packet(2, ipv6)), "made up", [][]byte{frame, bare}},
		"other blocks":     {slices.Concat(little.section(1), little.block(4, little.halves(1, 999)), little.packet(0, frame), little.block(5)), "", one},
		"pcap FCS":         {little.pcap(0x24000001, withFCS), "check sequence", one},
		"FCS in bits":      {slices.Concat(little.section(1, little.option(13, 32)...), little.packet(0, withFCS)), "check sequence", one},
		"FCS in bytes":     {slices.Concat(big.section(1, big.option(13, 4)...), big.packet(0, withFCS)), "check sequence", one},
		"FCS of a frame":   {slices.Concat(big.section(1), big.packet(0, withFCS, big.option(2, big.words(4<<5)...)...), big.packet(0, frame)), "1 frame: the frame check", two},
		"cooked":           {little.pcap(113, cooked(4, 0x86dd, ipv6), cooked(0, 0x86dd, ipv6)), "1 frame: skipped as outgoing", one},
		"cooked v2":        {little.pcap(276, cooked2(0), cooked2(4), cooked2(4)), "2 frames: skipped as outgoing", one},
		"cooked at sender": {gzipped(little.pcap(276, cooked2(4), cooked2(4))), "made up", two},
		"cooked LLC":       {little.pcap(113, cooked(2, 4, ipv6)), "no Ethernet type", nil},
		"cooked broadcast": {little.pcap(113, cooked(1, 0x86dd, ipv6)), "made up", [][]byte{append(bytes.Repeat([]byte{0xff}, 6), frame[6:]...)}},
		"cooked multicast": {little.pcap(113, cooked(2, 0x86dd, toGroup6)), "made up", [][]byte{slices.Concat([]byte("33    "), frame[6:14], toGroup6)}},
		"raw":              {little.pcap(101, ipv6, ipv4), "made up", [][]byte{bare, group}},
		"loopback":         {little.pcap(0, append(little.words(30), ipv6...)), "made up", [][]byte{bare}},
		"most interfaces":  {slices.Concat(little.section(1), bytes.Repeat(little.link(1), 4095), little.packet(4095, frame)), "", one},
		"longest":          {little.pcap(1, make([]byte, 65000)), "", [][]byte{make([]byte, 65000)}},
	}
}

func TestReadsCapturesAsPeopleSaveThem(t *testing.T) {
	for name, c := range goodFiles() {
		t.Run(name, func(t *testing.T) {
			var want []Frame
			for _, data := range c.frames {
				want = append(want, Frame{when, data})
			}
			got, notes, err := readAll(save(t, c.content))
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("got %v and %v, want %v", got, err, want)
			}
			if !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") {
				t.Errorf("notes are %q, want %q", notes, c.note)
			}
		})
	}
}

func TestABlockMayHaveOneMiB(t *testing.T) {
	// Comments fill each block to its size.
	comments := func(size int) []byte {
		const each = 1 << 15
		return append(bytes.Repeat(little.option(1, make([]byte, each-4)...), size/each), little.option(1, make([]byte, size%each-4)...)...)
	}
	for size, want := range map[int]string{1 << 20: "<nil>", 1<<20 + 4: "limit of 1 MiB"} {
		for _, file := range [][]byte{
			slices.Concat(little.section(1, comments(size-len(little.link(1)))...), little.packet(0, frame)),
			slices.Concat(little.section(1), little.packet(0, frame, comments(size-len(little.packet(0, frame)))...)),
		} {
			if frames, _, err := readAll(save(t, file)); !strings.Contains(fmt.Sprint(err), want) || err == nil && len(frames) != 1 {
				t.Errorf("a block of %d bytes: %d frames and %v", size, len(frames), err)
			}
		}
	}
}

func TestNamesTheCauseAndTheRemedy(t *testing.T) {
	pcap, pcapng := little.pcap(1, frame), slices.Concat(little.section(1), little.packet(0, frame))
	corrupt := gzipped(pcap)
	corrupt[len(corrupt)-5] ^= 1
	for name, c := range map[string]struct {
		content []byte
		want    string
	}{
		"empty":          {nil, "the file is empty"},
		"empty gzip":     {gzipped(nil), "the file is empty"},
		"text":           {[]byte("12:00:00 IP6 a > b"), "this is not pcap or pcapng"},
		"corrupt gzip":   {corrupt, "frame 2: the file is damaged (gzip: invalid checksum)"},
		"link type":      {little.pcap(105, frame), "frame 1: link type 105 is not Ethernet"},
		"short cooked":   {little.pcap(113, frame[:15]), "frame 1: the file is damaged"},
		"snapped":        {slices.Concat(pcap, little.words(0, 0, 55, 1500), frame), "frame 2: only 55 of its 1500 bytes were captured"},
		"snapped pcapng": {slices.Concat(pcapng, little.block(6, little.words(0, 0, 0, 55, 90), pad(frame))), "frame 2: only 55 of its 90 bytes"},
		"snapped simple": {slices.Concat(pcapng, little.block(3, little.words(90), frame[:40])), "frame 2: only 40 of its 90 bytes"},
		"too long":       {little.pcap(1, make([]byte, 65001)), "frame 1: the frame claims 65001 bytes"},
		"huge frame":     {gzipped(slices.Concat(pcap, little.words(0, 0, 1<<31, 1<<31), make([]byte, 8<<20))), "frame 2: the frame claims 2147483648 bytes"},
		"huge block":     {slices.Concat(pcapng, little.words(6, 1<<31, 0, 0)), "frame 2: the file is damaged (a block claims 2147483648 bytes, past the limit of 1 MiB)"},
		"tiny block":     {slices.Concat(pcapng, little.words(9, 0, 0, 0)), "frame 2: the file is damaged (a block claims 0 bytes)"},
		"frame in block": {slices.Concat(pcapng, little.block(6, little.words(0, 0, 0, 1<<31, 1<<31))), "frame 2: the file is damaged (the frame claims"},
		"long option":    {slices.Concat(pcapng, little.packet(0, frame, little.halves(1, 999)...)), "frame 2: the file is damaged (an option"},
		"no interface":   {slices.Concat(pcapng, little.packet(1, frame)), "frame 2: the file is damaged (interface 1"},
		"interfaces":     {slices.Concat(pcapng, bytes.Repeat(little.link(1), 4096)), "frame 2: a section has more than 4096"},
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, c.content)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, _, err := readAll(path)
			runtime.ReadMemStats(&after)
			if err == nil || !strings.HasPrefix(err.Error(), path+": "+c.want) || !strings.Contains(err.Error(), "; ") {
				t.Errorf("got %v, want %q and a remedy", err, c.want)
			}
			if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 6<<20 {
				t.Errorf("allocated %d bytes", allocated)
			}
		})
	}
	if _, err := Open(t.TempDir()); err == nil || !strings.Contains(err.Error(), "this is a folder") {
		t.Errorf("a folder gives %v", err)
	}
	if _, err := Open(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestAFileCutAnywhereIsNeverTakenForWhole(t *testing.T) {
	pcap, section := little.pcap(1, frame), little.section(1)
	for _, c := range []struct {
		content    []byte
		boundaries []int
	}{
		{pcap, []int{24}},
		{gzipped(pcap), nil},
		{slices.Concat(section, little.packet(0, frame)), []int{28, len(section)}},
		{gzipped(slices.Concat(section, little.packet(0, frame))), nil},
	} {
		for length := 4; length < len(c.content); length++ {
			_, _, err := readAll(save(t, c.content[:length]))
			if cut := err != nil && strings.Contains(err.Error(), "cut off"); cut == slices.Contains(c.boundaries, length) {
				t.Errorf("%x cut to %d bytes gives %v", c.content[:4], length, err)
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, c := range goodFiles() {
		f.Add(c.content[:min(len(c.content), 1000)])
	}
	path := save(f, nil)
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		frames, _, err := readAll(path)
		if err != nil && (!strings.HasPrefix(err.Error(), path+": ") || !strings.Contains(err.Error(), "; ")) {
			t.Errorf("%q lacks the file or the remedy", err)
		}
		if slices.ContainsFunc(frames, func(f Frame) bool { return len(f.Data) > MaxFrameLength }) {
			t.Error("a frame is over the limit")
		}
	})
}
