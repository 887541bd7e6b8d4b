package resource

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
)

// Links builds the addresses that people follow.
type Links struct {
	PublicURL    string
	OpenCloudURL string
	Key          *seal.Key
}

// Redeem is the guest's page.
func (l Links) Redeem(id string) string {
	return l.PublicURL + "/guests/redeem/" + l.Key.RedeemToken(id)
}

// Mailed is the guest's page with the proof that only one mailbox has. The proof is in the query, which OpenCloud's
// proxy does not log.
func (l Links) Mailed(id string, address guest.Address, issued time.Time) string {
	return l.Redeem(id) + "?proof=" + l.Key.Proof(id, string(address), issued)
}

// Landing is where an identity provider sends the guest after the set-up.
func (l Links) Landing(id string) string { return l.Redeem(id) + "?arrived=1" }

// Review is the sponsor's page of guests whose end date is near.
func (l Links) Review() string { return l.PublicURL + "/guests/review" }

// Page is the invitation's page for its inviters and for admins.
func (l Links) Page(id string) string { return l.PublicURL + "/guests/invitations/" + id }

// Present turns an invitation into its JSON form.
func (l Links) Present(inv *guest.Invitation, now time.Time) Invitation {
	lead := inv.Lead()
	out := Invitation{
		ID: inv.ID, InvitedUserEmailAddress: string(inv.Address), InvitedUserDisplayName: inv.DisplayName,
		InvitedUserGivenName: inv.GivenName, InvitedUserSurname: inv.Surname,
		InvitedUserMessageInfo: &MessageInfo{CustomizedMessageBody: lead.Message, MessageLanguage: inv.LanguageFor(lead)},
		InvitedUserType:        "Member", SendInvitationMessage: inv.SendMail, InviteRedirectURL: cmp.Or(lead.RedirectURL, l.OpenCloudURL),
		Status: string(inv.Status()), State: string(inv.State),
		InvitedBy: identityOf(inv.InvitedBy), Sponsor: identityOf(inv.Sponsor),
		CreatedDateTime: inv.CreatedAt, RedeemedDateTime: inv.RedeemedAt, AcceptedDateTime: inv.AcceptedAt,
		LastSignInDateTime: inv.LastSignIn, ExpirationDateTime: inv.Expiration(),
		ModifiedDateTime: inv.ModifiedAt, AccessEndsDateTime: inv.AccessEndsAt, InactiveReason: string(inv.InactiveReason),
		AccountState: string(inv.Account.State), AddressVerifiedDateTime: inv.AddressVerifiedAt, Adopted: inv.Origin == guest.Adopted,
		PendingEmailAddress: string(inv.Move.To), PreviousEmailAddress: string(inv.Move.From),
		TermsAccepted: presentAgreement(inv.Agreement), TermsDueDateTime: inv.Agreement.Deadline, Erasure: presentErasure(inv),
		HomeOrganization: inv.HomeOrganization, PasswordRequested: inv.PasswordRequested,
		Grants: []Grant{}, Attention: []Problem{},
	}
	if inv.Account.Regular() {
		out.DecidedBy = string(inv.Account.DecidedBy)
	} else {
		out.InvitedUserType, out.InviteRedeemURL, out.LandingURL = "Guest", l.Redeem(inv.ID), l.Landing(inv.ID)
	}
	for _, alias := range inv.Aliases {
		out.Aliases = append(out.Aliases, Alias{ID: alias.ID, Address: string(alias.Address)})
	}
	if lead.CC.Mail != "" {
		out.InvitedUserMessageInfo.CCRecipients = []Recipient{{EmailAddress{Address: lead.CC.Mail, Name: lead.CC.Name}}}
	}
	if a := inv.Account; a.Key() != "" {
		out.InvitedUser = &User{ID: a.UserID, UserName: a.UserName, DisplayName: inv.DisplayName, Mail: string(inv.Address)}
	}
	if days, ok := guest.DaysLeft(inv.State, inv.Expiration(), now); ok {
		out.DaysUntilExpiration = &days
	}
	for _, g := range inv.Grants {
		out.Grants = append(out.Grants, Grant{
			ID: g.ID, Target: Target{DriveID: g.DriveID, ItemID: g.ItemID, RoleID: g.RoleID, ExpirationDateTime: g.ExpiresAt},
			Name: g.Name, Kind: g.Kind, InvitedBy: Identity{ID: g.InviterID, DisplayName: g.InviterName},
			State: string(g.ShownState()), Error: g.Error.Message, InviterGone: inv.IsOrphaned(g),
		})
	}
	for _, s := range inv.Steps() {
		if step := (Step{Kind: string(s.Kind), Message: s.Says.Message}); step.Message != "" && !slices.Contains(out.OpenSteps, step) {
			out.OpenSteps = append(out.OpenSteps, step)
		}
	}
	for _, p := range inv.Problems() {
		out.Attention = append(out.Attention, Problem{Code: string(p.Code), Message: p.Message})
	}
	return out
}

// PresentAdoptable turns an account into its JSON form.
func PresentAdoptable(u guest.User) Adoptable {
	return Adoptable{User{ID: u.ID, DisplayName: u.Name, UserName: u.UserName, Mail: u.Mail}, u.Enabled, u.LastSignIn}
}

// PresentEvent turns an audit event into its JSON form.
func PresentEvent(e guest.Event) Event {
	return Event{
		ID: strconv.FormatInt(e.ID, 10), DateTime: e.At, Type: string(e.Type), Detail: e.Detail, Reason: e.Reason,
		Actor: Actor{Type: string(e.By.Kind), ID: e.By.ID, DisplayName: e.By.Name}, DriveID: e.DriveID, ItemID: e.ItemID, RoleID: e.RoleID,
	}
}

func identityOf(p guest.Person) Identity {
	return Identity{ID: p.ID, DisplayName: p.Label(), Mail: p.Mail}
}
