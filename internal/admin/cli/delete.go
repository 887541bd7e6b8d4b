package cli

import (
	"context"
	"fmt"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

func deleteCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "delete GUEST...", Short: "Delete an invitation, or a guest with their account and shares",
		Long: "Delete an invitation, or a guest with their account and shares.\n\n" +
			"For a member only the record is closed. If you are an inviter and no admin, only your own part is withdrawn.\n" +
			"With --erase an address stands for every invitation that it ever had.",
		Example: `  guestflow delete anna@example.org
  guestflow delete anna@example.org --erase --yes`,
		Args: takes(1, unlimited, someGuests),
	}, env)
	a.cmd.ValidArgsFunction = a.completeGuests(unlimited)
	erase := a.cmd.Flags().Bool("erase", false, "also erase the guest's personal data from the record and the audit trail")
	yes := a.cmd.Flags().BoolP("yes", "y", false, "do not ask")
	return a.run(func(ctx context.Context, names []string) error {
		me, err := a.rights(ctx)
		if err != nil {
			return err
		}
		doomed, ids, err := a.findDoomed(ctx, me, names, *erase)
		switch {
		case err != nil, *yes:
		case me.IsAdmin:
			err = a.confirmDelete(doomed, ids, *erase)
		default:
			err = a.confirmWithdrawal(ctx, me, ids)
		}
		if err != nil {
			return err
		}
		return a.each(ctx, ids, func(id string) (resource.Invitation, error) {
			outcome, err := a.api.Delete(ctx, id, *erase, a.reason)
			if err != nil {
				return resource.Invitation{}, err
			}
			return a.after(ctx, doomed[id], outcome)
		})
	})
}

func (s *session) rights(ctx context.Context) (resource.Rights, error) {
	if s.operator {
		return resource.Rights{IsAdmin: true}, nil
	}
	return s.api.Rights(ctx)
}

// findDoomed finds everyone first, so that the question names what will be deleted, and a slip deletes nobody.
func (a *action) findDoomed(ctx context.Context, me resource.Rights, names []string, erase bool) (doomed map[string]resource.Invitation, ids []string, err error) {
	doomed = map[string]resource.Invitation{}
	for _, name := range names {
		found := make([]resource.Invitation, 1)
		if erase {
			found, err = a.findAll(ctx, name)
		} else {
			found[0], err = a.find(ctx, name)
		}
		if err == nil && me.IsAdmin {
			err = checkNoAlias(found, name)
		}
		if err != nil && len(names) > 1 {
			err = fmt.Errorf("%s: %w; nothing was deleted", plain(name), err)
		}
		if err != nil {
			return nil, nil, err
		}
		for _, inv := range found {
			if _, seen := doomed[inv.ID]; !seen {
				doomed[inv.ID], ids = inv, append(ids, inv.ID)
			}
		}
	}
	return doomed, ids, nil
}

// checkNoAlias refuses as the server would, but before anyone is deleted.
func checkNoAlias(found []resource.Invitation, name string) error {
	for _, inv := range found {
		if _, isAlias := namedID(inv, name); isAlias {
			return fail(exitConflict, "%s is an alias of the guest %s; name that guest, or split the alias off first", plain(name), label(inv))
		}
	}
	return nil
}

// confirmWithdrawal reads each guest by itself, as a list does not say who follows a sponsor.
func (a *action) confirmWithdrawal(ctx context.Context, me resource.Rights, ids []string) error {
	for _, id := range ids {
		inv, err := a.api.Get(ctx, id)
		if err != nil {
			return err
		}
		a.note("%s (%s): what you shared is taken back", label(inv), inv.State)
		switch {
		case inv.NextSponsor != nil:
			a.note("  %s becomes the sponsor in your place", inv.NextSponsor.DisplayName)
		case inv.Sponsor.ID == me.ID && inv.State == string(guest.Pending):
			a.note("  the invitation ends, and so does an account that they are setting up")
		}
	}
	return a.confirm("Withdraw your part?")
}

func (a *action) confirmDelete(doomed map[string]resource.Invitation, ids []string, erase bool) error {
	for _, id := range ids {
		inv, loss := doomed[id], "only the record is closed"
		switch state := guest.State(inv.State); {
		case state == guest.Pending:
			loss = "the link stops working"
		case state.IsGuest():
			loss = "the account and its shares are removed"
		}
		a.note("%s (%s, invited by %s): %s", label(inv), inv.State, inv.InvitedBy.DisplayName, loss)
		for _, alias := range inv.Aliases {
			a.note("  with the alias %s; if that is someone else, split it off first", alias.Address)
		}
	}
	if erase {
		return a.confirm("Delete for good, and erase the personal data?")
	}
	return a.confirm("Delete for good?")
}

// after reads an invitation again, as the answer to a DELETE holds only the outcome.
func (a *action) after(ctx context.Context, before resource.Invitation, outcome resource.Outcome) (resource.Invitation, error) {
	inv, err := a.api.Get(ctx, before.ID)
	if ExitCode(err) == exitNotFound { // an inviter who has withdrawn no longer sees it
		inv, err = before, nil
		inv.Grants, inv.NextSponsor = []resource.Grant{}, nil
	}
	inv.Outcome = outcome
	return inv, err
}
