package cli

import (
	"cmp"
	"context"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/format/resource"
)

const withoutAgreement = "termsOutstanding eq true"

func personalDataCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "personal-data ADDRESS", Short: "Print all that is held about an address, as JSON",
		Long: "Print all that is held about an address, as JSON: every invitation that has or had it, also as an alias.\n\n" +
			"It names other people and has admins' reasons, so read it before you pass it on.",
		Example: "  guestflow personal-data anna@example.org > anna.json",
		Args:    takes(1, 1, "one address"),
	}, env)
	s.offerJSON()
	s.cmd.ValidArgsFunction = s.completeGuests(1)
	return s.run(func(ctx context.Context, args []string) error {
		data, err := s.api.PersonalData(ctx, args[0])
		if err != nil {
			return err
		}
		if len(data.Records)+len(data.Mentions) == 0 {
			s.note("Nothing is held about %s.", data.Address)
		}
		return printJSON(s.cmd.OutOrStdout(), data)
	})
}

func askTermsCommand(env envconfig.Lookuper) *cobra.Command {
	a := newAuditedAction(&cobra.Command{
		Use: "ask-terms [GUEST...] --until WHEN", Short: "Ask guests to agree to the terms of use by a deadline",
		Long: "Ask guests by mail to agree to the terms of use by a deadline.\n\n" +
			"Whoever has not agreed by then becomes inactive, and keeps their account and shares. activate brings them back.",
		Example: "  guestflow list --terms-outstanding\n  guestflow ask-terms --all --until 30d",
	}, env)
	row := actionNamed("ask-terms")
	a.cmd.ValidArgsFunction = a.completeGuests(unlimited, row.States...)
	var deadline endDate
	a.cmd.Flags().Var(&deadline, "until", "`when` the time to agree ends: "+endDateForms)
	all := a.cmd.Flags().Bool("all", false, "in place of GUEST: every active guest who has not agreed and has no deadline yet")
	return a.run(func(ctx context.Context, names []string) error {
		if deadline == "" || *all == (len(names) > 0) {
			return usage(a.cmd, "ask-terms takes --until, and either guests or --all")
		}
		until, err := deadline.resolve(ctx, a.api)
		if err == nil && *all {
			names, err = a.guestsToAsk(ctx)
		}
		if err != nil {
			return err
		}
		if len(names) == 0 {
			a.note("There is nobody left to ask.")
		}
		return a.post(ctx, names, row, resource.ActionRequest{ExpirationDateTime: until})
	})
}

func (s *session) guestsToAsk(ctx context.Context) (ids []string, err error) {
	for inv, err := range s.api.List(ctx, client.Query{Filter: withoutAgreement}, largestPage) {
		if err != nil {
			return nil, err
		}
		if inv.TermsDueDateTime.IsZero() {
			ids = append(ids, inv.ID)
		}
	}
	return ids, nil
}

// privacyFacts adds the agreement and the receipt of an erasure to what show prints.
func privacyFacts(inv resource.Invitation, fact func(name, value string)) {
	if terms := inv.TermsAccepted; terms != nil {
		fact("Terms", "version "+terms.Version+", agreed "+local(terms.DateTime, minuteLayout))
	}
	fact("To agree by", local(inv.TermsDueDateTime, minuteLayout))
	if receipt := inv.Erasure; receipt != nil {
		fact("Erased", cmp.Or(local(receipt.DateTime, minuteLayout), "not yet"))
		fact("Erased as", receipt.Reason)
		for _, place := range receipt.OutOfReach {
			fact("Not erased", place.Message)
		}
	}
}
