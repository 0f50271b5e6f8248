package replay

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

const (
	linkEthernet, linkRaw, linkWiFi, linkCooked, linkCooked2 = 1, 101, 105, 113, 276

	ethernetHeader = 14
	firstSecond    = 1_700_000_000
)

// pcap is a way to save frames. The zero value is tcpdump's.
type pcap struct {
	bigEndian, nanoseconds, nextGeneration bool
	linkType, snapLength                   int
	// later is how many seconds after the other captures this one starts.
	later int
}

func (p pcap) pack(fields ...any) (packed []byte) {
	var order binary.ByteOrder = binary.LittleEndian
	if p.bigEndian {
		order = binary.BigEndian
	}
	for _, field := range fields {
		if number, ok := field.(int); ok {
			field = uint32(number)
		}
		packed, _ = binary.Append(packed, order, field)
	}
	return packed
}

func (p pcap) block(kind int, fields ...any) []byte {
	body := p.pack(fields...)
	body = append(body, make([]byte, -len(body)&3)...)
	return p.pack(kind, len(body)+12, body, len(body)+12)
}

// encode puts the frames a microsecond apart.
func (p pcap) encode(frames [][]byte) []byte {
	magic, unitsPerMicrosecond := 0xa1b2c3d4, 1
	if p.nanoseconds {
		magic, unitsPerMicrosecond = 0xa1b23c4d, 1000
	}
	linkType, snapLength := max(p.linkType, linkEthernet), cmp.Or(p.snapLength, 1<<18)
	file := p.pack(magic, uint16(2), uint16(4), 0, 0, snapLength, linkType)
	if p.nextGeneration {
		file = append(p.block(0x0a0d0d0a, 0x1a2b3c4d, uint16(1), uint16(0), int64(-1)), p.block(1, uint16(linkType), uint16(0), snapLength)...)
	}
	for number, frame := range frames {
		kept := frame[:min(len(frame), snapLength)]
		if microseconds := (firstSecond+p.later)*1_000_000 + number; p.nextGeneration {
			file = append(file, p.block(6, 0, microseconds>>32, microseconds, len(kept), len(frame), kept)...)
		} else {
			file = append(file, p.pack(firstSecond+p.later, number*unitsPerMicrosecond, len(kept), len(frame), kept)...)
		}
	}
	return file
}

func gzipped(data []byte) []byte {
	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return zipped.Bytes()
}

func withHeader(frames [][]byte, header ...byte) (records [][]byte) {
	for _, frame := range frames {
		records = append(records, slices.Concat(header, frame[ethernetHeader:]))
	}
	return records
}

func TestEveryFormatGivesTheSameFrames(t *testing.T) {
	in, out := traffic(5, 21)
	const toUs, outgoing = 0, 4
	cooked2 := func(frames [][]byte, direction byte) [][]byte {
		return withHeader(frames, 0x86, 0xdd, 0, 0, 0, 0, 0, 2, 0, 1, direction, 6, 2, 0, 0, 0, 0x0a, 2, 0, 0)
	}
	for name, capture := range map[string][]byte{
		"big-endian":              pcap{bigEndian: true}.encode(in),
		"nanoseconds":             pcap{nanoseconds: true}.encode(in),
		"big-endian nanoseconds":  pcap{bigEndian: true, nanoseconds: true}.encode(in),
		"pcapng":                  pcap{nextGeneration: true}.encode(in),
		"big-endian pcapng":       pcap{nextGeneration: true, bigEndian: true}.encode(in),
		"two pcapng files in one": append(pcap{nextGeneration: true}.encode(in[:2]), pcap{nextGeneration: true, bigEndian: true}.encode(in[2:])...),
		"gzip":                    gzipped(pcap{}.encode(in)),
		"gzip of pcapng":          gzipped(pcap{nextGeneration: true}.encode(in)),
		"snap length unreached":   pcap{snapLength: len(in[0])}.encode(in),
		"raw IP":                  pcap{linkType: linkRaw}.encode(withHeader(in)),
		"cooked":                  pcap{linkType: linkCooked}.encode(withHeader(in, 0, toUs, 0, 1, 0, 6, 2, 0, 0, 0, 0x0a, 2, 0, 0, 0x86, 0xdd)),
		"cooked, both directions": pcap{linkType: linkCooked2}.encode(append(cooked2(in, toUs), cooked2(out, outgoing)...)),
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t, capture)
			testbed.Output(t, f.command())
			f.mustHold("out/east.pcap", out)
		})
	}
}

func TestBrokenCaptureIsNamedAndEarlierResultsStay(t *testing.T) {
	in, _ := traffic(5, 21)
	cut := func(file []byte) []byte { return file[:len(file)-10] }
	for name, c := range map[string]struct {
		capture []byte
		says    string
	}{
		"snapped":        {pcap{snapLength: 96}.encode(in), "frame 1: only 96 of its 115 bytes"},
		"snapped pcapng": {pcap{snapLength: 96, nextGeneration: true}.encode(in), "frame 1: only 96 of its 115 bytes"},
		"cut off":        {cut(pcap{}.encode(in)), "frame 5: the file is cut off"},
		"cut-off pcapng": {cut(pcap{nextGeneration: true}.encode(in)), "cut off"},
		"cut-off gzip":   {cut(gzipped(pcap{}.encode(in))), "cut off"},
		"cut-off header": {cut(pcap{}.encode(nil)), "cut off"},
		"empty":          {nil, "empty"},
		"text":           {[]byte(midpoint), "not pcap"},
		"wireless":       {pcap{linkType: linkWiFi}.encode(in), "link type 105"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t, c.capture)
			f.write("out/east.pcap", []byte("earlier"))
			f.mustFail(f.command(), 1, "in.pcap: ", c.says)
			if names := f.list("out"); len(names) != 1 || string(f.read("out/east.pcap")) != "earlier" {
				t.Errorf("the results were touched: %v", names)
			}
		})
	}
}
