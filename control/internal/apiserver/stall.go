package apiserver

import (
	"net/http"
	"time"
)

// stallTimeout is how long a client may take to send its request, or to accept one write of the answer.
const stallTimeout = time.Minute

// dropStalled frees what a call holds when its client hangs. A quiet capture is not stalled, and may last for ever.
func dropStalled(handler http.Handler, timeout time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		writer := timedWriter{w, http.NewResponseController(w), timeout}
		if r.ContentLength != 0 { // The server lifts the deadline at the end of the body, so there must be one.
			_ = writer.control.SetReadDeadline(time.Now().Add(timeout))
		}
		handler.ServeHTTP(writer, r)
		writer.arm() // The server has yet to flush.
	})
}

type timedWriter struct {
	http.ResponseWriter
	control *http.ResponseController
	timeout time.Duration
}

func (w timedWriter) arm()    { _ = w.control.SetWriteDeadline(time.Now().Add(w.timeout)) }
func (w timedWriter) disarm() { _ = w.control.SetWriteDeadline(time.Time{}) }

func (w timedWriter) Write(data []byte) (int, error) {
	w.arm()
	defer w.disarm()
	return w.ResponseWriter.Write(data)
}

func (w timedWriter) Flush() {
	w.arm()
	defer w.disarm()
	_ = w.control.Flush()
}
