package capturefile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Writer writes a plain Ethernet pcap file, with times in microseconds.
type Writer struct {
	file   *os.File
	buffer *bufio.Writer
	pcap   *pcapgo.Writer
}

// Create makes a capture, and replaces any file of that name.
func Create(path string) (*Writer, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, writeError(path, err)
	}
	w := &Writer{file: file, buffer: bufio.NewWriterSize(file, 1<<16)}
	w.pcap = pcapgo.NewWriter(w.buffer)
	if err := w.pcap.WriteFileHeader(snapLength, layers.LinkTypeEthernet); err != nil {
		file.Close()
		return nil, writeError(path, err)
	}
	return w, nil
}

// Write adds a frame. Frames are buffered, so a full disk may show only in a later Write, or in Close.
func (w *Writer) Write(frame Frame) error {
	info := gopacket.CaptureInfo{Timestamp: sinceEpoch(frame.Time), CaptureLength: len(frame.Data), Length: len(frame.Data)}
	if err := w.pcap.WritePacket(info, frame.Data); err != nil {
		// pcapgo flattens some errors to text. The buffer still has the cause.
		return writeError(w.file.Name(), cmp.Or(w.buffer.Flush(), err))
	}
	return nil
}

// Close finishes the file. It fails if any frame was not written.
func (w *Writer) Close() error {
	if err := cmp.Or(w.buffer.Flush(), w.file.Close()); err != nil {
		return writeError(w.file.Name(), err)
	}
	return nil
}

func writeError(path string, err error) error {
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		err = system.Err
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG) {
		return fmt.Errorf("%s: %w, so the capture is incomplete; free some space, or write to another disk", path, err)
	}
	return fmt.Errorf("%s: cannot write: %w; check the path and its permissions", path, err)
}

// sinceEpoch moves a time that no capture can hold, such as the zero one, to 1970.
func sinceEpoch(t time.Time) time.Time {
	if t.Unix() < 0 {
		return time.Unix(0, 0)
	}
	return t
}

// Direction says which way a frame passed its port.
type Direction uint8

// The directions, numbered as pcapng has them.
const (
	NoDirection Direction = iota
	In
	Out
)

// NgWriter writes pcapng, with an interface for each port and times in nanoseconds.
type NgWriter struct{ pcapng *pcapgo.NgWriter }

// NewNgWriter starts a capture of at least one port. Nothing need reach w before Flush.
func NewNgWriter(w io.Writer, ports []string) (*NgWriter, error) {
	if len(ports) == 0 {
		return nil, errors.New("a capture needs a port")
	}
	describe := func(port string) pcapgo.NgInterface {
		return pcapgo.NgInterface{Name: optionText(port), LinkType: layers.LinkTypeEthernet, SnapLength: snapLength}
	}
	options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "srv6d"}}
	pcapng, err := pcapgo.NewNgWriterInterface(w, describe(ports[0]), options)
	for i := 1; i < len(ports) && err == nil; i++ {
		_, err = pcapng.AddInterface(describe(ports[i]))
	}
	if err != nil {
		return nil, err
	}
	return &NgWriter{pcapng}, nil
}

// Write adds a frame, or the start of one that had originalLength bytes. The port is an index of those
// given to NewNgWriter, and the comment may be empty.
func (w *NgWriter) Write(port int, direction Direction, at time.Time, data []byte, originalLength int, comment string) error {
	var options pcapgo.NgPacketOptions
	if direction != NoDirection {
		options.Flags = &pcapgo.NgEpbFlags{Direction: pcapgo.NgEpbFlag(direction)}
	}
	if comment != "" {
		options.Comments = []string{optionText(comment)}
	}
	info := gopacket.CaptureInfo{
		Timestamp: sinceEpoch(at), InterfaceIndex: port, CaptureLength: len(data), Length: max(originalLength, len(data)),
	}
	return w.pcapng.WritePacketWithOptions(info, data, options)
}

// Flush passes on all that was written.
func (w *NgWriter) Flush() error { return w.pcapng.Flush() }

// optionText makes text fit an option, which holds UTF-8 and has a 16-bit length.
func optionText(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), math.MaxUint16-3)], "?")
}
