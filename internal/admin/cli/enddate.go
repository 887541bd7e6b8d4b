package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

const endDateForms = "a day in the site's time zone such as 2027-06-30, or a time from now such as 90d"

// endDate is the value of a flag that says when something ends. It stays as it was typed, as only the server knows
// when a day ends.
type endDate string

// Set implements pflag.Value.
func (e *endDate) Set(text string) error {
	*e = endDate(text)
	if _, isSpan := e.span(); isSpan || text == "" {
		return nil
	}
	if _, err := day.Parse(text, time.UTC); err != nil {
		return fmt.Errorf("%w, or as a time from now such as 90d", err)
	}
	return nil
}

func (e *endDate) span() (time.Duration, bool) {
	span, err := envvar.ParseDuration(string(*e))
	return span, err == nil
}

// resolve returns zero if the flag is not given.
func (e *endDate) resolve(ctx context.Context, api *client.Client) (time.Time, error) {
	if *e == "" {
		return time.Time{}, nil
	}
	if span, isSpan := e.span(); isSpan {
		return time.Now().Add(span), nil
	}
	reading, err := api.Read(ctx, "", string(*e))
	return reading.AccessEndsDateTime, err
}

func (e *endDate) String() string { return string(*e) }

// Type implements pflag.Value.
func (*endDate) Type() string { return "when" }

func extendCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "extend [GUEST...] --until WHEN", Short: "Set or move the date on which a guest's access ends",
		Long: "Set or move the date on which a guest's access ends.\n\n" +
			"A sponsor can move it in either direction, as far as the site allows. An admin can set any date, or none, and so also\n" +
			"brings back a guest whose access has ended.",
		Example: `  guestflow extend anna@example.org --until 2027-12-31 --reason "second phase"
  guestflow extend --all-without-end --until 180d
  guestflow list --state active --invited-by alan --ids | xargs guestflow extend --until 90d`,
	}, env)
	row := actionNamed("set-end")
	a.cmd.ValidArgsFunction = a.completeGuests(unlimited, row.States...)
	flags := a.cmd.Flags()
	var end endDate
	flags.Var(&end, "until", "`when` access ends: "+endDateForms)
	noEnd := flags.Bool("no-end", false, "remove the end date")
	shares := flags.Bool("shares", false, "also extend your own shares that end earlier")
	all := flags.Bool("all-without-end", false, "in place of GUEST: every pending or active guest who has no end date")
	return a.run(func(ctx context.Context, names []string) (err error) {
		switch {
		case (end == "") != *noEnd:
			return usage(a.cmd, "extend takes either --until or --no-end")
		case *all == (len(names) > 0):
			return usage(a.cmd, "extend takes either guests or --all-without-end")
		case *all:
			if names, err = a.guestsWithoutEnd(ctx); err != nil {
				return err
			}
		}
		if len(names) == 0 {
			a.note("Every pending or active guest has an end date.")
		}
		until, err := end.resolve(ctx, a.api)
		if err != nil {
			return err
		}
		return a.post(ctx, names, row, resource.ActionRequest{AccessEndsDateTime: until, NoEnd: *noEnd, ExtendShares: *shares})
	})
}

func (s *session) guestsWithoutEnd(ctx context.Context) (ids []string, err error) {
	for inv, err := range s.api.List(ctx, client.Query{Filter: oneOf("state", guest.Pending, guest.Active)}, largestPage) {
		if err != nil {
			return nil, err
		}
		if inv.AccessEndsDateTime.IsZero() {
			ids = append(ids, inv.ID)
		}
	}
	return ids, nil
}

func endCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "end GUEST...", Short: "End a guest's access now, as their sponsor or an admin",
		Long: "End a guest's access now, as their sponsor or an admin.\n\n" +
			"The guest becomes inactive, as on their end date, and keeps their account and shares. An admin's extend brings them back.",
		Example: `  guestflow end anna@example.org --reason "the project is over" --wait`,
	}, env)
}

func dueCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "due", Short: "List the guests whom you sponsor and whose end date is near",
		Long:    "List the guests whom you sponsor and whose end date is near. Answer with extend or end.",
		Example: "  guestflow due --url https://cloud.example.com --user alan",
		Args:    takes(0, 0, "no arguments"),
	}, env)
	s.offerJSON()
	return s.run(func(ctx context.Context, _ []string) error {
		switch {
		case s.operator:
			return usage(s.cmd, "due needs a sponsor's --user; for everyone's guests, use guestflow list --ending-within 14d")
		case s.json:
			return printJSONArray(s.cmd.OutOrStdout(), s.api.Due(ctx))
		}
		return s.printList(s.api.Due(ctx))
	})
}

func reviewsCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "reviews", Short: "Write as a file who extended or ended whose access, and when",
		Example: "  guestflow reviews --output reviews.csv",
		Args:    takes(0, 0, "no arguments (to name the file, use --output)"),
	}, env)
	output := s.cmd.Flags().StringP("output", "o", standardStream, outputUsage)
	return s.run(func(ctx context.Context, _ []string) error {
		return s.writeOutput(*output, func(w io.Writer) error { return s.api.ExportReviews(ctx, formatOf(*output), w) })
	})
}
