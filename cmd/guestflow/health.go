package main

import (
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/program/liveness"
)

func newHealth(env envconfig.Lookuper) *cobra.Command {
	return &cobra.Command{
		Use:   "health",
		Short: "Ask the server on this host whether it is ready",
		Long:  "Ask the server on this host whether it is ready, and fail if not. Run it with the server's settings.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := loadConfig(env)
			if err != nil {
				return err
			}
			return liveness.Check(cmd.Context(), cmd.OutOrStdout(), cfg.DebugAddr, "/readyz")
		},
	}
}
