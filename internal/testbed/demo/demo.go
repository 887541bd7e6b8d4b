// Package demo runs Guestflow in the sandbox, with sample guests, and shows one invitation from start to end.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"github.com/sethvargo/go-envconfig"
	"golang.org/x/sync/errgroup"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// Run returns when ctx ends. serve runs Guestflow itself, as `guestflow serve` does.
func Run(ctx context.Context, out io.Writer, serve func(context.Context, config.Config) error) error {
	dir, err := os.MkdirTemp("", "guestflow-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	fmt.Fprintln(out, "Starting Guestflow with an embedded Temporal server, and stand-ins for OpenCloud and Keycloak.")
	box, err := startSandbox(dir)
	defer box.close()
	if err != nil {
		return err
	}
	cfg, err := config.Load(envconfig.MapLookuper(box.settings))
	if err != nil {
		return err
	}
	if err := seed(ctx, cfg, box); err != nil {
		return fmt.Errorf("add the sample guests: %w", err)
	}

	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return serve(running, cfg) })
	group.Go(func() error {
		show := tour{ctx: running, out: out, box: box, cfg: cfg}
		if err := show.awaitStart(); err != nil {
			return err
		}
		group.Go(func() error { box.bridge.Run(running); return nil })
		if err := show.invitation(); err != nil {
			return err
		}
		return printAddresses(out, cfg, box)
	})
	if err := group.Wait(); ctx.Err() == nil || !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

func printAddresses(out io.Writer, cfg config.Config, box *sandbox) error {
	folder, err := box.cloud.Item("alan", "Photos")
	if err != nil {
		return err
	}
	fmt.Fprint(out, "\nThe demo keeps running. Ctrl-C ends it and deletes its data.\n\n")
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "  Dashboard\t%s/guests/\tsign in as admin, or as the inviter alan; password %s\n", cfg.PublicURL, cloud.Password)
	fmt.Fprintf(table, "  Mailbox\t%s/\tevery mail; follow an invitation's link to play the guest\n", box.mailURL)
	fmt.Fprintf(table, "  Temporal UI\thttp://%s/\tone workflow for each invitation\n", cfg.Temporal.UIAddr)
	fmt.Fprintf(table, "  OpenCloud\t%s/\ta stand-in; shows who has which share\n", cfg.OpenCloud.URL)
	fmt.Fprintf(table, "  Metrics\thttp://%s/metrics\t\n", cfg.DebugAddr)
	if err := table.Flush(); err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, `
Two of alan's guests are near their end date. He has a mail about it, which leads to %s/guests/review

Invite someone yourself:

  curl -u alan:%s %s/graph/v1.0/invitations -H 'Content-Type: application/json' -d '{"invitedUserEmailAddress":"you@example.com","grants":[{"driveId":"%s","itemId":"%s","roleId":"%s"}]}'
`, cfg.PublicURL, cloud.Password, cfg.PublicURL, folder.DriveID, folder.ItemID, cloud.Viewer)
	return err
}
