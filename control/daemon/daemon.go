// Package daemon is srv6d run: a live node, its signals and its listeners.
//
// It is a part of srv6d, not a library for other programs.
package daemon

import (
	"context"
	"net/http"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/apiserver"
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
	*metrics.Exporter
	*heapTrimmer
	log   *zap.Logger
	level zap.AtomicLevel
	node  *node.Node
	// reloading lets one file at a time be parsed and applied.
	reloading sync.Mutex
}

// Run forwards until SIGTERM or SIGINT, and reloads the file on SIGHUP.
func Run(ctx context.Context, settings Settings) error {
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGINT)
	defer stop()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE) // Forwarding outlives whatever reads the log.

	d := &daemon{Settings: settings, Exporter: metrics.New(), heapTrimmer: &heapTrimmer{}}
	file, err := d.complete(config.Load(d.Path))
	if err != nil {
		return err
	}
	if d.log, d.level, err = NewLog(file.Process.LogLevel, file.Process.LogFormat); err != nil {
		return err
	}

	// The listeners come first, so that a second node with the same file fails before it touches a device.
	socket, err := listen("api.socket", file.Process.APISocket, config.DefaultAPISocket, listenUnix, d.log)
	if err != nil {
		return err
	}
	if socket != nil {
		defer socket.Close()
	}
	port, err := listen("metrics.listen", file.Process.MetricsListen, config.DefaultMetricsListen, listenTCP, d.log)
	if err != nil {
		return err
	}
	stopMetrics := serve(&http.Server{Handler: d.Exporter, ReadTimeout: headerTimeout, WriteTimeout: writeTimeout}, port, d.log)
	defer stopMetrics()

	if d.node, err = node.Start(file, node.Options{}, d.log); err != nil {
		return err
	}
	d.logWarnings(file)
	trimHeap()
	d.Watch(d.node)
	stopAPI := serve(newAPIServer(apiserver.New(d.node, d, d.log)), socket, d.log)
	d.log.Info("forwarding", zap.String("node", file.Node.Name), zap.Int("ports", len(file.Ports)),
		zap.Ints("cpus", d.node.WorkerCPUs()), zap.String("vector", d.node.Vector()),
		zap.String("api", addressOf(socket)), zap.String("metrics", addressOf(port)))

	for ctx.Err() == nil {
		d.notify(ready)
		select {
		case <-ctx.Done():
		case <-hangups:
			d.notify(reloading())
			_, _ = d.reload(func() (*config.Config, error) { return config.Load(d.Path) }, node.ChangeOptions{}) // It logs the outcome.
		}
	}
	d.notify(stopping)
	stopAPI()
	stopMetrics()
	d.node.Close()
	d.log.Info("stopped")
	return nil
}
