package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/resource"
)

const someGuests = "one or more guests, by address or id"

// plainAction is a command that posts the action of its own name.
func plainAction(cmd *cobra.Command, env envconfig.Lookuper) *cobra.Command {
	a, row := newAuditedAction(cmd, env), actionNamed(cmd.Name())
	cmd.Args, cmd.ValidArgsFunction = takes(1, unlimited, someGuests), a.completeGuests(unlimited, row.States...)
	return a.run(func(ctx context.Context, names []string) error {
		return a.post(ctx, names, row, resource.ActionRequest{})
	})
}

func resendCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "resend GUEST...", Short: "Mail an invitation again and renew its deadline",
		Example: "  guestflow resend anna@example.org",
	}, env)
}

func deactivateCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "deactivate GUEST...", Short: "Take a guest's access away, and keep their account and shares",
		Example: `  guestflow deactivate anna@example.org --reason "contract ended" --wait`,
	}, env)
}

func activateCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "activate GUEST...", Short: "Give a deactivated or inactive guest their access back",
		Long: "Give a deactivated or inactive guest their access back, or enable an account that was disabled in OpenCloud.\n\n" +
			"For a guest who is past their end date, use extend.",
		Example: `  guestflow activate anna@example.org --reason "new project"`,
	}, env)
}

func convertCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "convert GUEST...", Short: "Make a guest a regular user, with the same id and shares",
		Long: "Make a guest a regular user, with the same id and shares.\n\n" +
			"The account then no longer expires, and cannot be deactivated here. This also settles an undecided account as\n" +
			"a member's, and confirms a member who was made without an admin's decision. make-guest undoes it.",
		Example: `  guestflow convert anna@example.org --reason "hired"`,
	}, env)
}

func acceptCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "accept GUEST", Short: "Name the account that was made for an invitation",
		Long: "Name the account that was made for an invitation, where no middleware does.\n\n" +
			"The account gets the guest role and the shares. Make sure that it belongs to whoever reads the invited mailbox.\n" +
			"Run it again to correct an account that is undecided, or that OpenCloud does not have.",
		Example: `  guestflow accept anna@example.org --account-name aberg --reason "ticket 4711"
  guestflow accept anna@example.org --account-name anna --existing`,
		Args: takes(1, 1, oneGuest),
	}, env)
	a.cmd.ValidArgsFunction = a.completeGuests(1, slices.Concat(actionNamed("accept").States, actionNamed("correct-account").States)...)
	var in resource.ActionRequest
	a.cmd.Flags().StringVar(&in.UserName, "account-name", "", "the account's user `name` in OpenCloud")
	a.cmd.Flags().StringVar(&in.UserID, "account-id", "", "the account's `id` in OpenCloud")
	a.cmd.Flags().BoolVar(&in.ExistingAccount, "existing", false, "the account is a regular user's: share with it, and never change it")
	return a.run(func(ctx context.Context, names []string) error {
		if (in.UserID == "") == (in.UserName == "") {
			return usage(a.cmd, "name the account with either --account-name or --account-id")
		}
		return a.post(ctx, names, actionNamed("accept"), in)
	})
}

func handOverCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "hand-over [GUEST...] --to USER", Aliases: []string{"sponsor"}, Short: "Make another member a guest's sponsor",
		Long: "Make another member a guest's sponsor.\n\n" +
			"The sponsor is asked before the guest's access ends. Who invited the guest, and who shared what, stay as they are.",
		Example: `  guestflow hand-over anna@example.org --to mary
  guestflow hand-over --from alan@example.org --to mary --reason "Alan has left"`,
	}, env)
	row := actionNamed("hand-over")
	a.cmd.ValidArgsFunction = a.completeGuests(unlimited, row.States...)
	to := a.cmd.Flags().String("to", "", "the new sponsor's `user` name, address or id")
	from := a.cmd.Flags().String("from", "", "hand over every guest of the sponsor with this `address` or id")
	return a.run(func(ctx context.Context, names []string) error {
		if *to == "" || (*from == "") == (len(names) == 0) {
			return usage(a.cmd, "hand-over takes --to, and either guests or --from")
		}
		if *from != "" {
			for inv, err := range a.api.List(ctx, client.Query{Filter: oneOf("state", row.States...)}, largestPage) {
				if err != nil {
					return err
				}
				if inv.Sponsor.ID == *from || strings.EqualFold(inv.Sponsor.Mail, *from) {
					names = append(names, inv.ID)
				}
			}
			if len(names) == 0 {
				return fail(exitNotFound, "no guest has a sponsor with the address or id %q", *from)
			}
		}
		in := resource.ActionRequest{UserName: *to}
		if uuid.Validate(*to) == nil {
			in = resource.ActionRequest{UserID: *to}
		}
		return a.post(ctx, names, row, in)
	})
}
