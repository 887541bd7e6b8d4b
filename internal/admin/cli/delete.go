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
		doomed, ids, err := a.findDoomed(ctx, names, *erase)
		if err == nil && !*yes {
			err = a.confirmDelete(doomed, ids, *erase)
		}
		if err != nil {
			return err
		}
		return a.each(ctx, ids, func(id string) (outcome, error) { return a.delete(ctx, doomed[id], *erase) })
	})
}

// findDoomed finds everyone first, so that the question names what will be deleted, and a slip deletes nobody.
func (a *action) findDoomed(ctx context.Context, names []string, erase bool) (doomed map[string]resource.Invitation, ids []string, err error) {
	doomed = map[string]resource.Invitation{}
	for _, name := range names {
		found := make([]resource.Invitation, 1)
		if erase {
			found, err = a.findAll(ctx, name)
		} else {
			found[0], err = a.find(ctx, name)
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

func (a *action) delete(ctx context.Context, inv resource.Invitation, erase bool) (outcome, error) {
	if err := a.api.Delete(ctx, inv.ID, erase, a.reason); err != nil {
		return outcome{}, err
	}
	const withdrawn = "no longer has your shares; your part is withdrawn"
	after, err := a.api.Get(ctx, inv.ID)
	switch {
	case ExitCode(err) == exitNotFound: // an inviter who has withdrawn no longer sees it
		inv.Grants = []resource.Grant{}
		return outcome{inv, withdrawn}, nil
	case after.State != string(guest.Deleted):
		return outcome{after, withdrawn}, err
	case erase:
		return outcome{after, "is deleted; the personal data goes once everyone has been told"}, nil
	}
	return outcome{after, "is deleted"}, nil
}
