// Command guestflow-bridge makes and maintains the accounts of Guestflow's guests in an identity management.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/program/envvar"
	"github.com/guestflow/guestflow/internal/program/version"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := command().ExecuteContext(ctx)
	stop()
	if err != nil {
		os.Exit(1)
	}
}

func command() *cobra.Command {
	root := &cobra.Command{
		Use:   "guestflow-bridge",
		Short: "Connect Guestflow to an identity management",
		Long: "Connect Guestflow to Keycloak, LDAP, Authentik, Pocket ID, a SCIM server or OpenCloud's own directory.\n\n" +
			"Settings are environment variables that start with GUESTFLOW_BRIDGE_; see docs/idm.md.",
		Version: version.String(), Args: cobra.NoArgs, RunE: serve, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(
		&cobra.Command{Use: "serve", Short: "Run the bridge (the default)", Args: cobra.NoArgs, RunE: serve},
		&cobra.Command{Use: "doctor", Short: "Check the settings and everything they point to", Args: cobra.NoArgs, RunE: doctor},
		newPrepareKeycloak(),
		newHealth(),
		&cobra.Command{Use: "version", Short: "Print the version", Args: cobra.NoArgs, Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintln(cmd.OutOrStdout(), "guestflow-bridge", version.String())
		}},
	)
	return root
}

func load(ctx context.Context) (*bridge.Bridge, bridge.Config, error) {
	cfg, err := bridge.Load(ctx, envconfig.OsLookuper())
	if err != nil {
		return nil, cfg, err
	}
	b, err := bridge.New(cfg)
	return b, cfg, err
}

func unknownSettings() envvar.Unknowns {
	return config.UnknownToBridge(os.Environ(), envvar.Names[bridge.Config](backend.EnvPrefix))
}

func serve(cmd *cobra.Command, _ []string) error {
	unknownSettings().Log(slog.Default()) // first, since a misspelt setting may be why the next step fails
	b, cfg, err := load(cmd.Context())
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", cfg.HTTPAddr)
	if err != nil {
		return fmt.Errorf("GUESTFLOW_BRIDGE_HTTP_ADDR: %w", err)
	}
	slog.Info("bridge started", "address", listener.Addr().String(), "backend", cfg.Backend, "version", version.String())

	server := &http.Server{Handler: b.Handler(), ReadTimeout: 30 * time.Second}
	group, ctx := errgroup.WithContext(cmd.Context())
	group.Go(func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		b.Run(ctx)
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 20*time.Second)
		defer cancel()
		return server.Shutdown(grace)
	})
	return group.Wait()
}

func doctor(cmd *cobra.Command, _ []string) error {
	if err := unknownSettings().Findings().Print(cmd.OutOrStdout()); err != nil {
		return err
	}
	b, _, err := load(cmd.Context())
	if err != nil {
		return err
	}
	report := b.Doctor(cmd.Context())
	if err := report.Print(cmd.OutOrStdout()); err != nil {
		return err
	}
	if report.Failed() {
		return errors.New("some checks failed")
	}
	return nil
}
