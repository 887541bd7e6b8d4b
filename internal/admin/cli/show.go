package cli

import (
	"cmp"
	"context"
	"strings"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

const oneGuest = "one guest, by address or id"

func showCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "show GUEST", Short: "Show one guest, what they can open and what needs attention",
		Long: "Show one guest, their grants, what they can open and what needs attention.\n\n" +
			"GUEST is an address, an alias or an id. An address names its live invitation, or else its newest.\n" +
			"--json prints the invitation alone; guestflow access --json has what they can open.",
		Example: "  guestflow show anna@example.org\n  guestflow show anna@example.org --json",
		Args:    takes(1, 1, oneGuest),
	}, env)
	s.offerJSON()
	s.cmd.ValidArgsFunction = s.completeGuests(1)
	return s.run(func(ctx context.Context, args []string) error {
		inv, err := s.find(ctx, args[0])
		switch {
		case err != nil:
			return err
		case s.json:
			return printJSON(s.cmd.OutOrStdout(), inv)
		}
		return cmp.Or(s.printFacts(inv), s.printGrants(inv.Grants), s.showAccess(ctx, inv))
	})
}

func (s *session) printFacts(inv resource.Invitation) error {
	out := newTable(s.cmd.OutOrStdout())
	fact := func(name, value string) {
		if value != "" {
			out.row(name+":", value)
		}
	}
	fact("Address", inv.InvitedUserEmailAddress)
	fact("New address", pendingAddress(inv))
	fact("Old address", inv.PreviousEmailAddress)
	fact("Signs in at", inv.HomeOrganization)
	for _, alias := range inv.Aliases {
		fact("Alias", alias.Address+" ("+alias.ID+")")
	}
	fact("Name", inv.InvitedUserDisplayName)
	fact("Id", inv.ID)
	fact("State", inv.State)
	fact("Inactive as", inWords(inv.InactiveReason))
	fact("Member by", inWords(inv.DecidedBy))
	fact("Status", inv.Status)
	for _, problem := range inv.Attention {
		fact("Attention", problem.Message+" ("+problem.Code+")")
	}
	if account := inv.InvitedUser; account != nil {
		fact("Account name", account.UserName)
		fact("Account id", account.ID)
		fact("Account state", inv.AccountState)
	}
	fact("Invited by", person(inv.InvitedBy))
	fact("Sponsor", person(inv.Sponsor))
	fact("Invited", local(inv.CreatedDateTime, minuteLayout))
	fact("Link used", local(inv.RedeemedDateTime, minuteLayout))
	fact("Mailbox proved", local(inv.AddressVerifiedDateTime, minuteLayout))
	fact("Accepted", local(inv.AcceptedDateTime, minuteLayout))
	fact("Last sign-in", local(inv.LastSignInDateTime, minuteLayout))
	fact("End date", local(inv.AccessEndsDateTime, minuteLayout))
	privacyFacts(inv, fact)
	if inv.DaysUntilExpiration == nil {
		fact("Expired", local(inv.ExpirationDateTime, minuteLayout))
	} else {
		fact("Expires", local(inv.ExpirationDateTime, minuteLayout))
		fact("Days left", daysLeft(inv))
	}
	if inv.State == string(guest.Pending) {
		fact("Link", inv.InviteRedeemURL)
	}
	if info := inv.InvitedUserMessageInfo; info != nil {
		fact("Language", info.MessageLanguage)
		fact("Message", info.CustomizedMessageBody)
	}
	return out.flush()
}

func pendingAddress(inv resource.Invitation) string {
	if inv.PendingEmailAddress == "" {
		return ""
	}
	return inv.PendingEmailAddress + " (not confirmed yet)"
}

// inWords explains an inactiveReason or a decidedBy.
func inWords(code string) string {
	return cmp.Or(map[string]string{
		"noSignIn":         "they did not sign in",
		"accessEnded":      "the end date has passed",
		"endedBySponsor":   "their sponsor or an admin ended the access",
		"termsNotAccepted": "they did not agree to the terms in time",
		"left":             "they have left",
		"admin":            "an admin's decision",
		"claim":            "a claim that the account was there before",
		"address":          "the address of a regular account",
		"roleChange":       "a role change in OpenCloud, without an admin's decision",
		"guess":            "an earlier release's guess, without an admin's decision",
	}[code], code)
}

func person(p resource.Identity) string {
	if p.Mail == "" {
		return p.DisplayName
	}
	return p.DisplayName + " <" + p.Mail + ">"
}

func (s *session) printGrants(grants []resource.Grant) error {
	if len(grants) == 0 {
		return nil
	}
	s.say("")
	out := newTable(s.cmd.OutOrStdout())
	out.row("GRANT", "NAME", "KIND", "ROLE", "SHARED BY", "ENDS", "STATE")
	for _, g := range grants {
		out.row(g.ID[:min(len(g.ID), shortID)], g.Name, g.Kind, roleName(g.RoleID), g.InvitedBy.DisplayName,
			local(g.ExpirationDateTime, dayLayout), strings.TrimSuffix(g.State+": "+g.Error, ": "))
	}
	return out.flush()
}
