// Package workflows holds the one workflow that carries an invitation from the invite to its end.
//
// The database is the record and the workflow is the process: it owns the timers, the order of steps and their
// retries. It keeps no facts of its own, so a run can start in any phase. Only ids pass through it.
package workflows

import (
	"time"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/guest"
)

// Names under which Temporal knows the workflow.
const (
	TaskQueue = "guestflow"
	Type      = "Invitation"
)

// ID returns the workflow id of an invitation.
func ID(invitationID string) string { return "invitation/" + invitationID }

// Search attributes, for the Temporal UI.
var (
	StateAttribute    = temporal.NewSearchAttributeKeyKeyword("GuestState")
	DeadlineAttribute = temporal.NewSearchAttributeKeyTime("GuestDeadline")
)

// Input starts a run.
type Input struct {
	InvitationID string `json:"invitationId"`
}

// Result is how the invitation ended.
type Result struct {
	State guest.State `json:"state"`
}

// Signals returns the names to which the workflow listens. All but the last can be sent straight to Temporal, and
// then do what the HTTP call does.
func Signals() []guest.EventType {
	return []guest.EventType{
		guest.EventRedeemed, guest.EventAccepted, guest.EventDeclined, guest.EventRejected, guest.EventResent,
		guest.EventDeactivated, guest.EventActivated, guest.EventConverted, guest.EventDeleted, guest.Changed,
	}
}

// Signal is the optional payload of every signal.
type Signal struct {
	// Recorded means that the change is in the database already. Guestflow's own signals carry nothing else.
	Recorded bool `json:"recorded,omitempty"`

	UserID          string `json:"userId,omitempty"`
	UserName        string `json:"userName,omitempty"`
	ExistingAccount bool   `json:"existingAccount,omitempty"`
	Erase           bool   `json:"erase,omitempty"`
	Reason          string `json:"reason,omitempty"`
}

// Command asks for a signal that came straight to Temporal to be recorded.
type Command struct {
	InvitationID string          `json:"invitationId"`
	Name         guest.EventType `json:"name"`
	Signal       Signal          `json:"signal"`
}

// The activities. Each takes the invitation's id, except RecordSignal, and each may run twice.
const (
	ReadRecord    = "ReadRecord"    // returns a Status
	RecordSignal  = "RecordSignal"  // takes a Command
	RecordDue     = "RecordDue"     // reminds of a pending invitation, or ends it
	CheckActivity = "CheckActivity" // reads the account, then warns, expires or deletes
	GrantAccess   = "GrantAccess"
	SuspendAccess = "SuspendAccess"
	Undo          = "Undo"
	SendMail      = "SendMail"
	TellIdM       = "TellIdM"
)

// Status is what the workflow needs to know of the record.
type Status struct {
	Phase
	// NewestMail and NewestEvent are the sequence numbers of the last queued message, and zero for none.
	NewestMail  int64 `json:"newestMail,omitempty"`
	NewestEvent int64 `json:"newestEvent,omitempty"`
	Settled     bool  `json:"settled,omitempty"`
	Searchable  bool  `json:"searchable,omitempty"` // the namespace has the search attributes
	// Step and Timer say, for the Temporal UI, what is being done or waited for, and what the timer is set to.
	Step  string `json:"step,omitempty"`
	Timer string `json:"timer,omitempty"`
}

// Phase is the part of a Status that decides the next step.
type Phase struct {
	State       guest.State `json:"state"`
	AccessOwed  bool        `json:"accessOwed,omitempty"` // a step in OpenCloud is due
	WarnAt      time.Time   `json:"warnAt,omitzero"`
	Deadline    time.Time   `json:"deadline,omitzero"`
	AccessEnds  time.Time   `json:"accessEnds,omitzero"` // the end date, which no hold on the expiry may delay
	ExpiryHeld  bool        `json:"expiryHeld,omitempty"`
	AccountSeen bool        `json:"accountSeen,omitempty"`
}
