package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"

	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/opencloud/proxyroutes"
)

func proxyRoutesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "proxy-routes FILE", Short: "Add the routes to Guestflow to OpenCloud's proxy.yaml",
		Long: "Add the routes to Guestflow to OpenCloud's proxy.yaml, or make that file.\n\n" +
			"Its other routes and settings stay, and FILE.bak keeps it as it was. This reads no setting.",
		Example: "  guestflow proxy-routes /etc/opencloud/proxy.yaml",
		Args:    takes(1, 1, "the path of OpenCloud's proxy.yaml"),
	}
	backend := cmd.Flags().String("backend", proxyroutes.DefaultBackend, "the `URL` at which OpenCloud reaches Guestflow")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t, path := terminal{cmd}, args[0]
		if u, err := url.Parse(*backend); cmd.Flags().Changed("backend") && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
			return usage(cmd, "--backend must be an http or https URL")
		}
		old, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		merged, err := proxyroutes.Merge(old, *backend)
		if err != nil {
			return fmt.Errorf("%s was not changed: %w; add the routes of deploy/opencloud/proxy.yaml by hand", path, err)
		}
		if bytes.Equal(merged, old) {
			t.say("%s has the routes already", path)
			return nil
		}
		if len(old) > 0 {
			if err := os.WriteFile(path+".bak", old, 0o600); err != nil {
				return err
			}
		}
		// In place, since the file may be a container's mount, and must keep its owner.
		if err := os.WriteFile(path, merged, 0o644); err != nil {
			return err
		}
		t.say("Wrote the routes to %s", path)
		t.note("Restart OpenCloud. guestflow doctor then says whether they lead to Guestflow.")
		return nil
	}
	return cmd
}
