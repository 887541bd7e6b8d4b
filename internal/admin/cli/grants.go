package cli

import (
	"context"
	"slices"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

const (
	namingGrants = "GRANT is the name of the file, folder or space, or the id that guestflow show prints."
	aboutGrants  = namingGrants + "\nUnless Guestflow impersonates, a share that was made or has failed is changed only by a member who may share the item."
)

func withdrawCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "withdraw GUEST GRANT", Short: "Take back one share or membership",
		Long:    "Take back one share or membership.\n\n" + aboutGrants,
		Example: "  guestflow withdraw anna@example.org Reports\n  guestflow withdraw anna@example.org 5f0c1a9e --wait",
		Args:    takes(2, 2, "a guest and a grant"),
	}, env)
	a.cmd.ValidArgsFunction = a.completeGrants(guest.GrantPending, guest.GrantApplied, guest.GrantFailed)
	forget := a.cmd.Flags().Bool("forget", false, "only close a grant whose share Guestflow could not remove, once you have removed it in OpenCloud")
	return a.run(func(ctx context.Context, args []string) error {
		inv, err := a.find(ctx, args[0])
		if err != nil {
			return err
		}
		g, err := findGrant(inv, args[1])
		if err != nil {
			return err
		}
		outcome, err := a.api.WithdrawGrant(ctx, inv.ID, g.ID, *forget, a.reason)
		if err == nil {
			inv, err = a.after(ctx, inv, outcome)
		}
		if err != nil {
			return err
		}
		return a.report(ctx, inv)
	})
}

func retryCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "retry GUEST [GRANT]", Short: "Try a failed share again, or all of a guest's",
		Long:    "Try a failed share again, or without GRANT all of a guest's.\n\n" + aboutGrants,
		Example: "  guestflow retry anna@example.org --wait\n  guestflow retry anna@example.org Reports",
		Args:    takes(1, 2, "a guest, and optionally a grant"),
	}, env)
	a.cmd.ValidArgsFunction = a.completeGrants(guest.GrantFailed)
	return a.run(func(ctx context.Context, args []string) error {
		inv, err := a.find(ctx, args[0])
		if err != nil {
			return err
		}
		failed := slices.DeleteFunc(slices.Clone(inv.Grants), func(g resource.Grant) bool { return g.State != string(guest.GrantFailed) })
		if len(args) == 2 {
			g, err := findGrant(inv, args[1])
			if err != nil {
				return err
			}
			failed = []resource.Grant{g}
		}
		if len(failed) == 0 {
			return fail(exitConflict, "%s has no failed grant", label(inv))
		}
		var ids []string
		for _, g := range failed {
			ids = append(ids, g.ID)
		}
		return a.each(ctx, ids, func(id string) (resource.Invitation, error) {
			return a.api.Act(ctx, inv.ID, actionNamed("retry-grant").Route, resource.ActionRequest{GrantID: id, Reason: a.reason})
		})
	})
}

func takeOverCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "take-over GUEST GRANT", Short: "Share in your own name what an inviter who has left shared",
		Long: "Share in your own name what an inviter who has left shared.\n\n" +
			"It needs your OpenCloud credentials, and you must be allowed to share the item there.\n" + namingGrants,
		Example: "  guestflow take-over anna@example.org Reports --user mary",
		Args:    takes(2, 2, "a guest and a grant"),
	}, env)
	a.cmd.ValidArgsFunction = a.completeGrants(guest.GrantPending, guest.GrantApplied, guest.GrantFailed)
	return a.run(func(ctx context.Context, args []string) error {
		inv, err := a.find(ctx, args[0])
		if err != nil {
			return err
		}
		g, err := findGrant(inv, args[1])
		if err == nil {
			inv, err = a.api.Act(ctx, inv.ID, actionNamed("take-over-grant").Route, resource.ActionRequest{GrantID: g.ID, Reason: a.reason})
		}
		if err != nil {
			return err
		}
		return a.report(ctx, inv)
	})
}
