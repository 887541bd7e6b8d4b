package cli

import (
	"cmp"
	"context"
	"io"

	"github.com/guestflow/guestflow/internal/admin/client"
)

// placeFlags turn the access command round: from a place to its guests.
type placeFlags struct {
	client.Place
	output string
}

func (s *session) offerPlace() *placeFlags {
	p, flags := &placeFlags{}, s.cmd.Flags()
	flags.StringVar(&p.DriveID, "drive", "", "list the guests of the space with this `id` (admin)")
	flags.StringVar(&p.ItemID, "item", "", "list the guests of the file or folder with this `id` (admin)")
	flags.BoolVar(&p.Within, "within", false, "with --drive, also those who had only a file or folder in it")
	flags.StringVar(&p.At, "at", "", "with --drive or --item, as of this `time`, in the site's zone unless it has an offset")
	flags.StringVarP(&p.output, "output", "o", "", "with --drive or --item, the "+outputUsage)
	s.cmd.MarkFlagsMutuallyExclusive("output", "json")
	return p
}

func (s *session) printHolders(ctx context.Context, p *placeFlags) error {
	if p.output != "" {
		return s.writeOutput(p.output, func(w io.Writer) error { return s.api.ExportHolders(ctx, p.Place, formatOf(p.output), w) })
	}
	holders, err := s.api.Holders(ctx, p.Place)
	switch {
	case err != nil:
		return err
	case s.json:
		return printJSON(s.cmd.OutOrStdout(), holders)
	}
	out := newTable(s.cmd.OutOrStdout())
	if len(holders.Value) == 0 {
		s.say("No guest is known who could open it on %s.", local(holders.At, secondLayout))
	} else {
		s.say("As of %s:", local(holders.At, secondLayout))
		out.row("GUEST", "SHARED", "ROLE", "FROM", "UNTIL", "LET IN BY")
	}
	for _, h := range holders.Value {
		shared, from, by := "the space", local(h.StartDateTime, minuteLayout), ""
		if h.ItemID != "" {
			shared = cmp.Or(h.Name, h.ItemID)
		}
		if h.GroupID != "" {
			shared += ", with the group " + h.GroupID
		}
		if h.StartedEarlier {
			from += " or earlier"
		}
		if h.GrantedBy != nil {
			by = h.GrantedBy.DisplayName
		}
		out.row(cmp.Or(h.InvitedUserEmailAddress, h.InvitationID), shared, roleName(h.RoleID), from, local(h.EndDateTime, minuteLayout), by)
	}
	if err := out.flush(); err != nil {
		return err
	}
	for _, limit := range holders.Limits {
		s.say("Note: %s", plain(limit.Message))
	}
	return nil
}
