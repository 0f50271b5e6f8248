package network

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/srv6d/srv6d/control/internal/capturefile"
)

// ReadFrame returns a capture's frame by its number, which starts at 1.
func ReadFrame(path string, number int) ([]byte, error) {
	reader, err := capturefile.Open(path)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	for count := 0; ; count++ {
		frame, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("%s has %d frames, and so no frame %d; choose another --number or capture", path, count, number)
		}
		if err != nil || count+1 == number {
			return frame.Data, err
		}
	}
}

// WriteCapture writes pcapng: the frame that entered, and then each that was sent, a millisecond apart.
// Each port is an interface, and a comment says what the node did.
func (t *Trace) WriteCapture(out io.Writer) error {
	type record struct {
		port    int
		step    *Step
		comment string
	}
	var records []record
	var ports []string
	for i, hop := range t.Hops {
		comment := hop.Node + ":"
		for _, step := range hop.Steps {
			comment += " " + string(step.Action)
			if step.Action == Send || step.Action == Receive && i == 0 {
				name := hop.Node + ":" + step.Device
				if !slices.Contains(ports, name) {
					ports = append(ports, name)
				}
				records = append(records, record{slices.Index(ports, name), step, comment})
			}
			comment += ","
		}
	}
	writer, err := capturefile.NewNgWriter(out, ports)
	if err != nil {
		return err
	}
	for i, r := range records {
		direction := capturefile.Out
		if r.step.Action == Receive {
			direction = capturefile.In
		}
		if err := writer.Write(r.port, direction, time.UnixMilli(int64(i)), r.step.Frame, len(r.step.Frame), r.comment); err != nil {
			return err
		}
	}
	return writer.Flush()
}
