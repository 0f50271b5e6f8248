package capturefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/gopacket/gopacket/pcapgo"
)

// snapLength is tcpdump's default, and more than any frame needs.
const snapLength = 262144

// pcapMagics are those of microseconds and nanoseconds, in each byte order.
var pcapMagics = []string{"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1"}

func readPcap(stream *bufio.Reader) (func() (record, error), error) {
	header, err := stream.Peek(24)
	if err != nil {
		return nil, err
	}
	// pcapgo drops the top of the link type's word, which may declare an FCS in units of 16 bits.
	const fcsPresent = 1 << 26
	linkWord, fcsLength := binary.LittleEndian.Uint32(header[20:]), 0
	if header[0] == 0xa1 {
		linkWord = binary.BigEndian.Uint32(header[20:])
	}
	if linkWord&fcsPresent != 0 {
		fcsLength = int(linkWord>>28) * 2
	}

	file, err := pcapgo.NewReader(stream)
	if err != nil {
		return nil, err
	}
	// The snap length bounds what pcapgo allocates for a frame, so the file must not choose it.
	file.SetSnaplen(snapLength)
	return func() (record, error) {
		data, info, err := file.ReadPacketData()
		switch {
		case info.CaptureLength > snapLength:
			err = tooLong(info.CaptureLength)
		case errors.Is(err, io.EOF) && info.CaptureLength > 0:
			err = errCutOff
		}
		return record{info, data, file.LinkType(), fcsLength}, err
	}, nil
}
