package resource

import (
	"cmp"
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

// Page is the invitation's page for its inviters and for admins.
func (l Links) Page(id string) string { return l.PublicURL + "/guests/invitations/" + id }

// Destination is where the guest goes once they have an account.
func (l Links) Destination(inv *guest.Invitation) string {
	return cmp.Or(inv.RedirectURL, l.OpenCloudURL)
}

// Present turns an invitation into its JSON form.
func (l Links) Present(inv *guest.Invitation, now time.Time) Invitation {
	out := Invitation{
		ID: inv.ID, InvitedUserEmailAddress: string(inv.Address), InvitedUserDisplayName: inv.DisplayName,
		InvitedUserMessageInfo: &MessageInfo{CustomizedMessageBody: inv.Message, MessageLanguage: inv.Language},
		InvitedUserType:        "Member", SendInvitationMessage: inv.SendMail, InviteRedirectURL: l.Destination(inv),
		Status: string(inv.Status()), State: string(inv.State),
		InvitedBy: identityOf(inv.InvitedBy), Sponsor: identityOf(inv.Sponsor),
		CreatedDateTime: inv.CreatedAt, RedeemedDateTime: inv.RedeemedAt, AcceptedDateTime: inv.AcceptedAt,
		LastSignInDateTime: inv.LastSignIn, ExpirationDateTime: inv.ExpiresAt,
		Grants: []Grant{}, Attention: []Problem{},
	}
	if !inv.Account.Regular {
		out.InvitedUserType, out.InviteRedeemURL = "Guest", l.Redeem(inv.ID)
	}
	if inv.CC.Mail != "" {
		out.InvitedUserMessageInfo.CCRecipients = []Recipient{{EmailAddress{Address: inv.CC.Mail, Name: inv.CC.Name}}}
	}
	if a := inv.Account; a.Key() != "" {
		out.InvitedUser = &User{ID: a.UserID, UserName: a.UserName, DisplayName: inv.DisplayName, Mail: string(inv.Address)}
	}
	if days, ok := guest.DaysLeft(inv.State, inv.ExpiresAt, now); ok {
		out.DaysUntilExpiration = &days
	}
	for _, g := range inv.Grants {
		out.Grants = append(out.Grants, Grant{
			ID: g.ID, Target: Target{DriveID: g.DriveID, ItemID: g.ItemID, RoleID: g.RoleID, ExpirationDateTime: g.ExpiresAt},
			Name: g.Name, Kind: g.Kind, InvitedBy: Identity{ID: g.InviterID, DisplayName: g.InviterName},
			State: string(g.State), Error: g.Error,
		})
	}
	for _, p := range inv.Problems() {
		out.Attention = append(out.Attention, Problem{Code: string(p.Code), Message: p.Message})
	}
	return out
}

// PresentEvent turns an audit event into its JSON form.
func PresentEvent(e guest.Event) Event {
	return Event{
		ID: strconv.FormatInt(e.ID, 10), DateTime: e.At, Type: string(e.Type), Detail: e.Detail, Reason: e.Reason,
		Actor: Actor{Type: string(e.By.Kind), ID: e.By.ID, DisplayName: e.By.Name},
	}
}

func identityOf(p guest.Person) Identity {
	return Identity{ID: p.ID, DisplayName: p.Label(), Mail: p.Mail}
}
