//go:build !slim

package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/app"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/testbed/demo"
)

func newDemo() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Try Guestflow against stand-ins for OpenCloud and Keycloak",
		Long: `Run Guestflow with the real bridge, a mailbox, and stand-ins for OpenCloud and Keycloak. Take one
invitation all the way through, and keep running. It reads no setting, listens on loopback only,
sends no mail to anyone, and leaves nothing behind.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), cmd.OutOrStdout(), func(ctx context.Context, cfg config.Config) error {
				return serve(ctx, cfg, app.Roles{API: true, Worker: true}, app.NewLogger(cfg, cmd.ErrOrStderr()))
			})
		},
	}
}
