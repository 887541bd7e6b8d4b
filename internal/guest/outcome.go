package guest

import (
	"cmp"
	"slices"
	"time"
)

// Changes is what has followed from changes to an invitation since it was read. None of it is read back.
type Changes struct {
	NewEvents []Event   // for the audit trail
	Wake      EventType // the signal for the outbox
	WakeAt    time.Time

	done, notes []Sentence
	queued      []string // the ids of new messages
}

// Outcome is what a use case did. Every front end prints it, and composes no success of its own.
type Outcome struct {
	*Invitation // afterwards, as the caller may see it

	Done  []Sentence // what changed; empty if nothing did
	Notes []Sentence // what was asked for and not done, or not as asked, and why
	Mails []Message  // those that the change has queued
}

// Outcome sums up the changes since the invitation was read.
func (inv *Invitation) Outcome() Outcome {
	mails := slices.DeleteFunc(slices.Clone(inv.Messages), func(m Message) bool { return m.Mail == "" || !slices.Contains(inv.queued, m.ID) })
	return Outcome{Invitation: inv, Done: inv.done, Notes: inv.notes, Mails: mails}
}

// Changed reports whether the use case did anything.
func (o Outcome) Changed() bool { return len(o.Done) > 0 }

// RecipientOf names who gets one of the mails: by address if the caller may see that.
func (o Outcome) RecipientOf(m Message) string {
	if m.ToGuest() {
		return o.label()
	}
	return cmp.Or(Address(m.To.Mail).Unicode(), m.To.Name)
}

// HasNote reports whether a note has the code.
func (o Outcome) HasNote(code string) bool {
	return slices.ContainsFunc(o.Notes, func(s Sentence) bool { return s.Code == code })
}

// did tells the caller of a change.
func (inv *Invitation) did(s Sentence) { inv.done = append(slices.Clip(inv.done), s) }

// Note tells the caller what was asked for and not done.
func (inv *Invitation) Note(s Sentence) { inv.notes = append(slices.Clip(inv.notes), s) }

// label is how a sentence names the guest.
func (inv *Invitation) label() string { return inv.Address.Unicode() }

func (inv *Invitation) noteAlreadyInState() {
	inv.Note(Say("alreadyInState", "nothing was changed: {Guest} is {Cause} already", inv.label(), string(inv.State)))
}
