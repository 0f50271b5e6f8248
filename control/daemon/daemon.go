// Package daemon is srv6d run: a live node, its signals and its listeners.
//
// It is a part of srv6d, not a library for other programs.
package daemon

import (
	"context"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/metrics"
	"github.com/srv6d/srv6d/control/node"
)

// Settings say what to run.
type Settings struct {
	Path string
	// Override puts flags and the environment over the process settings of a file, each time that one is loaded.
	Override func(*config.Process) error
}

type daemon struct {
	Settings
	log     *zap.Logger
	level   zap.AtomicLevel
	node    *node.Node
	metrics *metrics.Exporter
}

// loggedDifferences is the most that a reload lists in the log.
const loggedDifferences = 100

// Run forwards until SIGTERM or SIGINT, and reloads the file on SIGHUP.
func Run(ctx context.Context, settings Settings) error {
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGINT)
	defer stop()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)

	d := &daemon{Settings: settings, metrics: metrics.New()}
	file, err := d.load()
	if err != nil {
		return err
	}
	if d.log, d.level, err = NewLog(file.Process.LogLevel, file.Process.LogFormat); err != nil {
		return err
	}
	metricsListener, err := listen("metrics.listen", file.Process.MetricsListen, config.DefaultMetricsListen, listenTCP, d.log)
	if err != nil {
		return err
	}
	stopMetrics := serve(&http.Server{Handler: d.metrics, ReadTimeout: headerTimeout, WriteTimeout: scrapeTimeout}, metricsListener, d.log)
	defer stopMetrics()
	if d.node, err = node.Start(file, node.Options{}, d.log); err != nil {
		return err
	}
	defer d.log.Info("stopped")
	defer d.node.Close()
	defer stopMetrics()
	d.metrics.Watch(d.node)
	d.log.Info("forwarding", zap.String("node", file.Node.Name), zap.Int("ports", len(file.Ports)),
		zap.Ints("cpus", d.node.WorkerCPUs()), zap.String("vector", d.node.Vector()))
	for {
		debug.FreeOSMemory() // Parsing a large file takes many times the memory that its tables keep.
		select {
		case <-ctx.Done():
			return nil
		case <-hangups:
			d.reload()
		}
	}
}

func (d *daemon) load() (*config.Config, error) {
	file, err := config.Load(d.Path)
	if err != nil {
		return nil, err
	}
	return file, d.Override(&file.Process)
}

func (d *daemon) reload() {
	file, err := d.load()
	var summary node.Summary
	if err == nil {
		summary, err = d.node.Apply(file, node.ChangeOptions{Differences: loggedDifferences})
	}
	if d.metrics.CountReload(err == nil); err != nil {
		d.log.Error("reload refused; the running configuration stays", zap.String("error", err.Error()))
		return
	}
	_ = d.level.UnmarshalText([]byte(file.Process.LogLevel))
	for _, difference := range summary.Differences {
		d.log.Info("difference", zap.String("section", difference.Section), zap.String("before", difference.Before), zap.String("after", difference.After))
	}
	d.log.Info("reloaded", zap.Int("added", summary.Added), zap.Int("changed", summary.Changed), zap.Int("removed", summary.Removed))
}
