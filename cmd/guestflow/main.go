// Command guestflow is the guest-account service for OpenCloud, and its admin commands.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // a small container image has no time zones

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/cli"
	"github.com/guestflow/guestflow/internal/program/version"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := newRoot(envconfig.OsLookuper()).ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "guestflow:", err)
		os.Exit(cli.ExitCode(err))
	}
}

func newRoot(env envconfig.Lookuper) *cobra.Command {
	root := &cobra.Command{
		Use:           "guestflow",
		Short:         "Guest accounts for OpenCloud",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(newServe(env), newDemo(), newReconcile(env), newHealth(env), &cobra.Command{
		Use:   "version",
		Short: "Say what was built",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "guestflow", version.String()) },
	})
	cli.AddCommands(root, env)
	return root
}
