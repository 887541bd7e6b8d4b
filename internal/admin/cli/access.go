package cli

import (
	"cmp"
	"context"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func accessCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "access GUEST|--drive ID|--item ID", Short: "List what a guest can open, or the guests who could open a space or an item",
		Example: "  guestflow access anna@example.org --json\n  guestflow access --drive \"$DRIVE\" --at \"2027-03-01 14:00\" --output access.csv",
		Args:    takes(0, 1, oneGuest),
	}, env)
	s.offerJSON()
	s.cmd.ValidArgsFunction = s.completeGuests(1, guest.Active, guest.Inactive, guest.Deactivated)
	place := s.offerPlace()
	s.cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && place.DriveID+place.ItemID == "" || len(args) == 1 && *place != (placeFlags{}) {
			return usage(cmd, "access takes either %s, or --drive or --item with their options", oneGuest)
		}
		return nil
	}
	return s.run(func(ctx context.Context, args []string) error {
		if len(args) == 0 {
			return s.printHolders(ctx, place)
		}
		inv, err := s.find(ctx, args[0])
		if err != nil {
			return err
		}
		access, err := s.api.Access(ctx, inv.ID)
		switch {
		case err != nil:
			return err
		case s.json:
			return printJSON(s.cmd.OutOrStdout(), access)
		}
		return s.printAccess(access)
	})
}

// showAccess adds the access list to what show prints. The rest of that must be there for an inviter who may not see
// the list, and while OpenCloud is down.
func (s *session) showAccess(ctx context.Context, inv resource.Invitation) error {
	if !guest.State(inv.State).IsGuest() {
		return nil
	}
	brief, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	access, err := s.api.Access(brief, inv.ID)
	if err == nil {
		s.say("")
		return s.printAccess(access)
	}
	if ExitCode(err) != exitDenied {
		s.note("What the guest can open is not known: %s", err)
	}
	return ctx.Err()
}

func (s *session) printAccess(access resource.Access) error {
	out := newTable(s.cmd.OutOrStdout())
	if len(access.Value) == 0 {
		s.say("Nothing was found that the guest can open.")
	} else {
		out.row("CAN OPEN", "KIND", "ROLE", "SHARED BY", "ENDS", "KNOWN FROM")
	}
	sources := map[string]string{
		resource.SeenInOpenCloud: "OpenCloud", resource.SeenInEvents: "OpenCloud's events", resource.SeenInRecord: "Guestflow's record",
	}
	for _, item := range access.Value {
		name, role := cmp.Or(item.Name, item.ItemID, item.DriveID), roleName(item.RoleID)
		if item.Hidden {
			name = "(not shown to you)"
		}
		if item.Disabled {
			name += " (disabled)"
		}
		if item.Manages {
			role = "manager"
		}
		out.row(name, item.Kind, role, item.SharedBy, local(item.ExpirationDateTime, dayLayout), cmp.Or(sources[item.Source], item.Source))
	}
	if err := out.flush(); err != nil {
		return err
	}
	for _, limit := range access.Limits {
		s.say("Note: %s", limit.Message)
	}
	return nil
}
