package guest

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// Message is a queued mail or IdM event. Its content is made from the record when it is sent.
type Message struct {
	ID        string // the Message-ID or webhook id, the same for every try
	Seq       int64
	Mail      MailKind // set for a mail
	Event     IdMEvent // set for an IdM event
	To        Person   // zero: the guest
	InviterID string   // whose part it speaks for; empty: the invitation's Author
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
	inv.Messages, inv.queued = append(inv.Messages, m), append(slices.Clip(inv.queued), m.ID)
}

// IsQueued reports whether a message has yet to be delivered.
func (inv *Invitation) IsQueued(m Message) bool {
	return slices.ContainsFunc(inv.Messages, func(queued Message) bool { return queued.ID == m.ID })
}

// Discard forgets a message.
func (inv *Invitation) Discard(m Message) {
	inv.discardAll(func(queued Message) bool { return queued.ID == m.ID })
}

func (inv *Invitation) discardAll(match func(Message) bool) {
	inv.Messages = slices.DeleteFunc(inv.Messages, match)
}

// recordRetry keeps the latest problem, and audits only the first so that an outage does not flood the trail.
func (inv *Invitation) recordRetry(act Act, m Message, event EventType, what string) {
	for i := range inv.Messages {
		if queued := &inv.Messages[i]; queued.ID == m.ID {
			if queued.LastError == "" {
				inv.audit(act, event, what+"; will be retried")
			}
			queued.LastError = act.Reason
		}
	}
}
