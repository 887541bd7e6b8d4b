package main

import (
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/program/liveness"
)

func newHealth() *cobra.Command {
	return &cobra.Command{
		Use:   "health",
		Short: "Ask the bridge on this host whether it is running",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := bridge.Load(cmd.Context(), envconfig.OsLookuper())
			if err != nil {
				return err
			}
			return liveness.Check(cmd.Context(), cmd.OutOrStdout(), cfg.HTTPAddr, "/healthz")
		},
	}
}
