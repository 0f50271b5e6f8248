package random

import (
	"encoding/binary"

	"github.com/srv6d/srv6d/test/internal/packet"
)

// telling are the bytes that mean something in one header or another.
var telling = []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 17, 41, 43, 44, 58, 60, 0x45, 0x4f, 0x7f, 0x80, 0x81, 143, 0xfe, 0xff}

// Mutate appends to buffer a damaged copy of a frame, which may take a header from another. Most often it then mends
// the IP lengths and checksums, so that the damage gets past the first checks. It allocates nothing else.
func (s Source) Mutate(buffer []byte, frame, other *Frame) []byte {
	data := append(buffer, frame.Data...)[len(buffer):]
	length := len(data)
	for range 1 + s.IntN(3) {
		h := frame.headers[s.IntN(len(frame.headers))]
		// The fields that steer parsing are in a header's first bytes.
		early, anywhere := h.offset+s.IntN(min(h.size, 10)), h.offset+s.IntN(h.size)
		switch s.IntN(8) {
		case 0:
			data[early] = telling[s.IntN(len(telling))]
		case 1:
			data[early] += byte(s.IntN(5) - 2)
		case 2:
			data[anywhere] ^= 1 << s.IntN(8)
		case 3:
			data[anywhere] = telling[s.IntN(len(telling))]
		case 4:
			clear(data[anywhere:min(anywhere+1+s.IntN(16), len(data))])
		case 5:
			from := other.headers[s.IntN(len(other.headers))]
			copy(data[h.offset:], other.Data[from.offset:][:from.size])
		case 6:
			length = min(length, Pick(s, early, anywhere, h.offset+h.size))
		case 7:
			data[h.offset+h.size-1] = byte(s.IntN(8)) // An index, or the last of an address
		}
	}
	data = data[:length]
	if !s.OneIn(4) {
		for _, h := range frame.headers {
			if h.offset+h.size <= length {
				mend(data[h.offset:], h)
			}
		}
	}
	return data
}

func mend(ip []byte, h header) {
	switch h.version {
	case 6:
		binary.BigEndian.PutUint16(ip[4:], uint16(len(ip)-h.size))
	case 4:
		binary.BigEndian.PutUint16(ip[2:], uint16(len(ip)))
		clear(ip[10:12])
		binary.BigEndian.PutUint16(ip[10:], packet.Checksum(ip[:h.size]))
	}
}
