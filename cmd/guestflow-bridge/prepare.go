package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/guestflow/guestflow/internal/bridge"
	"github.com/guestflow/guestflow/internal/bridge/keycloak/prepare"
	"github.com/guestflow/guestflow/internal/program/prompt"
)

func newPrepareKeycloak() *cobra.Command {
	var options prepare.Options
	cmd := &cobra.Command{
		Use:   "prepare-keycloak --admin USER --public-url URL",
		Short: "Add to a Keycloak realm what Guestflow and the bridge need",
		Long: "Add to a Keycloak realm what Guestflow and the bridge need. A second run changes nothing.\n\n" +
			"GUESTFLOW_BRIDGE_KEYCLOAK_URL and _REALM name the realm, and the bridge's other settings apply too.\n" +
			"The admin's password is read from the terminal or standard input, and is kept nowhere.\n\n" +
			"Standard error tells of each change. Standard output has the settings that follow, secrets included:\n" +
			"those that start with GUESTFLOW_BRIDGE_ are the bridge's, and the others Guestflow's.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if err := unknownSettings().Findings().Print(cmd.ErrOrStderr()); err != nil {
				return err
			}
			if options.Bridge, err = bridge.LoadIncomplete(cmd.Context(), envconfig.OsLookuper()); err != nil {
				return err
			}
			options.Password = func(ctx context.Context) (string, error) {
				return readPassword(ctx, cmd.InOrStdin(), cmd.ErrOrStderr(), options.Admin)
			}
			settings, err := prepare.Run(cmd.Context(), options, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			_, err = io.WriteString(cmd.OutOrStdout(), settings.String())
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Admin, "admin", "", "the user name of a Keycloak admin")
	flags.StringVar(&options.AdminRealm, "admin-realm", "master", "the realm in which that admin signs in")
	flags.StringVar(&options.PublicURL, "public-url", "", "where browsers reach Guestflow; with the proxy routes, OpenCloud's address")
	flags.StringVar(&options.OpenCloudAdminRole, "opencloud-admin-role", "opencloudAdmin", "the realm role that makes an admin in OpenCloud, or none")
	flags.BoolVar(&options.DryRun, "dry-run", false, "only say what would change, and print the settings without their secrets")
	return cmd
}

func readPassword(ctx context.Context, in io.Reader, out io.Writer, admin string) (string, error) {
	if file, ok := in.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return prompt.Secret(ctx, file, out, fmt.Sprintf("Keycloak password of %s: ", admin))
	}
	line, err := prompt.Ask(ctx, out, "", func() (string, error) { return bufio.NewReader(in).ReadString('\n') })
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.TrimRight(line, "\r\n"), err
}
