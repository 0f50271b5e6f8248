package apiserver

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"
)

func TestOnlyAStalledCallIsDropped(t *testing.T) {
	const timeout = 500 * time.Millisecond
	for name, http2 := range map[string]bool{"HTTP1": false, "HTTP2": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			outcomes := make(chan error, 1)
			server := httptest.NewUnstartedServer(dropStalled(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				_, err := io.ReadAll(r.Body)
				for r.URL.Path == "/endless" && err == nil {
					_, err = w.Write(make([]byte, 1<<16))
				}
				if r.URL.Path == "/quiet" {
					w.(http.Flusher).Flush()
					time.Sleep(2 * timeout)
					err = r.Context().Err()
				}
				outcomes <- err
			}), timeout))
			server.EnableHTTP2 = http2
			server.StartTLS()
			defer server.Close()
			call := func(path string, body io.Reader) error {
				request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, server.URL+path, body)
				go func() { _, _ = server.Client().Do(request) }() // The answer is never read.
				return <-outcomes
			}

			for _, body := range []string{"", "request"} {
				if err := call("/quiet", strings.NewReader(body)); err != nil {
					t.Errorf("a quiet stream after %q: %v", body, err)
				}
			}
			unsent, sender := io.Pipe()
			defer sender.Close()
			if err := call("/", unsent); !errors.Is(err, os.ErrDeadlineExceeded) {
				t.Errorf("a request that never ends: %v", err)
			}
			if err := call("/endless", nil); err == nil {
				t.Error("an answer that is never read was written")
			}
		})
	}
}
