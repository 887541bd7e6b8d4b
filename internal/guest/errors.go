package guest

import (
	"errors"
	"fmt"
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

// Refusal is an error whose message is written for the caller. Every other error is internal.
type Refusal struct {
	Kind       Kind
	Message    string
	RetryAfter time.Duration // for TooMany
	Cause      error         // for the log only
}

func (r *Refusal) Error() string { return r.Message }

func (r *Refusal) Unwrap() error { return r.Cause }

// Refuse makes a Refusal.
func Refuse(kind Kind, format string, args ...any) *Refusal {
	return &Refusal{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// KindOf returns the kind of a refusal, and zero for nil and for internal errors.
func KindOf(err error) Kind {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return r.Kind
	}
	return 0
}

// ErrNotFound answers for an invitation that does not exist or that the caller may not see.
var ErrNotFound = Refuse(NotFound, "there is no such invitation")

var errUndecided = Refuse(Conflict, "the account is undecided, and so is not changed; make it a guest's or convert it first, or delete the invitation")
