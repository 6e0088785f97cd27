package daemon

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync"

	"github.com/robfig/cron/v3"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/daemon/status"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/inspect"
	"github.com/syncd-sharing/syncd/internal/names"
	"github.com/syncd-sharing/syncd/internal/org/fit"
)

// setup is all that follows from one config. A reload replaces it whole.
type setup struct {
	*engine.Engine
	schedule cron.Schedule
	// inspector has an engine of its own and reads snapshots of the replica, so a
	// look-up and a pass never wait for each other.
	inspector *inspect.Inspector
	names     *names.Cache
	// forecast logs the expected calls, once the org's size is known.
	forecast sync.Once
}

func (d *daemon) newSetup(cfg *config.Config) (*setup, error) {
	if d.exposed && cfg.ServerToken == "" {
		return nil, needsToken(d.Listener.Addr().String(), cfg)
	}
	schedule, err := cron.ParseStandard(cfg.Schedule)
	if err != nil {
		return nil, fmt.Errorf("schedule %q: %w", cfg.Schedule, err)
	}
	passes, err := engine.New(cfg, engine.Options{Daemon: true, Notify: d.journal.notice, Transport: d.transport})
	if err != nil {
		return nil, err
	}
	questions, err := engine.New(cfg, engine.Options{UseReserve: true, Transport: d.transport})
	if err != nil {
		return nil, err
	}
	return &setup{
		Engine: passes, schedule: schedule, names: names.New(questions.Client), inspector: inspect.New(questions).WithReplica(passes.Org.Snapshot),
	}, nil
}

func (d *daemon) use(s *setup) {
	d.setup.Store(s)
	d.update(func(now *status.Status) {
		now.Org, now.ReloadError, now.Zone = "", "", s.Config.Timezone
		if u, err := url.Parse(s.Config.Salesforce.URL); err == nil {
			now.Org = u.Host
		}
	})
}

// reload reads the config again, and reports whether the new one is in use.
func (d *daemon) reload(ctx context.Context) bool {
	s, err := d.nextSetup(ctx)
	switch {
	case ctx.Err() != nil:
		return false
	case err != nil:
		d.update(func(now *status.Status) { now.ReloadError = err.Error() })
		d.Log.WithField("error", oneLine(err.Error())).Error("config not reloaded; the old one stays in use")
		return false
	}
	d.use(s)
	d.Log.WithFields(configFields(s.Config)).Info("config reloaded")
	return true
}

func (d *daemon) nextSetup(ctx context.Context) (*setup, error) {
	old := d.setup.Load().Config
	cfg, err := config.Load(old.Path)
	if err != nil {
		return nil, err
	}
	if cfg.StateDir != old.StateDir {
		return nil, fmt.Errorf("state_dir cannot change in a reload, since syncd would forget which rows are its own: stop syncd, move %s to %s, and start it again",
			old.StateDir, cfg.StateDir)
	}
	s, err := d.newSetup(cfg)
	if err != nil {
		return nil, err
	}
	// A misspelt field is as bad as bad YAML: no pass would revoke anything again.
	for _, finding := range s.CheckConfig(ctx) {
		if finding.Severity == fit.Failure {
			err = errors.Join(err, errors.New(finding.String()))
		}
	}
	return s, err
}
