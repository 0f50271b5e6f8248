package replay

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/srv6d/srv6d/control/internal/capturefile"
)

// staging holds the files that net_pcap reads and writes. Results get their names only once all are whole.
type staging struct {
	folder string
	byPort map[string]*portFiles
}

type portFiles struct {
	sent     *os.File
	received *os.File
	writer   *capturefile.Writer
}

func (s *staging) resultPath(port string) string { return filepath.Join(s.folder, port+".pcap") }

func (s *staging) cannotWrite(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("--out: cannot write in %q: %w; choose a folder that has room and that you may write to", s.folder, err)
}

func stage(job Job) (_ *staging, err error) {
	s := &staging{folder: job.Folder, byPort: map[string]*portFiles{}}
	if err := os.MkdirAll(job.Folder, 0o777); err != nil {
		return nil, s.cannotWrite(err)
	}
	defer func() {
		if err != nil {
			s.discard()
		}
	}()
	for _, port := range job.Config.Ports {
		if port.Parent != "" {
			continue
		}
		if err := job.protectInputs(s.resultPath(port.Name)); err != nil {
			return nil, err
		}
		sent, err := s.createHidden()
		if err != nil {
			return nil, err
		}
		s.byPort[port.Name] = &portFiles{sent: sent}
	}
	return s, nil
}

func (job Job) protectInputs(result string) error {
	existing, err := os.Stat(result)
	if err != nil {
		return nil
	}
	if existing.IsDir() {
		return fmt.Errorf("--out: %q is a folder, where a capture is to go; move it, or choose another --out", result)
	}
	for _, input := range append([]Input{{Path: job.Config.Path}}, job.Inputs...) {
		if info, err := os.Stat(input.Path); err == nil && os.SameFile(info, existing) {
			return fmt.Errorf("--out: writing %q would overwrite the input %q; choose another folder", result, input.Path)
		}
	}
	return nil
}

// createHidden is os.CreateTemp with the permissions of an ordinary file.
func (s *staging) createHidden() (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(s.folder, fmt.Sprintf(".replay-%x", rand.Uint64())), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, s.cannotWrite(err)
	}
	return file, nil
}

func (s *staging) receive(port string, frame capturefile.Frame) (err error) {
	files := s.byPort[port]
	if files.received == nil {
		if files.received, err = s.createHidden(); err != nil {
			return err
		}
		_ = os.Remove(files.received.Name()) // It lasts while it is open.
		if files.writer, err = capturefile.Create(descriptorPath(files.received)); err != nil {
			return s.cannotWrite(err)
		}
	}
	if err := files.writer.Write(frame); err != nil {
		return s.cannotWrite(err)
	}
	return nil
}

func (s *staging) finishReceived() error {
	for _, files := range s.byPort {
		if writer := files.writer; writer != nil {
			files.writer = nil
			if err := writer.Close(); err != nil {
				return s.cannotWrite(err)
			}
		}
	}
	return nil
}

// publish checks each file's size first, because net_pcap says nothing when a write fails.
func (s *staging) publish(report *Report) error {
	const fileHeader, frameHeader = 24, 16
	for _, port := range report.Ports {
		if files := s.byPort[port.Name]; files != nil {
			info, err := files.sent.Stat()
			if err != nil {
				return s.cannotWrite(err)
			}
			if whole := fileHeader + frameHeader*port.TxPackets + port.TxBytes; uint64(info.Size()) != whole {
				return s.cannotWrite(fmt.Errorf("only %d of the %d bytes of %s.pcap were written, so the disk is probably full", info.Size(), whole, port.Name))
			}
		}
	}
	for port, files := range s.byPort {
		if err := os.Rename(files.sent.Name(), s.resultPath(port)); err != nil {
			return s.cannotWrite(err)
		}
	}
	return nil
}

func (s *staging) discard() {
	for _, files := range s.byPort {
		if files.writer != nil {
			_ = files.writer.Close()
		}
		if files.received != nil {
			_ = files.received.Close()
		}
		_ = files.sent.Close()
		_ = os.Remove(files.sent.Name())
	}
}
