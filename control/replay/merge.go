package replay

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/internal/capturefile"
	"github.com/srv6d/srv6d/dataplane"
)

var errInterrupted = errors.New("the replay was interrupted, and has written nothing")

// burst is frames that follow one another on a port.
type burst struct {
	port   string
	frames int
	time   time.Time
}

// burstSpan is the longest stretch of a capture that shares a burst, so that timers run between the others.
const burstSpan = 10 * time.Millisecond

type source struct {
	Input
	reader *capturefile.Reader
	next   capturefile.Frame
}

// mergeInputs reads every capture to its end, so that a broken one is found before anything is forwarded. It leaves
// each port's frames in a plain pcap file, the only kind that net_pcap reads rightly.
func mergeInputs(ctx context.Context, inputs []Input, files *staging, log *zap.Logger) (schedule []burst, err error) {
	var sources []*source
	advance := func(s *source) (err error) {
		if s.next, err = s.reader.Next(); !errors.Is(err, io.EOF) {
			return err
		}
		for _, note := range s.reader.Notes() {
			log.Info(note, zap.String("capture", s.Path))
		}
		sources = slices.DeleteFunc(sources, func(other *source) bool { return other == s })
		return nil
	}
	for _, input := range inputs {
		reader, err := capturefile.Open(input.Path)
		if err != nil {
			return nil, err
		}
		defer reader.Close()
		sources = append(sources, &source{Input: input, reader: reader})
		if err := advance(sources[len(sources)-1]); err != nil {
			return nil, err
		}
	}
	for len(sources) > 0 {
		if ctx.Err() != nil {
			return nil, errInterrupted
		}
		first := slices.MinFunc(sources, func(a, b *source) int { return a.next.Time.Compare(b.next.Time) })
		if err := files.receive(first.Port, first.next); err != nil {
			return nil, err
		}
		schedule = extend(schedule, first.Port, first.next.Time)
		if err := advance(first); err != nil {
			return nil, err
		}
	}
	return schedule, files.finishReceived()
}

func extend(schedule []burst, port string, at time.Time) []burst {
	if len(schedule) > 0 {
		if last := &schedule[len(schedule)-1]; last.port == port && last.frames < dataplane.Burst && at.Sub(last.time) < burstSpan {
			last.frames++
			return schedule
		}
	}
	return append(schedule, burst{port, 1, at})
}
