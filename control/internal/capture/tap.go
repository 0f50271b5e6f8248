// Package capture shares what a node's workers copy among several clients, and gives each its own pcapng file.
//
// A packet passes two bounded queues: a worker's ring to the slow path, and a session's queue to its client. Whoever
// finds one full counts the packet as missed, so a slow client holds up nothing but itself.
package capture

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/srv6d/srv6d/control/node"
	"github.com/srv6d/srv6d/dataplane"
)

const maxSessions = 8

// ErrTooMany refuses a session while the most that a node serves are open.
var ErrTooMany = fmt.Errorf("%d captures are running, which is the limit; end one first", maxSessions)

// Request says what to capture. The zero Count, Duration and SnapLength are no bound.
type Request struct {
	// Ports is empty for all of them.
	Ports   []string
	In, Out bool
	// Drops takes dropped packets in place of frames.
	Drops      bool
	Count      uint64
	Duration   time.Duration
	SnapLength int
}

// Tap is the one user of a node's SetCapture.
type Tap struct {
	node     *node.Node
	mutex    sync.Mutex
	sessions []*Session
}

// NewTap returns a tap that is off.
func NewTap(n *node.Node) *Tap { return &Tap{node: n} }

// Open turns a capture on, until Close or its bound.
func (t *Tap) Open(request Request) (*Session, error) {
	filter, err := newFilter(request, t.node.Ports())
	if err != nil {
		return nil, err
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if len(t.sessions) == maxSessions {
		return nil, ErrTooMany
	}
	session := newSession(t, filter)
	t.sessions = append(t.sessions, session)
	t.publish()
	return session, nil
}

// remove returns once the slow path can offer the session nothing more.
func (t *Tap) remove(session *Session) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.sessions = slices.DeleteFunc(t.sessions, func(other *Session) bool { return other == session })
	t.publish()
}

// publish asks the workers for all that any session wants.
func (t *Tap) publish() {
	var all dataplane.Capture
	sessions := slices.Clone(t.sessions)
	for _, session := range sessions {
		wanted := session.filter.wanted
		all.Receive, all.Transmit = all.Receive|wanted.Receive, all.Transmit|wanted.Transmit
		all.Drops, all.SnapLength = all.Drops || wanted.Drops, max(all.SnapLength, wanted.SnapLength)
	}
	t.node.SetCapture(all, func(event *dataplane.Event) {
		for _, session := range sessions {
			session.offer(event)
		}
	})
}
