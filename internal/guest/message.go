package guest

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// IdMEvent is the type of an event for the identity management.
type IdMEvent string

// The events of the IdM contract.
const (
	IdMCreated        IdMEvent = "invitation.created"
	IdMRedeemed       IdMEvent = "invitation.redeemed"
	IdMResent         IdMEvent = "invitation.resent"
	IdMAccepted       IdMEvent = "invitation.accepted"
	IdMUpdated        IdMEvent = "invitation.updated"
	IdMDeclined       IdMEvent = "invitation.declined"
	IdMExpired        IdMEvent = "invitation.expired"
	IdMRevoked        IdMEvent = "invitation.revoked"
	IdMDeactivated    IdMEvent = "guest.deactivated"
	IdMActivated      IdMEvent = "guest.activated"
	IdMInactive       IdMEvent = "guest.expired"
	IdMConverted      IdMEvent = "guest.converted"
	IdMDeleted        IdMEvent = "guest.deleted"
	IdMDemoted        IdMEvent = "guest.demoted"
	IdMAddressChanged IdMEvent = "guest.addressChanged"
)

// accountChanges holds the events that ask the IdM to change an account, with the mail that asks a help desk the same.
var accountChanges = map[IdMEvent]MailKind{
	IdMDeactivated: MailHelpDeskDisable, IdMInactive: MailHelpDeskDisable, IdMActivated: MailHelpDeskEnable,
	IdMConverted: MailHelpDeskConvert, IdMDemoted: MailHelpDeskDemote, IdMDeleted: MailHelpDeskDelete,
	IdMAddressChanged: MailHelpDeskAddress,
}

func (e IdMEvent) changesAccess() bool { return accountChanges[e] != "" }

// Message is a mail or an IdM event that is owed. Its content is made from the record when it is sent.
type Message struct {
	ID        string // the Message-ID or webhook id, the same for every try
	Seq       int64
	Mail      MailKind // set for a mail
	Event     IdMEvent // set for an IdM event
	To        Person   // zero: the guest
	GrantIDs  []string
	Reason    string
	CreatedAt time.Time
	LastError string
}

// ToGuest reports whether this is a mail to the guest.
func (m Message) ToGuest() bool { return m.Mail != "" && m.To == Person{} }

func (inv *Invitation) queue(act Act, m Message) {
	inv.MessageSeq++
	m.ID, m.Seq, m.CreatedAt = uuid.NewString(), inv.MessageSeq, act.At
	inv.Messages = append(inv.Messages, m)
}

// mail queues a mail to someone, or to the guest for the zero Person. People without an address get none.
func (inv *Invitation) mail(act Act, kind MailKind, to Person, grantIDs ...string) {
	if to != (Person{}) && to.Mail == "" {
		return
	}
	m := Message{Mail: kind, To: to, GrantIDs: grantIDs}
	if kind == MailRejected || kind == MailUndeliverable { // an admin's reason is for the audit trail alone
		m.Reason = act.Reason
	}
	inv.queue(act, m)
}

// mailInviters tells each inviter, and lists their own grants that are in a state.
func (inv *Invitation) mailInviters(act Act, kind MailKind, state GrantState) {
	for _, inviter := range inv.Inviters {
		if inviter.Gone || inviter.Withdrawn {
			continue
		}
		var ids []string
		for _, g := range inv.Grants {
			if g.InviterID == inviter.ID && g.State == state {
				ids = append(ids, g.ID)
			}
		}
		inv.mail(act, kind, inviter.Person, ids...)
	}
}

// dropMail forgets unsent mail that is no longer true.
func (inv *Invitation) dropMail(kinds ...MailKind) {
	inv.Messages = slices.DeleteFunc(inv.Messages, func(m Message) bool { return slices.Contains(kinds, m.Mail) })
}

func (inv *Invitation) dropWarnings() {
	inv.dropMail(MailInactivityWarning, MailSponsorWarning, MailAccessEnding, MailReview)
}

func (inv *Invitation) owesMail(kind MailKind) bool {
	return slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Mail == kind })
}

// tellIdM queues an event. Where no middleware listens, the help desk is asked for a change to the account.
func (inv *Invitation) tellIdM(act Act, event IdMEvent) {
	if event.changesAccess() {
		inv.Account.Confirmed = false
		inv.mailHelpDesk(act, accountChanges[event])
	}
	ordinary := inv.Account.Regular() && event == IdMUpdated
	if act.Rules.MiddlewareFor(inv.Address).Listens && !ordinary {
		inv.queue(act, Message{Event: event})
	}
}

func (inv *Invitation) mailHelpDesk(act Act, kind MailKind) {
	if act.Rules.HelpDesk != "" && !act.Rules.MiddlewareFor(inv.Address).Listens {
		inv.mail(act, kind, Person{Mail: string(act.Rules.HelpDesk)})
	}
}

// recallHelpDesk takes back the request for an account, which the help desk may have made by now.
func (inv *Invitation) recallHelpDesk(act Act) {
	if !inv.owesMail(MailHelpDesk) && !inv.Account.Regular() {
		inv.mailHelpDesk(act, MailHelpDeskDelete)
	}
	inv.dropMail(MailHelpDesk)
}

func (inv *Invitation) owesIdM(event IdMEvent) bool {
	return slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Event == event })
}

func (inv *Invitation) owesAccessEvent() bool {
	return slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Event.changesAccess() })
}

// Owes reports whether a message has yet to be delivered.
func (inv *Invitation) Owes(m Message) bool {
	return slices.ContainsFunc(inv.Messages, func(owed Message) bool { return owed.ID == m.ID })
}

// Discard forgets a message.
func (inv *Invitation) Discard(m Message) {
	inv.Messages = slices.DeleteFunc(inv.Messages, func(owed Message) bool { return owed.ID == m.ID })
}

// MailSent records that the mail server has taken a mail.
func (inv *Invitation) MailSent(act Act, m Message) {
	if inv.Erased {
		return
	}
	inv.Discard(m)
	inv.note(act, EventMailSent, inv.describeMail(m))
	if m.ToGuest() {
		inv.Undeliverable = ""
	}
}

// MailFailed records a try that failed. The mail is given up only if the server's refusal is final.
func (inv *Invitation) MailFailed(act Act, m Message, problem string, final bool) {
	act.Reason = Excerpt(problem)
	if !final {
		inv.noteRetry(act, m, EventMailFailed, inv.describeMail(m))
		return
	}
	if !inv.Owes(m) {
		return
	}
	inv.Discard(m)
	inv.note(act, EventMailFailed, inv.describeMail(m)+"; given up")
	if m.Mail == MailConfirmAddress {
		inv.callOffMove(act, "the mail was refused")
	}
	if m.ToGuest() && inv.State.Live() {
		if inv.Undeliverable == "" {
			inv.mailInviters(act, MailUndeliverable, "")
		}
		inv.Undeliverable = act.Reason
	}
}

// IdMTold records a delivered event. With done, the IdM has also said that it has acted on it.
func (inv *Invitation) IdMTold(act Act, m Message, done bool) {
	if !inv.Owes(m) {
		return
	}
	inv.Discard(m)
	inv.note(act, EventIdMTold, string(m.Event))
	if done && m.Event.changesAccess() && !inv.owesAccessEvent() {
		inv.confirm(act)
	}
}

// IdMFailed records a try that failed. Events are never given up.
func (inv *Invitation) IdMFailed(act Act, m Message, problem string) {
	act.Reason = Excerpt(problem)
	inv.noteRetry(act, m, EventIdMFailed, string(m.Event))
}

// noteRetry keeps the latest problem, and audits only the first so that an outage does not flood the trail.
func (inv *Invitation) noteRetry(act Act, m Message, event EventType, what string) {
	for i := range inv.Messages {
		if owed := &inv.Messages[i]; owed.ID == m.ID {
			if owed.LastError == "" {
				inv.note(act, event, what+"; will be retried")
			}
			owed.LastError = act.Reason
		}
	}
}

func (inv *Invitation) describeMail(m Message) string {
	if m.ToGuest() {
		return string(m.Mail) + " to the guest"
	}
	return string(m.Mail) + " to " + m.To.Label()
}
