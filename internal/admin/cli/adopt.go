package cli

import (
	"context"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
)

func adoptCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "adopt [ACCOUNT...]", Short: "List guest accounts that Guestflow does not know, or take some over",
		Long: "List the accounts with the guest role that Guestflow does not know, or take some of them over.\n\n" +
			"Without ACCOUNT or --all it only lists them. ACCOUNT is a user name, address or id from that list. An adopted\n" +
			"guest keeps their shares, gets a sponsor, and from now on expires like any other.",
		Example: `  guestflow adopt
  guestflow adopt aberg bert@example.org --sponsor mary --until 2027-12-31
  guestflow adopt --all --sponsor mary`,
	}, env)
	a.facts = a.printEndDate
	flags := a.cmd.Flags()
	sponsor := flags.String("sponsor", "", "the sponsor's `user` name, address or id (default: you)")
	all := flags.Bool("all", false, "adopt every account in the list")
	var end endDate
	flags.Var(&end, "until", "`when` their access ends: "+endDateForms)
	return a.run(func(ctx context.Context, names []string) error {
		switch adopting := *all || len(names) > 0; {
		case !adopting && (*sponsor != "" || end != ""):
			return usage(a.cmd, "name the accounts to adopt, or give --all")
		case !adopting:
			return a.printAdoptable(ctx)
		case *all && len(names) > 0:
			return usage(a.cmd, "adopt takes either accounts or --all")
		case *sponsor == "" && a.operator:
			return usage(a.cmd, "name the member who answers for these guests with --sponsor")
		}
		accounts, err := collect(a.api.Adoptable(ctx))
		if err != nil {
			return err
		}
		if *all {
			for _, account := range accounts {
				names = append(names, account.UserName)
			}
		}
		if len(names) == 0 {
			a.note(nothingToAdopt)
		}
		until, err := end.resolve(ctx, a.api)
		if err != nil {
			return err
		}
		return a.each(ctx, names, func(name string) (resource.Invitation, error) {
			id, err := accountID(accounts, name)
			if err != nil {
				return resource.Invitation{}, err
			}
			return a.api.Adopt(ctx, resource.AdoptRequest{UserID: id, Sponsor: *sponsor, AccessEndsDateTime: until, Reason: a.reason})
		})
	})
}

const nothingToAdopt = "Guestflow knows every account that has the guest role."

// accountID passes a name that is not in the list on as it is, so that the server says why it cannot be adopted.
func accountID(accounts []resource.Adoptable, name string) (string, error) {
	var byAddress []string
	for _, account := range accounts {
		if account.ID == name || account.UserName == name {
			return account.ID, nil
		}
		if sameAddress(account.Mail, name) {
			byAddress = append(byAddress, account.ID)
		}
	}
	switch len(byAddress) {
	case 0:
		return name, nil
	case 1:
		return byAddress[0], nil
	}
	return "", fail(exitUsage, "%d accounts have the address %s; name one by its user name", len(byAddress), plain(name))
}

func (s *session) printAdoptable(ctx context.Context) error {
	if s.json {
		return printJSONArray(s.cmd.OutOrStdout(), s.api.Adoptable(ctx))
	}
	accounts, err := collect(s.api.Adoptable(ctx))
	if err != nil {
		return err
	}
	if len(accounts) == 0 {
		s.note(nothingToAdopt)
		return nil
	}
	out := newTable(s.cmd.OutOrStdout())
	out.row("ACCOUNT", "ADDRESS", "NAME", "ENABLED", "LAST SIGN-IN")
	for _, account := range accounts {
		enabled := "no"
		if account.AccountEnabled {
			enabled = "yes"
		}
		out.row(account.UserName, account.Mail, account.DisplayName, enabled, local(account.LastSignInDateTime, dayLayout))
	}
	if err := out.flush(); err != nil {
		return err
	}
	s.note("To take some over: guestflow adopt ACCOUNT... --sponsor USER")
	return nil
}
