// Package apiserver answers the calls of srv6d.proto for a live node.
package apiserver

import (
	"context"
	"fmt"
	"net/http"

	"connectrpc.com/connect"
	"go.uber.org/zap"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/capture"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/node"
)

// Daemon is the process around the node.
type Daemon interface {
	// Reload applies the content of a file as SIGHUP would. Without a path it stands for the file of the start.
	Reload(path string, content []byte, options node.ChangeOptions) (node.Summary, error)
	// CountBatch records whether a batch was applied.
	CountBatch(applied bool)
	// Handled says that a call read or wrote so many entries, and that the node holds growth more of them.
	Handled(entries, growth int)
}

type service struct {
	node     *node.Node
	daemon   Daemon
	log      *zap.Logger
	captures *capture.Tap
	listings listings
}

// maxDifferences bounds the answer to a change.
const maxDifferences = 100_000

// New returns the handler of every call, in Connect's protocols and gRPC.
func New(n *node.Node, daemon Daemon, log *zap.Logger) http.Handler {
	mux := http.NewServeMux()
	mux.Handle(srv6dv1.NewNodeServiceHandler(
		&service{node: n, daemon: daemon, log: log, captures: capture.NewTap(n)},
		connect.WithReadMaxBytes(maxRequestBytes),
		connect.WithCodec(binaryCodec{}), connect.WithCodec(jsonCodec{"json"}), connect.WithCodec(jsonCodec{"json; charset=utf-8"}),
		connect.WithCompression("gzip", nil, nil), // On a local socket it only costs time.
	))
	return dropStalled(mux, stallTimeout)
}

func invalid(err error) error { return connect.NewError(connect.CodeInvalidArgument, err) }

func changeOptions(dryRun bool, differences uint32) node.ChangeOptions {
	return node.ChangeOptions{DryRun: dryRun, Differences: int(min(differences, maxDifferences))}
}

func (s *service) Apply(_ context.Context, request *srv6dv1.ApplyRequest) (*srv6dv1.ApplyResponse, error) {
	if len(request.Path) > config.MaxValueBytes { // Each of a thousand messages would repeat it.
		return nil, invalid(fmt.Errorf("path is longer than the limit of %d bytes; shorten it", config.MaxValueBytes))
	}
	summary, err := s.daemon.Reload(request.Path, request.Content, changeOptions(request.DryRun, request.MaxDifferences))
	if err != nil {
		return nil, invalid(err)
	}
	return &srv6dv1.ApplyResponse{Changes: changesMessage(summary)}, nil
}

func (s *service) Update(_ context.Context, request *srv6dv1.UpdateRequest) (*srv6dv1.UpdateResponse, error) {
	var summary node.Summary
	batch, err := parseBatch(request)
	if err == nil {
		summary, err = s.node.Update(batch, changeOptions(request.DryRun, request.MaxDifferences))
	}
	growth := 0
	if !request.DryRun {
		s.daemon.CountBatch(err == nil)
		growth = summary.Added - summary.Removed
	}
	s.daemon.Handled(len(request.Routes)+len(request.Sids)+len(request.Policies), growth)
	s.log.Debug("batch", zap.String("owner", request.Owner), zap.Bool("dry_run", request.DryRun),
		zap.Int("added", summary.Added), zap.Int("changed", summary.Changed), zap.Int("removed", summary.Removed), zap.Error(err))
	if err != nil {
		return nil, invalid(err)
	}
	return &srv6dv1.UpdateResponse{Changes: changesMessage(summary)}, nil
}

func changesMessage(summary node.Summary) *srv6dv1.Changes {
	return &srv6dv1.Changes{
		Added: uint32(summary.Added), Changed: uint32(summary.Changed), Removed: uint32(summary.Removed),
		Differences: each(summary.Differences, func(d state.Difference) *srv6dv1.Difference {
			return &srv6dv1.Difference{Section: d.Section, Before: d.Before, After: d.After}
		}),
	}
}
