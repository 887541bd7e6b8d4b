package cli

import (
	"cmp"
	"context"
	"iter"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
)

func eventsCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "events GUEST|--all", Short: "Show the audit trail of a guest or of the site: who did what, when and why",
		Example: "  guestflow events anna@example.org\n  guestflow events --all --since 2027-03-01 --json",
		Args:    takes(0, 1, oneGuest),
	}, env)
	s.offerJSON()
	flags := s.cmd.Flags()
	all := flags.Bool("all", false, "the events of all invitations, oldest first")
	since := flags.String("since", "", "with --all, begin at this `time` or day")
	cursor := flags.String("cursor", "", "with --all, begin after the event that has this `cursor`")
	s.cmd.ValidArgsFunction = s.completeGuests(1)
	s.cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *all == (len(args) == 1):
			return usage(cmd, "events takes %s, or --all", oneGuest)
		case !*all && *since+*cursor != "":
			return usage(cmd, "--since and --cursor go with --all")
		}
		return nil
	}
	return s.run(func(ctx context.Context, args []string) error {
		if *all {
			return s.printFeed(s.api.Feed(ctx, *since, *cursor))
		}
		inv, err := s.find(ctx, args[0])
		if err != nil {
			return err
		}
		if s.json {
			return printJSONArray(s.cmd.OutOrStdout(), s.api.Events(ctx, inv.ID))
		}
		out := newTable(s.cmd.OutOrStdout())
		out.row("WHEN", "WHO", "WHAT", "DETAIL", "WHY")
		for e, err := range s.api.Events(ctx, inv.ID) {
			if err != nil {
				return err
			}
			out.row(local(e.DateTime, secondLayout), actorOf(e), e.Type, e.Detail, e.Reason)
		}
		return out.flush()
	})
}

func actorOf(e resource.Event) string {
	if name := e.Actor.DisplayName; name != "" || e.Actor.Type == "user" {
		return cmp.Or(name, e.Actor.ID) + " (" + e.Actor.Type + ")"
	}
	return e.Actor.Type
}

// rowsPerTable bounds what is kept in memory to be aligned.
const rowsPerTable = 1000

func (s *session) printFeed(events iter.Seq2[resource.FeedEvent, error]) error {
	if s.json {
		return printJSONArray(s.cmd.OutOrStdout(), events)
	}
	var (
		cursor string
		rows   int
	)
	out := newTable(s.cmd.OutOrStdout())
	out.row("WHEN", "INVITATION", "WHO", "WHAT", "DETAIL", "WHY")
	for e, err := range events {
		if rows++; err == nil && rows%rowsPerTable == 0 {
			err = out.flush()
		}
		if err != nil {
			return err
		}
		out.row(local(e.DateTime, secondLayout), e.InvitationID, actorOf(e.Event), e.Type, e.Detail, e.Reason)
		cursor = e.Cursor
	}
	err := out.flush()
	if err == nil && cursor != "" {
		s.note("For what comes after this, use --cursor %s", cursor)
	}
	return err
}
