package activities

import (
	"cmp"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/mail"
)

// letter gathers the facts of a mail from the record as it is now.
func (d *Delivery) letter(inv *guest.Invitation, m guest.Message) mail.Letter {
	traits, speaker := m.Mail.Traits(), inv.Speaker(m)
	letter := mail.Letter{
		Kind: m.Mail, ID: m.ID, Date: m.CreatedAt, To: cmp.Or(m.To, inv.Guest()), Guest: inv.Guest(), InvitationID: inv.ID,
		Inviter: speaker.Person, Message: speaker.Message, Language: speaker.MessageLanguage, Reason: m.Reason,
		Deadline: inv.Expiration(), AccessEnds: inv.AccessEndsAt, SponsorGone: inv.SponsorGone && traits.Reader == guest.ToMember,
		Link: d.link(inv, m), Items: d.items(inv, m),
	}
	if !inv.Account.Regular() {
		letter.Inactivity = d.Rules.InactivityTTL
	}
	if traits.Reader == guest.ToGuest && !traits.SpeaksForPart {
		letter.Inviter, _ = inv.Reviewer() // a sponsor who has left is nobody to ask
	}
	if traits.Reader == guest.ToGuest || traits.Reader == guest.ToCopy {
		letter.Inviter = inv.NamedToGuest(d.Rules, letter.Inviter)
	}
	if traits.Reader == guest.ToGuest && traits.Link == guest.LinkUsual && inv.HomeOrganization != "" && !inv.PasswordRequested {
		letter.HomeOrganization = inv.HomeOrganization
	}
	if traits.Reader == guest.ToGuest {
		letter.Language = inv.LanguageFor(speaker)
	}
	if traits.Reader == guest.ToCopy {
		letter.Language = cmp.Or(letter.Language, inv.Language)
	}
	if traits.AboutEndDate {
		letter.Deadline = inv.AccessEndsAt
	}
	switch m.Mail {
	case guest.MailSetUp:
		letter.Deadline = slices.MinFunc([]time.Time{letter.Deadline, d.Now().Add(guest.ProofLifetime)}, time.Time.Compare)
	case guest.MailTerms:
		letter.Deadline = inv.Agreement.Deadline
	case guest.MailOwnData:
		letter.Deadline = d.Now().Add(guest.DataLinkLifetime)
	case guest.MailConfirmAddress:
		letter.Deadline = inv.Move.Until
	case guest.MailAddressChanged:
		letter.OtherAddress = string(inv.Address)
	case guest.MailHelpDeskAddress:
		letter.OtherAddress = string(inv.Move.From)
	}
	switch {
	case inv.InactiveReason == guest.EndedBySponsor:
		letter.Variant = mail.EndedEarly
	case m.Mail == guest.MailCancelled && inv.State == guest.Expired:
		letter.Variant = mail.Expired
	case m.Mail == guest.MailCancelled && inv.State == guest.Declined:
		letter.Variant = mail.Declined
	case m.Mail == guest.MailTerms && inv.AwaitsAgreement():
		letter.Variant = mail.BeforeAdmission
	case m.Mail == guest.MailEndDateChanged && inv.AccessEndsAt.IsZero():
		letter.Variant = mail.NoEnd
	case m.Mail == guest.MailWelcome && !inv.HasSomethingToOpen(d.Now()):
		letter.Variant = mail.NothingShared
	}
	return letter
}

func (d *Delivery) link(inv *guest.Invitation, m guest.Message) string {
	switch traits := m.Mail.Traits(); {
	case traits.Link == guest.LinkNone:
		return ""
	case traits.Link == guest.LinkReview:
		return d.Links.Review()
	case m.Mail == guest.MailOwnData:
		return d.Links.OwnData(inv.ID, inv.Address, d.Now())
	case traits.Link == guest.LinkProof && m.ToGuest():
		return d.Links.Mailed(inv.ID, inv.Address, d.Now())
	case traits.Link == guest.LinkProof: // to an address that is not theirs yet
		return d.Links.Mailed(inv.ID, guest.Address(m.To.Mail), m.CreatedAt)
	case m.Mail == guest.MailShared:
		return d.Links.Shared(slices.DeleteFunc(slices.Clone(inv.Grants), func(g guest.Grant) bool { return !slices.Contains(m.GrantIDs, g.ID) }))
	case traits.Reader == guest.ToGuest:
		return d.Links.Destination(inv)
	default:
		return d.Links.Page(inv.ID)
	}
}

// items promises only what the guest has or will get.
func (d *Delivery) items(inv *guest.Invitation, m guest.Message) (items []mail.Item) {
	traits, speaker := m.Mail.Traits(), inv.Speaker(m)
	for _, g := range inv.Grants {
		shown := slices.Contains(m.GrantIDs, g.ID)
		switch {
		case traits.Items == guest.ItemsPromised:
			shown = g.IsPromised(d.Now())
		case traits.Items == guest.ItemsOfPart:
			shown = g.IsPromised(d.Now()) && g.InviterID == speaker.ID
		case traits.Items == guest.ItemsNamed && traits.Reader == guest.ToGuest:
			shown = shown && g.IsOpenToGuest(d.Now())
		}
		if shown {
			items = append(items, mail.Item{Name: g.Name, Kind: g.Kind, SharedBy: g.InviterName, Problem: g.Error, Expires: g.ExpiresAt})
		}
	}
	return items
}
