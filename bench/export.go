package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/srv6d/srv6d/bench/internal/workload"
)

// export writes what an outside generator needs: a configuration for each setup, and in a folder of the same name
// its workloads' captures. srv6d replay then proves each pair.
func (b *benchmark) export() error {
	root := filepath.Join(b.out, "nic")
	for _, h := range append(b.chosenHeats(), sizeHeats()...) {
		folder, name := filepath.Join(root, h.Setup.String()), h.Name
		if h.size > 0 && h.size > h.Smallest() {
			name = fmt.Sprintf("%s-%d", h.Name, h.size)
		} else if h.size > 0 {
			continue
		}
		config, capture, traffic := folder+".yaml", filepath.Join(folder, name+".pcap"), h.Traffic(h.size)
		err := errors.Join(
			os.MkdirAll(folder, 0o755),
			os.WriteFile(config, []byte(h.Setup.Config(b.devices[0], b.devices[1])), 0o644),
			writeCapture(capture, traffic.Frames))
		if err == nil {
			err = b.replay(config, capture, traffic)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	b.note("Configurations and captures for NICs", "%s", root)
	return nil
}

func (b *benchmark) replay(config, capture string, traffic workload.Traffic) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "srv6d-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if output, err := b.cpus.Command(b.srv6d.Path, "replay", "-c", config, "--in", "west="+capture, "--out", folder).CombinedOutput(); err != nil {
		return fmt.Errorf("srv6d replay: %w: %s", err, output)
	}
	frames, err := readCapture(filepath.Join(folder, "east.pcap"))
	if err != nil {
		return err
	}
	return traffic.Check(len(traffic.Frames), frames)
}

func writeCapture(path string, frames [][]byte) error {
	const snapLength = 65535
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file) // It keeps the first error for Flush.
	writer := pcapgo.NewWriter(buffer)
	_ = writer.WriteFileHeader(snapLength, layers.LinkTypeEthernet)
	for i, frame := range frames {
		_ = writer.WritePacket(gopacket.CaptureInfo{Timestamp: time.UnixMicro(int64(i)), CaptureLength: len(frame), Length: len(frame)}, frame)
	}
	return errors.Join(buffer.Flush(), file.Close())
}

func readCapture(path string) (frames [][]byte, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader, err := pcapgo.NewReader(file)
	for err == nil {
		var frame []byte
		if frame, _, err = reader.ReadPacketData(); err == nil {
			frames = append(frames, frame)
		}
	}
	if errors.Is(err, io.EOF) {
		return frames, nil
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}
