package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/worker"
)

func newReconcile(env envconfig.Lookuper) *cobra.Command {
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "reconcile",
		Short: "Restart missing or terminated workflows from the record",
		Long: `Restart the workflow of each invitation that should have one and has none, and print its id.

Each carries on with its deadline, and repeats no finished step. A worker does this by itself
when it starts, and every hour. Run it with the server's settings, while Temporal is up.`,
		Example: "  guestflow reconcile --dry-run",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := loadConfig(env)
			if err != nil {
				return err
			}
			if _, err := os.Stat(cfg.DatabasePath()); err != nil && cfg.DatabaseURL == "" {
				return fmt.Errorf("there is no database; check GUESTFLOW_DATA_DIR: %w", err)
			}
			db, err := app.OpenStore(cmd.Context(), cfg.Site)
			if err != nil {
				return err
			}
			defer db.Close()
			temporal, err := app.DialTemporal(cfg.Temporal, app.NewLogger(cfg, cmd.ErrOrStderr()), nil)
			if err != nil {
				return err
			}
			defer temporal.Close()
			ids, err := worker.Reconciler{Store: db, Temporal: temporal, Namespace: cfg.Temporal.Namespace}.Run(cmd.Context(), dryRun)
			for _, id := range ids {
				fmt.Fprintln(cmd.OutOrStdout(), id)
			}
			if err != nil {
				return fmt.Errorf("compare the record with Temporal at %s: %w", cmp.Or(cfg.Temporal.Address, cfg.Temporal.ListenAddr), err)
			}
			summary := "Workflows queued for a restart: %d\n"
			if dryRun {
				summary = "Workflows that would be restarted: %d\n"
			}
			fmt.Fprintf(cmd.ErrOrStderr(), summary, len(ids))
			return nil
		},
	}
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "only list them")
	return cmd
}
