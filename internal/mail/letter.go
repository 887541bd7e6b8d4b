// Package mail writes Guestflow's mails in the reader's language and hands
// them to an SMTP server.
package mail

import (
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// Letter holds the facts of one mail. What a kind has no use for is ignored,
// and a sentence whose fact is missing is left out.
type Letter struct {
	Kind guest.MailKind
	// ID is unique and the same on every retry. The Message-ID is <ID@domain of From>.
	ID   string
	Date time.Time
	// Language is a tag such as fr-CA. If it is empty, that of To is used.
	Language string

	To    guest.Person
	Guest guest.Person
	// Inviter is the inviter or the sponsor. If they have an address, replies
	// from the guest, the cc and the help desk go there.
	Inviter guest.Person

	InvitationID string
	// Message is the inviter's own text, and may have several lines.
	Message string
	// Reason says why an invitation was rejected or could not be delivered.
	Reason string
	// Items may be many. The mail lists the first and counts the rest.
	Items      []Item
	Deadline   time.Time
	Inactivity time.Duration
	// AccessEnds is the guest's end date.
	AccessEnds time.Time
	// EndedEarly says that someone ended the access, and not its end date.
	EndedEarly bool
	// OtherAddress is, in a mail about a change of address, the new address for
	// the guest and the old one for the help desk.
	OtherAddress string
	// SponsorGone says that the recipient stands in for a sponsor who has left.
	SponsorGone bool
	// Link is the mailed link, the set-up link, OpenCloud or the dashboard, as fits the kind.
	Link string
}

// Item is something that is shared with the guest.
type Item struct {
	Name string
	// Kind is "file", "folder" or "space".
	Kind string
	// SharedBy is the name of the person who shares it.
	SharedBy string
	// Problem says why it could not be shared.
	Problem string
	Expires time.Time
}

// Message is a finished mail. But for Bulk, its fields show what Compose wrote,
// and changing them does not change what is sent.
type Message struct {
	// Bulk marks one of an import's mails. Under a rate limit, all others go first.
	Bulk bool
	// ID is the Message-ID without its angle brackets.
	ID string
	// To is the recipient's address in ASCII.
	To      string
	Subject string
	Text    string
	HTML    string

	// from is the sender's address in ASCII.
	from                     string
	envelopeFrom, envelopeTo string
	raw                      []byte
}

// repliesToInviter reports whether a reply to this kind of mail should reach
// the inviter, which is so unless it is written to them.
func repliesToInviter(kind guest.MailKind) bool {
	switch kind {
	case guest.MailAccepted, guest.MailDeclined, guest.MailRejected, guest.MailExpired,
		guest.MailUndeliverable, guest.MailGrantFailed, guest.MailSponsorWarning, guest.MailSponsorAssigned,
		guest.MailUnanswered, guest.MailReview:
		return false
	default:
		return true
	}
}

// hasPersonalLink reports whether this kind of mail holds a link that lets its holder act as the guest.
func hasPersonalLink(kind guest.MailKind) bool {
	return slices.Contains([]guest.MailKind{
		guest.MailInvitation, guest.MailReminder, guest.MailFreshLink, guest.MailSetUp, guest.MailConfirmAddress,
	}, kind)
}

func isForHelpDesk(kind guest.MailKind) bool {
	return slices.Contains([]guest.MailKind{
		guest.MailHelpDesk, guest.MailHelpDeskDisable, guest.MailHelpDeskEnable, guest.MailHelpDeskDelete,
		guest.MailHelpDeskConvert, guest.MailHelpDeskDemote, guest.MailHelpDeskAddress,
	}, kind)
}
