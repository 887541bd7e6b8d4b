// Package guest holds the rules of a guest's life and does no I/O.
//
// Every change is a method on Invitation. A method either refuses and changes nothing, or moves the record and
// notes what follows from it: audit events, mail and IdM events to send, and work owed to OpenCloud. The store
// saves all of that in one transaction, and the workflow then does what the record says is owed.
package guest

import (
	"cmp"
	"slices"
	"time"
)

// State is where an invitation stands in its life.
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
func (s State) Live() bool { return slices.Contains(LiveStates(), s) }

// IsGuest reports whether the invitation was accepted and Guestflow still governs the account.
func (s State) IsGuest() bool { return slices.Contains(GuestStates(), s) }

// Suspended reports whether the guest's access is taken away but can be given back.
func (s State) Suspended() bool { return s.IsGuest() && s != Active }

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

// Inviter is someone who takes part in an invitation.
type Inviter struct {
	Person
	Message   string // from their latest invite
	Withdrawn bool   // they have taken their part in a guest back
	Gone      bool   // their account is disabled or deleted
}

// Origin says how an invitation came about, if not by a single invite.
type Origin string

// The origins.
const (
	Imported Origin = "import" // its mail and its onboarding give way to others
	Adopted  Origin = "adoption"
)

// Invitation is the record of one invited address, from the invite to the end of the guest's life.
type Invitation struct {
	ID          string
	State       State
	Address     Address
	DisplayName string
	Message     string
	Language    string
	RedirectURL string
	CC          Person
	SendMail    bool
	Origin      Origin
	Aliases     []Alias // kept in their own records
	Move        Move

	InvitedBy Person
	Sponsor   Person // answers for the guest; at first the inviter
	Inviters  []Inviter
	Grants    []Grant
	Account   Account
	SetUp     SetUp
	Trouble   Trouble
	Welcomed  bool // the guest and the inviters have been told of the arrival
	// HadSeveralInviters stays set when one withdraws, as they still know the shared link.
	HadSeveralInviters bool

	CreatedAt         time.Time
	ModifiedAt        time.Time // the last entry of the audit trail
	RedeemedAt        time.Time
	AddressVerifiedAt time.Time // when the guest first accepted with the mailed link
	ArrivedAt         time.Time // when they last came back from the set-up while still pending
	LinkMailedAt      time.Time // when they were last mailed a link that someone had asked for
	UnansweredAt      time.Time // when the inviters hear that nobody has answered; zero once done
	AcceptedAt        time.Time
	LastSignIn        time.Time
	ClockStart        time.Time // the last invite, resend, acceptance or activation
	ExpiresAt         time.Time // the deadline to accept, or to sign in again; see Expiration
	AccessEndsAt      time.Time // the end date, if any
	ReviewAt          time.Time // when the sponsor is asked about it; zero once done
	WarnedFor         time.Time // the deadline of which the guest was last warned
	DeleteAt          time.Time // when an inactive guest is deleted, if ever

	InactiveReason InactiveReason
	Hold           string // why an overdue guest has not expired
	Undeliverable  string // why mail to the guest was refused
	MergedInto     string // the invitation that turned out to hold the same account
	Erase          bool   // personal data goes once nothing more is owed
	Erased         bool

	Messages   []Message // not yet delivered, oldest first
	MessageSeq int64

	NewEvents []Event   // audit events that the store has yet to write
	Wake      EventType // the signal that the store has yet to put in the outbox
	WakeAt    time.Time
}

// Clone returns a copy on which a change can be tried.
func (inv *Invitation) Clone() *Invitation {
	clone := *inv
	clone.Aliases, clone.Inviters, clone.Grants = slices.Clone(inv.Aliases), slices.Clone(inv.Inviters), slices.Clone(inv.Grants)
	clone.Messages, clone.NewEvents = slices.Clone(inv.Messages), slices.Clone(inv.NewEvents)
	return &clone
}

// Guest returns the invited person as a mail recipient.
func (inv *Invitation) Guest() Person {
	return Person{UserName: inv.Account.UserName, Name: inv.DisplayName, Mail: string(inv.Address), Language: inv.Language}
}

// Inviter finds someone who takes part.
func (inv *Invitation) Inviter(userID string) (Inviter, bool) {
	i := slices.IndexFunc(inv.Inviters, func(p Inviter) bool { return p.ID == userID })
	if i < 0 {
		return Inviter{}, false
	}
	return inv.Inviters[i], true
}

// noTime clears a time.
var noTime time.Time

// stamp writes a time for a message or the audit trail.
func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// enter moves to another state, and ends all that belonged to the old one.
func (inv *Invitation) enter(act Act, state State, task Task) {
	inv.State, inv.Hold, inv.InactiveReason, inv.DeleteAt, inv.UnansweredAt = state, "", "", noTime, noTime
	inv.Account.Confirmed, inv.Account.IdMProblem = false, ""
	inv.Account.owe(task, act.At)
	inv.SetUp = SetUp{}
	inv.dropMail(MailSetUp, MailFreshLink, MailUnanswered)
	inv.callOffMove(act, "the guest is "+string(state))
	if state != Expired && state != Inactive { // those keep the date on which they expired
		inv.ExpiresAt = noTime
	}
}

func (inv *Invitation) startClock(now time.Time, lifetime time.Duration) {
	inv.ClockStart, inv.ExpiresAt = now, now.Add(lifetime)
}

// wrongState refuses an action that the present state does not allow.
func (inv *Invitation) wrongState(action string) error {
	return Refuse(Conflict, "cannot %s: the invitation is %s", action, inv.describeState())
}

func (inv *Invitation) describeState() string {
	switch inv.State {
	case Pending:
		return "not accepted yet"
	case Active:
		return "accepted and the guest is active"
	case Member:
		return "for a regular user"
	default:
		return string(inv.State)
	}
}
