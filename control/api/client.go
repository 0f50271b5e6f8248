// Package api connects a program to a running node. It needs neither cgo nor DPDK.
//
// The calls and their messages are in the folder srv6d/v1, which is generated from srv6d.proto.
package api

import (
	"context"
	"net"
	"net/http"
	"time"

	"connectrpc.com/connect"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

// NewClient returns a client of the node at a Unix socket. It connects when it is first used, and again after a restart.
func NewClient(socket string, options ...connect.ClientOption) srv6dv1.NodeServiceClient {
	transport := &http.Transport{
		Protocols: new(http.Protocols), IdleConnTimeout: time.Minute,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		},
	}
	transport.Protocols.SetUnencryptedHTTP2(true)
	return srv6dv1.NewNodeServiceClient(&http.Client{Transport: transport}, "http://srv6d", options...)
}
