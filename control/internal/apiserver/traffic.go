package apiserver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"connectrpc.com/connect"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/internal/capture"
	"github.com/srv6d/srv6d/dataplane"
	"github.com/srv6d/srv6d/dataplane/drop"
)

const (
	workerSample = 500 * time.Millisecond
	// maxCaptureSeconds is far below where a time.Duration overflows.
	maxCaptureSeconds = 365 * 24 * 60 * 60
)

func (s *service) GetDrops(context.Context, *srv6dv1.GetDropsRequest) (*srv6dv1.GetDropsResponse, error) {
	t := s.node.Totals()
	response := &srv6dv1.GetDropsResponse{Drops: map[string]uint64{}, Totals: &srv6dv1.Totals{
		Received: t.Received, Originated: t.Originated, Replicated: t.Replicated,
		Sent: t.Sent, Dropped: t.Dropped, Consumed: t.Consumed, Pending: t.Pending,
	}}
	for _, reason := range drop.All() {
		if count := t.Drops[reason]; count > 0 {
			response.Drops[reason.String()] = count
		}
	}
	return response, nil
}

func (s *service) ListWorkers(ctx context.Context, _ *srv6dv1.ListWorkersRequest) (*srv6dv1.ListWorkersResponse, error) {
	start, first := time.Now(), s.node.Workers()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(workerSample):
	}
	last, elapsed := s.node.Workers(), time.Since(start).Seconds()
	response := &srv6dv1.ListWorkersResponse{Vector: s.node.Vector(), TscHertz: dataplane.TSCHz()}
	for i, after := range last {
		before := first[i]
		packets, busy := float64(after.BurstPackets-before.BurstPackets), float64(after.BusyCycles-before.BusyCycles)
		worker := &srv6dv1.Worker{
			Worker: uint32(i), Cpu: uint32(s.node.WorkerCPUs()[i]), Packets: after.BurstPackets,
			Load: min(busy/float64(response.TscHertz)/elapsed, 1), PacketsPerSecond: packets / elapsed,
		}
		if packets > 0 {
			worker.PacketsPerBurst = packets / float64(max(after.Bursts-before.Bursts, 1))
			worker.CyclesPerPacket = busy / packets
			worker.ForwardingCyclesPerPacket = float64(after.ForwardingCycles-before.ForwardingCycles) / packets
		}
		response.Workers = append(response.Workers, worker)
	}
	return response, nil
}

func (s *service) Capture(ctx context.Context, request *srv6dv1.CaptureRequest, stream *connect.ServerStream[srv6dv1.CaptureResponse]) error {
	if !(request.DurationSeconds >= 0 && request.DurationSeconds <= maxCaptureSeconds) {
		return invalid(fmt.Errorf("a duration of %g seconds is out of range; use 0, for no bound, to a year", request.DurationSeconds))
	}
	if _, known := srv6dv1.Direction_name[int32(request.Direction)]; !known {
		return invalid(fmt.Errorf("%d is not a direction; use DIRECTION_IN or DIRECTION_OUT, or leave it out", request.Direction))
	}
	session, err := s.captures.Open(capture.Request{
		Ports: request.Ports, Drops: request.Drops,
		In: request.Direction != srv6dv1.Direction_DIRECTION_OUT, Out: request.Direction != srv6dv1.Direction_DIRECTION_IN,
		Count: request.Count, Duration: time.Duration(math.Ceil(request.DurationSeconds * float64(time.Second))), SnapLength: int(request.SnapLength),
	})
	if errors.Is(err, capture.ErrTooMany) {
		return connect.NewError(connect.CodeResourceExhausted, err)
	} else if err != nil {
		return invalid(err)
	}
	defer session.Close()
	return session.Stream(ctx, func(chunk capture.Chunk) error {
		return stream.Send(&srv6dv1.CaptureResponse{Pcapng: chunk.Blocks, Packets: chunk.Packets, Missed: chunk.Missed})
	})
}
