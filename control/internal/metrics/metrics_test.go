package metrics

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestANodeThatIsStartingIsHealthyButNotReady(t *testing.T) {
	exporter := New()
	for path, want := range map[string]int{"/healthz": http.StatusOK, "/metrics": http.StatusOK, "/readyz": http.StatusServiceUnavailable} {
		response := httptest.NewRecorder()
		if exporter.ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil)); response.Code != want {
			t.Errorf("%s: got %d, want %d", path, response.Code, want)
		}
	}
}
