// Package metrics tells Prometheus about a node. The counters are read when it asks, so they cost forwarding nothing.
package metrics

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/srv6d/srv6d/control/node"
)

// scrapesAtOnce bounds the memory that scrapes of a large SID table take.
const scrapesAtOnce = 4

// Exporter serves /metrics, /healthz and /readyz, from before its node has started.
type Exporter struct {
	http.Handler
	registry *prometheus.Registry
	ready    atomic.Bool

	reloads, batches         *prometheus.CounterVec
	reloadWorked, reloadTime prometheus.Gauge
}

// New returns an exporter that is not ready.
func New() *Exporter {
	results := func(name, help string) *prometheus.CounterVec {
		counters := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"result"})
		counters.WithLabelValues(result(true))
		counters.WithLabelValues(result(false))
		return counters
	}
	mux := http.NewServeMux()
	e := &Exporter{
		Handler: mux, registry: prometheus.NewRegistry(),
		reloads: results("srv6d_reloads_total", "Reloads of the configuration, by SIGHUP or apply."),
		batches: results("srv6d_batches_total", "Batches from controllers."),
		reloadWorked: prometheus.NewGauge(prometheus.GaugeOpts{
			Name: "srv6d_last_reload_successful", Help: "Whether the last configuration offered was applied."}),
		reloadTime: prometheus.NewGauge(prometheus.GaugeOpts{
			Name: "srv6d_last_reload_success_timestamp_seconds", Help: "When a configuration was last applied."}),
	}
	e.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	mux.Handle("GET /metrics", promhttp.HandlerFor(e.registry, promhttp.HandlerOpts{MaxRequestsInFlight: scrapesAtOnce}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if e.ready.Load() {
			fmt.Fprintln(w, "ok")
		} else {
			http.Error(w, "not forwarding", http.StatusServiceUnavailable)
		}
	})
	return e
}

// Watch adds a node that has begun to forward, and makes the exporter ready.
func (e *Exporter) Watch(n *node.Node) {
	e.reloadWorked.Set(1)
	e.reloadTime.Set(float64(time.Now().Unix()))
	e.registry.MustRegister(collector{n}, e.reloads, e.batches, e.reloadWorked, e.reloadTime)
	e.ready.Store(true)
}

// CountReload records whether a configuration was applied.
func (e *Exporter) CountReload(applied bool) {
	e.reloads.WithLabelValues(result(applied)).Inc()
	e.reloadWorked.Set(float64(bit(applied)))
	if applied {
		e.reloadTime.Set(float64(time.Now().Unix()))
	}
}

// CountBatch records whether a controller's batch was applied.
func (e *Exporter) CountBatch(applied bool) { e.batches.WithLabelValues(result(applied)).Inc() }

func result(applied bool) string {
	if applied {
		return "applied"
	}
	return "refused"
}
