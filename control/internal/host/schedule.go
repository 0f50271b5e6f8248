package host

import (
	"container/heap"
	"time"
)

// timer is embedded in whatever waits in a schedule.
type timer struct {
	due time.Time
	// position counts from 1, so that the zero timer is not running.
	position int
}

func (t *timer) timing() *timer { return t }

type timed interface{ timing() *timer }

// schedule orders items by when they are due, so that a Tick looks at no others.
type schedule[T timed] []T

func (s *schedule[T]) set(item T, due time.Time) {
	t := item.timing()
	t.due = due
	if t.position == 0 {
		heap.Push(s, item)
	} else {
		heap.Fix(s, t.position-1)
	}
}

func (s *schedule[T]) cancel(item T) {
	if position := item.timing().position; position != 0 {
		heap.Remove(s, position-1)
	}
}

// run calls expire for at most limit items that are due. Expire must set or cancel its item.
func (s *schedule[T]) run(now time.Time, limit int, expire func(T)) {
	for ; limit > 0 && len(*s) > 0 && !(*s)[0].timing().due.After(now); limit-- {
		expire((*s)[0])
	}
}

func (s schedule[T]) Len() int { return len(s) }

func (s schedule[T]) Less(i, j int) bool { return s[i].timing().due.Before(s[j].timing().due) }

func (s schedule[T]) Swap(i, j int) {
	s[i], s[j] = s[j], s[i]
	s[i].timing().position, s[j].timing().position = i+1, j+1
}

func (s *schedule[T]) Push(item any) {
	*s = append(*s, item.(T))
	item.(T).timing().position = len(*s)
}

func (s *schedule[T]) Pop() any {
	last := len(*s) - 1
	item := (*s)[last]
	item.timing().position = 0
	clear((*s)[last:])
	*s = (*s)[:last]
	return item
}
