// Package guest holds the rules of an invitation and its guest, and does no I/O.
//
// Every change is a method on Invitation. A method either refuses and changes nothing, or moves the record, adds to the
// audit trail, queues mail and IdM events, and says in the Outcome what it did. The store saves all of that in one
// transaction. What is left to do follows from the record as Steps, and the workflow does those that are due.
package guest

import (
	"cmp"
	"slices"
	"time"
)

// State is where an invitation stands.
type State string

// The states.
const (
	Pending     State = "pending"
	Active      State = "active"
	Inactive    State = "inactive"
	Deactivated State = "deactivated"
	Member      State = "member"
	Expired     State = "expired"
	Declined    State = "declined"
	Rejected    State = "rejected"
	Deleted     State = "deleted"
)

// States lists every state.
func States() []State {
	return []State{Pending, Active, Inactive, Deactivated, Member, Expired, Declined, Rejected, Deleted}
}

// GuestStates lists the states for which IsGuest holds.
func GuestStates() []State { return []State{Active, Inactive, Deactivated} }

// LiveStates lists the states for which Live holds.
func LiveStates() []State { return append([]State{Pending}, GuestStates()...) }

// CountdownStates lists the states that run towards an Expiration.
func CountdownStates() []State { return []State{Pending, Active} }

// Live reports whether an invitation in this state holds its address: a later invite joins it or is refused.
func (s State) Live() bool { return s == Pending || s.IsGuest() }

// IsGuest reports whether the invitation was accepted and Guestflow still governs the account.
func (s State) IsGuest() bool { return slices.Contains(GuestStates(), s) }

// Suspended reports whether the guest's access is taken away but can be given back.
func (s State) Suspended() bool { return s.IsGuest() && s != Active }

// HasAccess reports whether the account is meant to open what is shared with it.
func (s State) HasAccess() bool { return s == Active || s == Member }

// Person is an OpenCloud user or a mail recipient, as they were when recorded.
type Person struct {
	ID       string
	UserName string
	Name     string
	Mail     string
	Language string
}

// Label returns the best name that is known.
func (p Person) Label() string { return cmp.Or(p.Name, p.UserName, p.Mail, p.ID) }

// Origin says how an invitation came about, if not by a single invite.
type Origin string

// The origins.
const (
	Imported Origin = "import" // its mail and its onboarding have a low priority
	Adopted  Origin = "adoption"
)

// Invitee is who was invited.
type Invitee struct {
	Address            Address
	DisplayName        string
	GivenName, Surname string // only if the inviter gave them apart
	Language           string
	LanguageChosen     bool // by the guest, on their page
}

// Invitation is the record of one invited address, from the invite until the guest is gone.
type Invitation struct {
	ID     string
	State  State
	Origin Origin
	Invitee
	Move AddressChange

	InvitedBy Person // who opened it
	Sponsorship
	Parts  []Part
	Grants []Grant // of all parts, oldest first
	// Aliases and MergedInto are the two ends of a merge. An alias keeps a record of its own.
	Aliases    []Alias
	MergedInto string

	Redemption
	Agreement Agreement
	Home
	Account  Account
	Welcomed bool // the guest and the inviters have been told of the arrival
	Failures []Failure

	Lifetime
	EndDate
	CreatedAt  time.Time
	ModifiedAt time.Time // the last entry of the audit trail
	AcceptedAt time.Time
	Erasure

	Messages   []Message // not yet delivered, oldest first
	MessageSeq int64

	Changes
}

// Clone returns a copy on which a change can be tried.
func (inv *Invitation) Clone() *Invitation {
	clone := *inv
	clone.Aliases, clone.Parts, clone.Grants = slices.Clone(inv.Aliases), slices.Clone(inv.Parts), slices.Clone(inv.Grants)
	clone.Failures, clone.Messages, clone.NewEvents = slices.Clone(inv.Failures), slices.Clone(inv.Messages), slices.Clone(inv.NewEvents)
	return &clone
}

// Guest returns the invited person as a mail recipient.
func (inv *Invitation) Guest() Person {
	return Person{UserName: inv.Account.UserName, Name: inv.DisplayName, Mail: string(inv.Address), Language: inv.Language}
}

// noTime clears a time.
var noTime time.Time

// enter moves to another state, and ends all that belonged to the old one.
func (inv *Invitation) enter(act Act, state State, task Task) {
	inv.State, inv.InactiveReason, inv.DeleteAt, inv.UnansweredAt, inv.SetUp = state, "", noTime, noTime, SetUp{}
	inv.clearFailure(StepExpiry, StepIdM)
	inv.Account.Confirmed = false
	inv.Account.assign(task, act.At)
	inv.callOffMove(act, "the guest is "+string(state))
	inv.dropUntrueMail()
	if inv.followState(state, act.At); state != Active {
		inv.stopAskingToAgree()
	}
	if state != Expired && state != Inactive { // those keep the date on which they expired
		inv.ExpiresAt = noTime
	}
}
