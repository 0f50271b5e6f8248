package apiserver

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestAListingWaitsAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l listings
		prompt, late := l.put(&routeWalk{}), l.put(&routeWalk{})
		time.Sleep(time.Minute - time.Millisecond)
		if l.take(prompt) == nil {
			t.Error("a token expired early")
		}
		time.Sleep(2 * time.Millisecond)
		if l.take(late) != nil {
			t.Error("a token outlasted its minute")
		}
	})
}
