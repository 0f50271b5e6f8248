package capture

import (
	"bytes"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/srv6d/srv6d/control/internal/capturefile"
	"github.com/srv6d/srv6d/dataplane"
)

const (
	// A session's queue is full at either of these.
	queuePackets = 16_384
	queueBytes   = 16 << 20

	chunkBytes = 64 << 10
	// reportInterval is how soon a client hears of missed packets while none of its own arrive.
	reportInterval = time.Second
)

// Session is one client's capture.
type Session struct {
	tap    *Tap
	filter *filter
	start  time.Time

	queue       chan packet
	queuedBytes atomic.Int64
	// taken is the slow path's count of the packets that it has queued.
	taken uint64
	// overflows found the queue full. ringMisses are the node's CaptureMissed at the start, and when last read.
	overflows, ringMisses atomic.Uint64
	firstRingMisses       uint64

	end context.CancelFunc
	off sync.WaitGroup
}

type packet struct {
	port      int
	direction capturefile.Direction
	time      time.Time
	data      []byte
	length    int
	comment   string
}

// Chunk is the next whole blocks of a file, with the counts so far.
type Chunk struct {
	// Blocks last only for the call.
	Blocks          []byte
	Packets, Missed uint64
}

func newSession(tap *Tap, filter *filter) *Session {
	s := &Session{tap: tap, filter: filter, start: time.Now(), queue: make(chan packet, queuePackets), firstRingMisses: tap.node.CaptureMissed()}
	s.ringMisses.Store(s.firstRingMisses)
	var ctx context.Context
	if filter.Duration > 0 {
		ctx, s.end = context.WithTimeout(context.Background(), filter.Duration)
	} else {
		ctx, s.end = context.WithCancel(context.Background())
	}
	// The workers stop copying at a bound even if the client has stopped reading.
	s.off.Go(func() {
		for reports := time.Tick(reportInterval); ctx.Err() == nil; s.ringMisses.Store(tap.node.CaptureMissed()) {
			select {
			case <-ctx.Done():
			case <-reports:
			}
		}
		tap.remove(s)
		close(s.queue)
	})
	return s
}

// Close turns the capture off.
func (s *Session) Close() {
	s.end()
	s.off.Wait()
}

// offer runs on the slow path, and never waits.
func (s *Session) offer(event *dataplane.Event) {
	port, wanted := s.filter.match(event)
	// A ring may still hold what an earlier session asked for, and cut to that session's length.
	cutShorter := len(event.Data) < min(event.Length, s.filter.SnapLength)
	if !wanted || event.Time.Before(s.start) || cutShorter || s.complete() {
		return
	}
	if len(s.queue) == cap(s.queue) || s.queuedBytes.Load() >= queueBytes {
		s.overflows.Add(1)
		return
	}
	p := packet{port: port, direction: directionOf(event), time: event.Time}
	p.data, p.length = s.filter.frame(event)
	if event.Kind == dataplane.EventDrop {
		p.comment = event.Reason.String()
	}
	s.queuedBytes.Add(int64(len(p.data)))
	s.queue <- p
	if s.taken++; s.complete() {
		s.end()
	}
}

func (s *Session) complete() bool { return s.filter.Count > 0 && s.taken == s.filter.Count }

func (s *Session) missed() uint64 {
	return s.overflows.Load() + s.ringMisses.Load() - s.firstRingMisses
}

// Stream sends the file as it grows, its header at once. It returns nil when the capture has reached a bound.
func (s *Session) Stream(ctx context.Context, send func(Chunk) error) error {
	var blocks bytes.Buffer
	file, err := capturefile.NewNgWriter(&blocks, s.filter.interfaces)
	var chunk Chunk
	flush := func() error {
		if err := file.Flush(); err != nil || blocks.Len() == 0 && chunk.Missed == s.missed() {
			return err
		}
		defer blocks.Reset()
		chunk.Blocks, chunk.Missed = blocks.Bytes(), s.missed()
		return send(chunk)
	}
	if err == nil {
		err = flush()
	}
	for reports := time.Tick(reportInterval); err == nil; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-reports:
			err = flush()
		case p, open := <-s.queue:
			if !open {
				return flush()
			}
			s.queuedBytes.Add(-int64(len(p.data)))
			chunk.Packets++
			err = file.Write(p.port, p.direction, p.time, p.data, p.length, p.comment)
			if err == nil && (len(s.queue) == 0 || blocks.Len() >= chunkBytes) {
				err = flush()
			}
		}
	}
	return err
}
