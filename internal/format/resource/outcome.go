package resource

import "github.com/guestflow/guestflow/internal/guest"

// Outcome says what a call did. Clients show it, and compose no success of their own.
type Outcome struct {
	Done  []Note       `json:"@guestflow.done,omitempty"`  // what changed
	Notes []Note       `json:"@guestflow.notes,omitempty"` // what was asked for and not done, and why
	Mails []QueuedMail `json:"@guestflow.mails,omitempty"`
}

// Note is one sentence, with a code that stays the same.
type Note struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// LocalizedMessage is a whole sentence for the reader of a call that had an Accept-Language header.
	LocalizedMessage string `json:"localizedMessage,omitempty"`
}

// QueuedMail is a mail that a call has caused. The audit trail says when the mail server takes it.
type QueuedMail struct {
	Kind string `json:"kind"`
	To   string `json:"to"` // an address, or another member's name
}

// PresentOutcome turns what a use case did into its JSON form.
func PresentOutcome(o guest.Outcome) Outcome {
	out := Outcome{Done: PresentNotes(o.Done), Notes: PresentNotes(o.Notes)}
	for _, m := range o.Mails {
		out.Mails = append(out.Mails, QueuedMail{Kind: string(m.Mail), To: o.RecipientOf(m)})
	}
	return out
}

// PresentNotes turns sentences into their JSON form.
func PresentNotes(sentences []guest.Sentence) (notes []Note) {
	for _, s := range sentences {
		notes = append(notes, Note{Code: s.Code, Message: s.Message})
	}
	return notes
}

// Add joins the outcome of a further recipient or grant.
func (o *Outcome) Add(more Outcome) {
	o.Done, o.Notes, o.Mails = append(o.Done, more.Done...), append(o.Notes, more.Notes...), append(o.Mails, more.Mails...)
}
