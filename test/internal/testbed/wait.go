package testbed

import (
	"testing"
	"time"
)

// Patience bounds every wait. It is long enough for a loaded machine, and says nothing about speed.
const Patience = 60 * time.Second

// Eventually waits until the condition holds, and ends the test if it never does.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	const longestPause = 100 * time.Millisecond
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, longestPause) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for this in vain: %s", Patience, what)
		}
		time.Sleep(pause)
	}
}
