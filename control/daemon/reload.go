package daemon

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"go.uber.org/zap"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/internal/state"
	"github.com/srv6d/srv6d/control/node"
)

// loggedDifferences is the most that a reload lists in the log.
const loggedDifferences = 100

// complete adds to a file what it leaves to the process. Key files get absolute paths, so that the configuration in
// force means the same wherever a copy of it is saved.
func (d *daemon) complete(file *config.Config, err error) (*config.Config, error) {
	if err != nil {
		return nil, err
	}
	for i, key := range file.HMACKeys {
		if !filepath.IsAbs(key.File) {
			if file.HMACKeys[i].File, err = filepath.Abs(filepath.Join(filepath.Dir(file.Path), key.File)); err != nil {
				return nil, fmt.Errorf("find the file of HMAC key %d: %w", key.ID, err)
			}
		}
	}
	return file, d.Override(&file.Process)
}

// Reload is apiserver.Daemon's.
func (d *daemon) Reload(path string, content []byte, options node.ChangeOptions) (node.Summary, error) {
	return d.reload(func() (*config.Config, error) { return config.Parse(cmp.Or(path, d.Path), content) }, options)
}

// reload is the one path of SIGHUP, apply and apply --dry-run.
func (d *daemon) reload(load func() (*config.Config, error), options node.ChangeOptions) (summary node.Summary, err error) {
	d.reloading.Lock()
	defer d.reloading.Unlock()
	defer d.trimSoon()
	file, err := d.complete(load())
	if err == nil {
		summary, err = d.apply(file, node.ChangeOptions{DryRun: options.DryRun, Differences: max(options.Differences, loggedDifferences)})
	}
	if !options.DryRun {
		if err == nil {
			d.logWarnings(file)
		}
		d.record(summary, err)
	}
	summary.Differences = summary.Differences[:min(len(summary.Differences), options.Differences)]
	return summary, err
}

// apply adds the log's level to what the node changes.
func (d *daemon) apply(file *config.Config, options node.ChangeOptions) (node.Summary, error) {
	before, after := d.node.File().Process.LogLevel, file.Process.LogLevel
	summary, err := d.node.Apply(file, options)
	if err != nil || before == after {
		return summary, err
	}
	summary.Changed++
	summary.Differences = slices.Insert(summary.Differences, 0,
		state.Difference{Section: "log", Before: "{level: " + before + "}", After: "{level: " + after + "}"})
	if !options.DryRun {
		err = d.level.UnmarshalText([]byte(after))
	}
	return summary, err
}

func (d *daemon) logWarnings(file *config.Config) {
	for _, warning := range file.Warnings() {
		d.log.Warn("the file very likely has a slip", zap.Stringer("warning", warning))
	}
}

func (d *daemon) record(summary node.Summary, err error) {
	if d.CountReload(err == nil); err != nil {
		d.log.Error("reload refused; the running configuration stays", zap.String("error", err.Error()))
		return
	}
	for _, difference := range summary.Differences[:min(len(summary.Differences), loggedDifferences)] {
		d.log.Info("difference", zap.String("section", difference.Section), zap.String("before", difference.Before), zap.String("after", difference.After))
	}
	d.log.Info("reloaded", zap.Int("added", summary.Added), zap.Int("changed", summary.Changed), zap.Int("removed", summary.Removed))
}
