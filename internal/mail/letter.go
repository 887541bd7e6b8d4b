// Package mail writes Guestflow's mails in the reader's language and hands
// them to an SMTP server.
package mail

import (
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
	// from the guest, the cc and the help desk go there, unless the mail holds a proof.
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
	Variant    Variant
	// OtherAddress is, in a mail about a change of address, the new address for
	// the guest and the old one for the help desk.
	OtherAddress string
	// HomeOrganization is the partner with whose account the guest signs in at Link.
	HomeOrganization string
	// SponsorGone says that the recipient is the deputy of a sponsor who has left.
	SponsorGone bool
	// Link is the mailed link, OpenCloud or the dashboard, as fits the kind.
	Link string
}

// Variant picks other texts for a kind: mail.<kind>.<variant>.<part>, or for the intro mail.<kind>.<variant>.
type Variant string

// The variants.
const (
	EndedEarly      Variant = "early" // someone ended the access, and not its end date
	NoEnd           Variant = "noEnd"
	NothingShared   Variant = "empty"
	BeforeAdmission Variant = "first"
	Expired         Variant = "expired"
	Declined        Variant = "declined"
)

// Item is something that is shared with the guest.
type Item struct {
	Name string
	// Kind is "file", "folder" or "space".
	Kind string
	// SharedBy is the name of the person who shares it.
	SharedBy string
	// Problem says why it could not be shared.
	Problem guest.Sentence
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
