package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"go.temporal.io/sdk/client"
	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/api"
	"github.com/guestflow/guestflow/api/web"
	"github.com/guestflow/guestflow/internal/admin/backup"
	"github.com/guestflow/guestflow/internal/app/metrics"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/program/room"
	"github.com/guestflow/guestflow/worker"
)

// drainFor is how long requests that are under way may go on after a shutdown has begun.
const drainFor = 20 * time.Second

// Roles says what a process does.
type Roles struct{ API, Worker bool }

// Serve runs until ctx ends, and then lets the requests and steps under way finish.
func (a *App) Serve(ctx context.Context, roles Roles, log *slog.Logger) error {
	cfg, db := a.Config, a.Service.Store
	clearLeftovers(cfg.Site, log)
	figures := metrics.New(db, a.Service.Rules)
	temporal, err := DialTemporal(cfg.Temporal, log, figures.Temporal())
	if err != nil {
		return err
	}
	defer temporal.Close()

	audit := worker.AuditLog{Service: a.Service, Path: cfg.AuditLog, Stdout: os.Stdout, Log: log}
	if audit.Path != "" {
		if err := audit.Check(); err != nil {
			return fmt.Errorf("GUESTFLOW_AUDIT_LOG: %w", err)
		}
	}

	var handler http.Handler
	if roles.API {
		pages, err := web.New(a.Service, cfg, log)
		if err != nil {
			return err
		}
		catalog, err := loadCatalog(cfg.Mail)
		if err != nil {
			return err
		}
		handler = api.New(api.Options{
			Service: a.Service, Middlewares: cfg.Middlewares, Pages: pages, Catalog: catalog, Log: log, Answered: figures.Answered,
		})
	}
	probes := api.NewDebug(figures.Handler(),
		api.Probe{Name: "database", Check: db.CheckWrite},
		// The API takes requests without Temporal, and the outbox catches up.
		api.Probe{Name: "temporal", Optional: roles.API, Check: func(ctx context.Context) error {
			if cfg.Temporal.Address == "" { // the embedded server calls itself healthy on a full disk
				if err := room.Check(cfg.DataDir); err != nil {
					return err
				}
			}
			_, err := temporal.CheckHealth(ctx, &client.CheckHealthRequest{})
			return err
		}},
	)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	group, ctx := errgroup.WithContext(ctx)
	if roles.API {
		err = listen(ctx, group, "GUESTFLOW_HTTP_ADDR", cfg.HTTPAddr, handler, log)
	}
	if err == nil { // last, so that readiness means that the API listens
		err = listen(ctx, group, "GUESTFLOW_DEBUG_ADDR", cfg.DebugAddr, probes, log)
	}
	if err != nil {
		stop()
		return errors.Join(err, group.Wait())
	}
	group.Go(func() error { worker.Outbox{Store: db, Temporal: temporal, Log: log}.Run(ctx); return nil })
	group.Go(func() error { returnMemory(ctx); return nil })
	if audit.Path != "" {
		group.Go(func() error { audit.Run(ctx); return nil })
	}
	if cfg.Shared() {
		group.Go(func() error { return watchKey(ctx, db, a.Service.Links.Key) })
	}
	if cfg.PreviousSecretKey != "" {
		log.Info("The stored secrets are sealed with the new secret key", "previous_links", cfg.PreviousLinks)
	}
	if roles.Worker {
		w := &worker.Worker{
			Service: a.Service, Steps: a.Steps, Temporal: temporal, Namespace: cfg.Temporal.Namespace, Log: log,
			BulkRate: cfg.Guests.BulkRate, SignInRefresh: cfg.SignIns.Refresh.Std(), ConnectToEvents: cfg.SignIns.ConnectNATS,
		}
		w.Steps.Failed = figures.StepFailed
		group.Go(func() error { w.Run(ctx); return nil })
	}
	log.Info("Guestflow is running", "api", roles.API, "worker", roles.Worker, "url", cfg.PublicURL, "temporal_ui", cfg.Temporal.UIURL)
	return group.Wait()
}

func clearLeftovers(site config.Site, log *slog.Logger) {
	removed, err := backup.ClearLeftovers(site)
	if len(removed) > 0 {
		log.Info("Removed what an interrupted backup or restore had left", "paths", removed)
	}
	if err != nil {
		log.Warn("Cannot remove what an interrupted backup or restore has left; it holds personal data", "error", err)
	}
}

// listen binds the address now, and serves it in the group until ctx ends.
func listen(ctx context.Context, group *errgroup.Group, setting, addr string, handler http.Handler, log *slog.Logger) error {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return fmt.Errorf("%s: %w", setting, err)
	}
	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 20 * time.Second, WriteTimeout: 2 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
	group.Go(func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		<-ctx.Done()
		drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainFor)
		defer cancel()
		if server.Shutdown(drain) != nil {
			log.Warn("Cut off requests that outlasted the shutdown")
			return server.Close()
		}
		return nil
	})
	return nil
}
