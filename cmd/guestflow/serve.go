package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/temporalserver"
)

func newServe(env envconfig.Lookuper) *cobra.Command {
	return &cobra.Command{
		Use:   "serve [api|worker]",
		Short: "Run the API and the worker, or one of them",
		Long: `Run the API and the worker, or one of them. Settings come from GUESTFLOW_ variables.

Without DATABASE_URL and TEMPORAL_ADDRESS, the process keeps SQLite and an embedded Temporal
server in DATA_DIR. With both, any number of API and worker processes can share the work.`,
		Example:   "  guestflow serve\n  guestflow serve worker",
		ValidArgs: []string{"api", "worker"},
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := loadConfig(env)
			log := app.NewLogger(cfg, cmd.ErrOrStderr())
			// A misspelt setting may be why a required one is missing, so this comes first.
			config.Unknown(os.Environ()).Log(log)
			if err != nil {
				return err
			}
			roles := app.Roles{API: true, Worker: true}
			if len(args) > 0 {
				if roles = (app.Roles{API: args[0] == "api", Worker: args[0] == "worker"}); !cfg.Shared() {
					return errors.New("running the " + args[0] + " alone needs GUESTFLOW_DATABASE_URL and GUESTFLOW_TEMPORAL_ADDRESS")
				}
			}
			return serve(cmd.Context(), cfg, roles, log)
		},
	}
}

func loadConfig(env envconfig.Lookuper) (config.Config, error) {
	cfg, err := config.Load(env)
	if err != nil {
		err = fmt.Errorf("the settings are not right:\n%w", err)
	}
	return cfg, err
}

func serve(ctx context.Context, cfg config.Config, roles app.Roles, log *slog.Logger) error {
	if !cfg.Shared() {
		lock, err := lockDataDir(cfg.DataDir)
		if err != nil {
			return err
		}
		defer lock.Close()
	}
	guestflow, err := app.Open(ctx, cfg, time.Now)
	if err != nil {
		return err
	}
	defer guestflow.Close()
	if t := &guestflow.Config.Temporal; t.Address == "" {
		server, err := temporalserver.Start(ctx, temporalserver.Options{
			Dir: cfg.TemporalDir(), ListenAddr: t.ListenAddr, UIAddr: t.UIAddr, Namespace: t.Namespace, Logger: log,
		})
		if err != nil {
			return err
		}
		defer server.Stop()
		t.ListenAddr, t.UIURL = server.Addr(), cmp.Or(t.UIURL, server.UIURL())
	}
	return guestflow.Serve(ctx, roles, log)
}

func lockDataDir(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("GUESTFLOW_DATA_DIR: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "guestflow.lock"))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("GUESTFLOW_DATA_DIR: %w", err)
	case !locked:
		return nil, fmt.Errorf("another Guestflow is using %s", dir)
	}
	return lock, nil
}
