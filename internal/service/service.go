// Package service holds the use cases that the API, the pages and the signals share: who may do what, and in which
// order OpenCloud is asked and the record is changed. The rules themselves are in package guest.
//
// A use case that changes anything returns a guest.Outcome. An error meant for the caller is a *guest.Refusal.
package service

import (
	"errors"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/delegate"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

// Service is safe for concurrent use once its fields are set.
type Service struct {
	Store     *store.Store
	Cloud     *opencloud.Client
	Directory *directory.Directory
	Tokens    *delegate.Broker
	Links     resource.Links
	Rules     guest.Rules
	Now       func() time.Time
	Zone      *time.Location // in which a day ends
	Languages locale.Offer

	InviterGroups     []string // names or ids
	InviterPermission string
	RedirectOrigins   []string // beside OpenCloud's own
	Organization      string   // in whose name the operator invites

	callers callerCache
}

// Act stamps a change. Times are cut to the milliseconds that the store keeps.
func (s *Service) Act(by guest.Actor, reason string) guest.Act {
	return guest.Act{By: by, At: s.Now().UTC().Truncate(time.Millisecond), Reason: guest.Line(reason), Rules: s.Rules}
}

// Present turns an invitation into its JSON form.
func (s *Service) Present(inv *guest.Invitation) resource.Invitation {
	return s.Links.Present(inv, s.Now())
}

// unavailable turns a failure of OpenCloud into a refusal that leaks nothing. Other errors pass.
func unavailable(err error) error {
	if _, refused := errors.AsType[*opencloud.Error](err); guest.KindOf(err) != 0 || (!refused && !opencloud.Temporary(err)) {
		return err
	}
	if !opencloud.Temporary(err) {
		return guest.Unavailable.Refusal("cloudRefuses", "OpenCloud refused a call that Guestflow needs; an administrator should run guestflow doctor").Wrapping(err)
	}
	return guest.Unavailable.Refusal("cloudDown", "OpenCloud is not answering; try again later").Wrapping(err)
}
