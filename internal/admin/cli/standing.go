package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func makeGuestCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "make-guest GUEST...", Short: "Say that an account is a guest's, and give it the guest role",
		Long: "Say that an account is a guest's, and give it the guest role.\n\n" +
			"This settles an undecided account, puts back a role that was changed in OpenCloud, and undoes a wrong member.\n" +
			"The account then expires like any guest's, so never use it on a colleague. For those, use convert.",
		Example: `  guestflow make-guest anna@example.org --reason "the role came from a wrong claim" --wait`,
	}, env)
}

func splitCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "split ALIAS...", Short: "Make an alias a pending invitation of its own again",
		Long: "Make an alias a pending invitation of its own again.\n\n" +
			"An invitation that is accepted with another guest's account becomes that guest's alias. Split it off if that\n" +
			"was a mistake. ALIAS is the alias's address or id, as guestflow show prints them.",
		Example: `  guestflow split bert@example.org --reason "accepted with Anna's account"`,
		Args:    takes(1, unlimited, "one or more aliases, by address or id"),
	}, env)
	return a.run(func(ctx context.Context, names []string) error {
		return a.each(ctx, names, func(name string) (resource.Invitation, error) {
			holder, err := a.find(ctx, name)
			if err != nil {
				return resource.Invitation{}, err
			}
			alias, found := aliasNamed(holder, name)
			if !found {
				return resource.Invitation{}, fail(exitConflict, "%s is not an alias; guestflow show lists a guest's aliases", plain(name))
			}
			return a.api.Act(ctx, alias.ID, actionNamed("split").Route, resource.ActionRequest{Reason: a.reason})
		})
	})
}

// aliasNamed returns the guest's alias that has this address or id.
func aliasNamed(holder resource.Invitation, name string) (resource.Alias, bool) {
	i := slices.IndexFunc(holder.Aliases, func(alias resource.Alias) bool {
		return strings.EqualFold(alias.ID, strings.TrimSpace(name)) || sameAddress(alias.Address, name)
	})
	if i < 0 {
		return resource.Alias{}, false
	}
	return holder.Aliases[i], true
}

func dismissCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "dismiss GUEST...", Short: "Take the notice of a failure in the identity management off an active guest",
		Example: `  guestflow dismiss anna@example.org --reason "only OpenCloud has the account"`,
	}, env)
}

func changeAddressCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "change-address GUEST ADDRESS", Short: "Move a guest to a new address, with the same account and shares",
		Long: "Move a guest to a new address, with the same account and shares.\n\n" +
			"The new address gets a link. Nothing changes until the guest has confirmed it there. Then the old address is told.\n\n" +
			"A pending invitation is corrected at once: a new one with the same shares takes its place, and the old links end.",
		Example: "  guestflow change-address anna@old.example anna@new.example",
		Args:    takes(2, 2, "a guest and the new address"),
	}, env)
	s.offerJSON()
	s.cmd.ValidArgsFunction = s.completeGuests(1, guest.CountdownStates()...)
	return s.run(func(ctx context.Context, args []string) error {
		inv, err := s.find(ctx, args[0])
		if err != nil {
			return err
		}
		inv, err = s.api.Act(ctx, inv.ID, "change-address", resource.ActionRequest{Address: args[1]})
		switch {
		case err != nil:
			return err
		case s.json:
			return printJSON(s.cmd.OutOrStdout(), inv)
		}
		s.printOutcome(inv, "")
		return nil
	})
}
