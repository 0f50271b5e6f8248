package capturefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/gopacket/gopacket/pcapgo"
)

const (
	pcapngMagic = "\x0a\x0d\x0d\x0a"

	blockSection        = 0x0a0d0d0a
	blockInterface      = 1
	blockPacket         = 2
	blockSimplePacket   = 3
	blockEnhancedPacket = 6

	optionPacketFlags = 2
	optionFCSLength   = 13

	maxBlockLength = 1 << 20
	maxInterfaces  = 4096
)

// fixedLength is where the options or the frame begin, in each kind of block that matters.
var fixedLength = map[uint32]int{blockSection: 24, blockInterface: 16, blockPacket: 28, blockSimplePacket: 12, blockEnhancedPacket: 28}

func readPcapng(stream *bufio.Reader) (func() (record, error), error) {
	blocks := &blockFilter{stream: stream, order: binary.LittleEndian}
	file, err := pcapgo.NewNgReader(blocks, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, err
	}
	return func() (record, error) {
		data, info, err := file.ReadPacketData()
		if err != nil {
			return record{}, err
		}
		link, err := file.Interface(info.InterfaceIndex)
		return record{info, data, link.LinkType, blocks.fcsLength}, err
	}, nil
}

// blockFilter hands pcapgo one block at a time, and only those that frames depend on. It checks their
// lengths first, because pcapgo trusts them, and reads the FCS lengths, which pcapgo does not report.
type blockFilter struct {
	stream *bufio.Reader
	order  binary.ByteOrder
	// unread is the end of block.
	block, unread []byte

	interfaceFCS []int
	// fcsLength is that of the last packet block.
	fcsLength int
}

func (f *blockFilter) Read(p []byte) (int, error) {
	for len(f.unread) == 0 {
		// Between blocks, pcapgo would take a cut-off gzip stream's error for a clean end.
		if _, err := f.stream.Peek(1); errors.Is(err, io.EOF) {
			return 0, io.EOF
		} else if err != nil {
			return 0, explain(err)
		}
		if err := f.nextBlock(); err != nil {
			return 0, explain(err)
		}
	}
	n := copy(p, f.unread)
	f.unread = f.unread[n:]
	return n, nil
}

func (f *blockFilter) nextBlock() error {
	head, err := f.stream.Peek(12)
	if err != nil {
		return err
	}
	kind := f.order.Uint32(head)
	if kind == blockSection {
		if f.order, f.interfaceFCS = binary.LittleEndian, nil; head[8] == 0x1a {
			f.order = binary.BigEndian
		}
	}
	length := int(f.order.Uint32(head[4:]))
	fixed, matters := fixedLength[kind]
	switch {
	case length%4 != 0 || length < max(fixed, 8)+4:
		return damaged(fmt.Sprintf("a block claims %d bytes", length))
	case matters && length > maxBlockLength:
		return damaged(fmt.Sprintf("a block claims %d bytes, past the limit of %d MiB", length, maxBlockLength>>20))
	case !matters:
		_, err := f.stream.Discard(length)
		return err
	}
	f.block = slices.Grow(f.block[:0], length)[:length]
	if _, err := io.ReadFull(f.stream, f.block); err != nil {
		return err
	}
	if int(f.order.Uint32(f.block[length-4:])) != length {
		return errors.New("a block's two lengths differ")
	}
	if err := f.inspect(kind, f.block[:fixed], f.block[fixed:length-4]); err != nil {
		return err
	}
	f.unread = f.block
	return nil
}

func (f *blockFilter) inspect(kind uint32, fixed, rest []byte) error {
	switch kind {
	case blockSection:
		clear(fixed[14:16]) // Some writers give the minor version as 2, which means the same as 0.
		_, err := f.option(rest, 0)
		return err
	case blockInterface:
		if len(f.interfaceFCS) == maxInterfaces {
			return fault(fmt.Sprintf("a section has more than %d interfaces; merge them with `mergecap -I any -w OUT IN`", maxInterfaces))
		}
		value, err := f.option(rest, optionFCSLength)
		fcsLength := 0
		if len(value) == 1 {
			// The specification says bits and its example shows bytes, so writers do both.
			if fcsLength = int(value[0]); fcsLength >= 8 {
				fcsLength /= 8
			}
		}
		f.interfaceFCS = append(f.interfaceFCS, fcsLength)
		return err
	}
	return f.inspectPacket(kind, fixed, rest)
}

func (f *blockFilter) inspectPacket(kind uint32, fixed, rest []byte) error {
	var id, captured int
	switch kind {
	case blockSimplePacket:
		if captured = int(f.order.Uint32(fixed[8:])); captured > len(rest) {
			return snapped(len(rest), captured)
		}
	case blockPacket:
		id, captured = int(f.order.Uint16(fixed[8:])), int(f.order.Uint32(fixed[20:]))
	default:
		id, captured = int(f.order.Uint32(fixed[8:])), int(f.order.Uint32(fixed[20:]))
	}
	if id >= len(f.interfaceFCS) {
		return fmt.Errorf("interface %d is not described", id)
	}
	if captured > len(rest) {
		return fmt.Errorf("the frame claims %d bytes of a block that has %d", captured, len(rest))
	}
	f.fcsLength = f.interfaceFCS[id]
	flags, err := f.option(rest[padded(captured):], optionPacketFlags)
	if len(flags) == 4 && f.order.Uint32(flags)>>5&0xf != 0 {
		f.fcsLength = int(f.order.Uint32(flags) >> 5 & 0xf)
	}
	return err
}

// option checks that every option lies inside the block, and returns the value of one.
func (f *blockFilter) option(options []byte, wanted uint16) (value []byte, err error) {
	for len(options) > 0 && f.order.Uint16(options) != 0 {
		length := int(f.order.Uint16(options[2:]))
		if 4+length > len(options) {
			return nil, errors.New("an option is longer than its block")
		}
		if f.order.Uint16(options) == wanted {
			value = options[4 : 4+length]
		}
		options = options[4+padded(length):]
	}
	return value, nil
}

func padded(length int) int { return (length + 3) &^ 3 }
