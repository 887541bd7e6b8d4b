package activities

import (
	"cmp"
	"slices"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/mail"
)

// letter gathers the facts of a mail from the record as it is now.
func (d *Delivery) letter(inv *guest.Invitation, m guest.Message) (letter mail.Letter, err error) {
	letter = mail.Letter{
		Kind: m.Mail, ID: m.ID, Date: m.CreatedAt, To: cmp.Or(m.To, inv.Guest()), Guest: inv.Guest(), Inviter: inv.Sponsor,
		InvitationID: inv.ID, Reason: m.Reason, Deadline: inv.Expiration(), AccessEnds: inv.AccessEndsAt, Link: d.Links.Page(inv.ID),
		SponsorGone: inv.SponsorGone(), EndedEarly: inv.InactiveReason == guest.EndedBySponsor,
	}
	if !inv.Account.Regular() {
		letter.Inactivity = d.Rules.InactivityTTL
	}
	if m.ToGuest() {
		letter.Link = d.Links.Destination(inv)
		letter.Inviter, _ = inv.Reviewer() // a sponsor who has left is nobody to ask
	}
	shown := func(g guest.Grant) bool { return slices.Contains(m.GrantIDs, g.ID) }
	switch m.Mail {
	case guest.MailInvitation, guest.MailReminder, guest.MailFreshLink:
		letter.Inviter, letter.Message, letter.Link = inv.Author(), inv.Message, d.Links.Mailed(inv.ID, inv.Address, d.Now())
		shown = func(g guest.Grant) bool { return g.State == guest.GrantPending }
	case guest.MailCopy:
		letter.Inviter, letter.Message, letter.Link, letter.Language = inv.Author(), inv.Message, "", inv.Language
		shown = func(g guest.Grant) bool { return g.State == guest.GrantPending && g.InviterID == inv.Author().ID }
	case guest.MailSetUp:
		var setUp resource.SetUp
		setUp, err = d.SetUpForMail(inv)
		letter.Link, letter.Deadline = setUp.URL, setUp.ExpirationDateTime
	case guest.MailShared, guest.MailUnshared:
		if g := inv.Grant(m.GrantIDs[0]); g != nil {
			if inviter, ok := inv.Inviter(g.InviterID); ok {
				letter.Inviter, letter.Message = inviter.Person, inviter.Message
			}
		}
	case guest.MailReview:
		letter.Link, letter.Deadline = d.Links.Review(), inv.AccessEndsAt
	case guest.MailAccessEnding:
		letter.Deadline = inv.AccessEndsAt
	case guest.MailConfirmAddress:
		letter.Link, letter.Deadline = d.Links.Mailed(inv.ID, guest.Address(m.To.Mail), m.CreatedAt), inv.Move.Until
	case guest.MailAddressChanged:
		letter.Link, letter.OtherAddress = "", string(inv.Address)
	case guest.MailHelpDeskAddress:
		letter.OtherAddress = string(inv.Move.From)
	}
	if m.Mail == guest.MailSetUp || m.Mail == guest.MailFreshLink || m.Mail == guest.MailConfirmAddress {
		letter.Inviter.Mail = "" // a reply would quote the link to them
	}
	for _, g := range inv.Grants {
		if shown(g) {
			letter.Items = append(letter.Items, mail.Item{Name: g.Name, Kind: g.Kind, SharedBy: g.InviterName, Problem: g.Error, Expires: g.ExpiresAt})
		}
	}
	return letter, err
}
