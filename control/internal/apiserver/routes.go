package apiserver

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"connectrpc.com/connect"

	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/node"
)

const (
	// routesAtOnce bounds how long a listing keeps a failover waiting.
	routesAtOnce  = 1000
	routesPerPage = 10_000
	// maxListings bounds the memory of listings that their clients have not finished. A further one ends the oldest.
	maxListings = 8
)

// routeWalk goes through tables in order. It has each table's prefixes as they were when it reached that table.
type routeWalk struct {
	node *node.Node
	// tables begins with the one in hand, whose prefixes are nil until it is reached.
	tables   []string
	prefixes *state.Prefixes
}

func newRouteWalk(n *node.Node) *routeWalk {
	walk := &routeWalk{node: n}
	n.Inspect(func(s *state.State) { walk.tables = s.Tables() })
	return walk
}

func (w *routeWalk) done() bool { return len(w.tables) == 0 }

func (w *routeWalk) next() (routes []state.RouteStatus) {
	if w.prefixes == nil {
		w.node.Inspect(func(s *state.State) { w.prefixes = s.Prefixes(w.tables[0]) })
		w.prefixes.Sort()
	}
	w.node.Inspect(func(s *state.State) { routes = s.Routes(w.tables[0], w.prefixes, routesAtOnce) })
	if w.prefixes.Len() == 0 {
		w.tables, w.prefixes = w.tables[1:], nil
	}
	return routes
}

// listings are the walks that wait for their next page, the oldest first.
type listings struct {
	mutex   sync.Mutex
	waiting []listing
}

type listing struct {
	token string
	walk  *routeWalk
}

func (l *listings) put(walk *routeWalk) (token string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.waiting) == maxListings {
		l.waiting = slices.Delete(l.waiting, 0, 1)
	}
	token = rand.Text()
	l.waiting = append(l.waiting, listing{token, walk})
	time.AfterFunc(stallTimeout, func() { l.take(token) })
	return token
}

func (l *listings) take(token string) *routeWalk {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	at := slices.IndexFunc(l.waiting, func(waiting listing) bool { return waiting.token == token })
	if at < 0 {
		return nil
	}
	walk := l.waiting[at].walk
	l.waiting = slices.Delete(l.waiting, at, at+1)
	return walk
}

func noTable(table string) error {
	return connect.NewError(connect.CodeNotFound, fmt.Errorf("there is no table %.60q; srv6d show routes lists them all", table))
}

func (s *service) ListRoutes(_ context.Context, request *srv6dv1.ListRoutesRequest) (*srv6dv1.ListRoutesResponse, error) {
	var walk *routeWalk
	if request.PageToken != "" {
		if walk = s.listings.take(request.PageToken); walk == nil {
			return nil, connect.NewError(connect.CodeAborted, errors.New("the page token was used already, or has expired; list from the start"))
		}
	} else if walk = newRouteWalk(s.node); request.Table != "" {
		if !slices.Contains(walk.tables, request.Table) {
			return nil, noTable(request.Table)
		}
		walk.tables = []string{request.Table}
	}
	response := &srv6dv1.ListRoutesResponse{}
	for !walk.done() && len(response.Routes) < routesPerPage {
		response.Routes = append(response.Routes, each(walk.next(), routeMessage)...)
	}
	if !walk.done() {
		response.NextPageToken = s.listings.put(walk)
	}
	s.daemon.Handled(len(response.Routes), 0)
	return response, nil
}

func (s *service) LookupRoute(_ context.Context, request *srv6dv1.LookupRouteRequest) (*srv6dv1.LookupRouteResponse, error) {
	address, err := config.ParseAddress(request.Address)
	if err != nil {
		return nil, invalid(err)
	}
	table := cmp.Or(request.Table, config.MainTable)
	var found state.Explanation
	var matches, tableExists bool
	s.node.Inspect(func(s *state.State) {
		found, matches = s.Explain(table, address)
		tableExists = matches || slices.Contains(s.Tables(), table)
	})
	if !tableExists {
		return nil, noTable(table)
	}
	if !matches {
		return nil, connect.NewError(connect.CodeNotFound,
			fmt.Errorf("no prefix of table %s holds %s, so its packets are dropped as no_route; add a route, or name another table", table, address))
	}
	return &srv6dv1.LookupRouteResponse{
		Route: routeMessage(found.RouteStatus),
		NextHops: each(found.NextHops, func(hop state.NextHopStatus) *srv6dv1.NextHop {
			return &srv6dv1.NextHop{Address: text(hop.Address), Port: hop.Port, Weight: uint32(hop.Weight), Mac: text(hop.MAC), Alive: hop.Alive}
		}),
		Paths: each(found.Paths, pathMessage),
	}, nil
}
