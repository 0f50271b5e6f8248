// Package capturefile reads Ethernet frames from captures as people save them, and writes captures.
package capturefile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// MaxFrameLength is the longest frame that a Reader accepts.
const MaxFrameLength = 65000

// Frame is an Ethernet frame without its check sequence.
type Frame struct {
	Time time.Time
	Data []byte
}

// record is a frame as the file has it.
type record struct {
	gopacket.CaptureInfo
	data      []byte
	linkType  layers.LinkType
	fcsLength int
}

// Reader streams the frames of a pcap or pcapng file, gzipped or not.
type Reader struct {
	path string
	file *os.File
	// nextRecord returns io.EOF only at a clean end.
	nextRecord func() (record, error)
	err        error

	records, frames int
	keepOutgoing    bool
	// The rest is for Notes.
	madeHeaders, outgoing, foreign, strippedFCS int
}

// fault is a cause and its remedy, in words for the user.
type fault string

func (f fault) Error() string { return string(f) }

const errCutOff = fault("the file is cut off; let the capture finish and copy it again, or keep the whole frames with `editcap IN OUT`")

func damaged(cause any) error {
	return fault(fmt.Sprintf("the file is damaged (%v); copy it again, or take a new capture", cause))
}

func tooLong(length int) error {
	return fault(fmt.Sprintf("the frame claims %d bytes, and the limit is %d; unless the file is damaged, "+
		"capture again after `ethtool -K IFACE gro off gso off tso off`", length, MaxFrameLength))
}

// explain gives a cause and a remedy to an error from the system or a library.
func explain(err error) error {
	var known fault
	var system *fs.PathError
	switch {
	case errors.As(err, &known):
		return known
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errCutOff
	case errors.Is(err, syscall.EISDIR):
		return fault("this is a folder; name a pcap or pcapng file")
	case errors.As(err, &system):
		return fmt.Errorf("%w; check the path and its permissions", system.Err)
	}
	return damaged(err)
}

// Open reads the start of a capture. Every error, its own and Next's, names the file, the cause and a remedy.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	r := &Reader{path: path, file: file}
	if err := r.start(); err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	return r, nil
}

func (r *Reader) start() error {
	stream := bufio.NewReaderSize(r.file, 1<<16)
	magic, err := stream.Peek(4)
	if bytes.HasPrefix(magic, []byte{0x1f, 0x8b}) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(stream); err != nil {
			return err
		}
		stream = bufio.NewReaderSize(unzipped, 1<<16)
		magic, err = stream.Peek(4)
	}
	switch {
	case len(magic) == 0 && errors.Is(err, io.EOF):
		return fault("the file is empty; take the capture again with `tcpdump -w FILE`")
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case string(magic) == pcapngMagic:
		r.nextRecord, err = readPcapng(stream)
	case slices.Contains(pcapMagics, string(magic)):
		r.nextRecord, err = readPcap(stream)
	default:
		return fault("this is not pcap or pcapng, plain or gzipped; save it with `tcpdump -w FILE`, or convert it with `editcap IN OUT`")
	}
	return err
}

// Next returns the next frame, whose data is the caller's, or io.EOF after the last. An error is final.
func (r *Reader) Next() (Frame, error) {
	for r.err == nil {
		rec, err := r.nextRecord()
		if errors.Is(err, io.EOF) {
			r.err = r.finish()
			continue
		}
		r.records++
		var data []byte
		var wanted bool
		if err == nil {
			data, wanted, err = r.toEthernet(rec)
		}
		if err != nil {
			r.err = fmt.Errorf("%s: frame %d: %w", r.path, r.records, explain(err))
		} else if wanted {
			r.frames++
			return Frame{Time: rec.Timestamp, Data: data}, nil
		}
	}
	return Frame{}, r.err
}

// finish starts again if all that was skipped as outgoing is all there is: the capture was then taken at
// the sender, and those frames are no copies.
func (r *Reader) finish() error {
	if r.frames > 0 || r.outgoing == 0 {
		return io.EOF
	}
	*r = Reader{path: r.path, file: r.file, keepOutgoing: true}
	if _, err := r.file.Seek(0, io.SeekStart); err != nil {
		return fmt.Errorf("%s: every frame is an outgoing one of `tcpdump -i any`; save them in a file, or capture on one interface", r.path)
	}
	if err := r.start(); err != nil {
		return fmt.Errorf("%s: %w", r.path, explain(err))
	}
	return nil
}

// Notes says, one sentence each, how the frames read so far differ from those in the file.
func (r *Reader) Notes() (notes []string) {
	note := func(count int, what string) {
		if count == 1 {
			notes = append(notes, fmt.Sprintf("%s: 1 frame: %s", r.path, what))
		} else if count > 1 {
			notes = append(notes, fmt.Sprintf("%s: %d frames: %s", r.path, count, what))
		}
	}
	note(r.madeHeaders, "captured without an Ethernet header, so one was made up")
	note(r.outgoing, "skipped as outgoing, because `tcpdump -i any` records a forwarded packet twice; capture on one interface to keep both directions")
	note(r.foreign, "skipped, because there is no Ethernet type for the protocol")
	note(r.strippedFCS, "the frame check sequence was removed")
	return notes
}

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }
