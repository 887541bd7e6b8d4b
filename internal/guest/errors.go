package guest

import (
	"errors"
	"time"
)

// Kind sorts refusals by what the caller can do about them.
type Kind int

// The kinds of refusal.
const (
	Invalid Kind = iota + 1
	Unauthenticated
	Forbidden
	NotFound
	Conflict
	TooLarge
	TooMany
	Unavailable
)

// Refusal is an error whose sentence is written for the caller. Every other error is internal.
type Refusal struct {
	Kind Kind
	Sentence
	RetryAfter time.Duration // for TooMany
	Cause      error         // for the log only
}

func (r *Refusal) Error() string { return r.Message }

func (r *Refusal) Unwrap() error { return r.Cause }

// Refusal makes a refusal of this kind. Its arguments are those of Say.
func (k Kind) Refusal(code, english string, values ...string) *Refusal {
	return &Refusal{Kind: k, Sentence: Say(code, english, values...)}
}

// Saying makes a refusal of this kind from a sentence that is there already.
func (k Kind) Saying(s Sentence) *Refusal { return &Refusal{Kind: k, Sentence: s} }

// Because adds a cause to the sentence.
func (r Refusal) Because(cause Sentence) *Refusal {
	r.Sentence = r.Sentence.Because(cause)
	return &r
}

// Wrapping keeps an error for the log.
func (r Refusal) Wrapping(cause error) *Refusal {
	r.Cause = cause
	return &r
}

// Lasting says how long the refusal holds.
func (r Refusal) Lasting(wait time.Duration) *Refusal {
	r.RetryAfter = wait
	return &r
}

// KindOf returns the kind of a refusal, and zero for nil and for internal errors.
func KindOf(err error) Kind {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return r.Kind
	}
	return 0
}

// SentenceOf returns what a refusal says, and any other error's text as it is.
func SentenceOf(err error) Sentence {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return r.Sentence
	}
	return Verbatim(err.Error())
}

// ErrNotFound answers for an invitation that does not exist or that the caller may not see.
var ErrNotFound = NotFound.Refusal("noInvitation", "there is no such invitation")

var errUndecided = Conflict.Refusal("undecidedUnchanged",
	"the account is undecided, and so is not changed; make it a guest's or convert it first, or delete the invitation")

// wrongState refuses an action that the present state does not allow. A translation leaves the action out.
func (inv *Invitation) wrongState(action string) error {
	switch inv.State {
	case Pending:
		return Conflict.Refusal("notAcceptedYet", "cannot {Action}: the invitation is not accepted yet", action)
	case Active:
		return Conflict.Refusal("acceptedAlready", "cannot {Action}: the invitation is accepted and the guest is active", action)
	case Member:
		return Conflict.Refusal("forRegularUser", "cannot {Action}: the invitation is for a regular user", action)
	default:
		return refuseIn(inv.State, action)
	}
}

func refuseIn(state State, action string) error {
	return Conflict.Refusal("wrongState", "cannot {Action}: the invitation is {Cause}", action, string(state))
}
