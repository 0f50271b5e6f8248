package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"time"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/api"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/config"
)

// answerTimeout is far longer than the largest reload takes.
const answerTimeout = 2 * time.Minute

// nodeSocket is the --socket of a command that talks to a running node.
type nodeSocket struct{ flag string }

func addSocketFlag(command *cobra.Command) *nodeSocket {
	socket := &nodeSocket{}
	command.PersistentFlags().StringVar(&socket.flag, "socket", "",
		"the `PATH` of the node's API (default: $SRV6D_API_SOCKET, or else "+config.DefaultAPISocket+")")
	return socket
}

func (s *nodeSocket) path() string {
	return cmp.Or(s.flag, os.Getenv("SRV6D_API_SOCKET"), config.DefaultAPISocket)
}

// client returns one whose errors, but for a stream's, have been through explain.
func (s *nodeSocket) client() srv6dv1.NodeServiceClient {
	return api.NewClient(s.path(), connect.WithInterceptors(connect.UnaryInterceptorFunc(func(next connect.UnaryFunc) connect.UnaryFunc {
		return func(ctx context.Context, request connect.AnyRequest) (connect.AnyResponse, error) {
			ctx, cancel := context.WithTimeout(ctx, answerTimeout)
			defer cancel()
			response, err := next(ctx, request)
			return response, s.explain(err)
		}
	})))
}

// explain words a failed call for a person.
func (s *nodeSocket) explain(err error) error {
	failed, isCall := errors.AsType[*connect.Error](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	switch {
	case !isCall:
		return err
	case failed.Code() == connect.CodeDeadlineExceeded:
		return fmt.Errorf("the node at %s did not answer in time; see its log", s.path())
	case connect.IsWireError(err):
		return errors.New(failed.Message())
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s: permission denied; use sudo, or join the socket's group", s.path())
	case isNetwork && network.Op == "dial":
		return fmt.Errorf("no node is listening at %s (%w); start one with srv6d run, or give its api.socket with --socket", s.path(), network.Err)
	}
	return fmt.Errorf("lost the node at %s (%s); see its log, and check that it is still running", s.path(), failed.Message())
}
