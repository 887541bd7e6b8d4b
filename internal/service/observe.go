package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// Observe reads a guest's account from OpenCloud and records what has happened there: a sign-in, a promotion, a
// deletion. It reports whether the record now has every sign-in up to the start of the call.
func (s *Service) Observe(ctx context.Context, by guest.Actor, inv *guest.Invitation) (complete bool, err error) {
	user, found, err := s.Directory.Find(ctx, inv.Account.Key())
	if err != nil {
		return false, err
	}
	writable, err := s.Directory.Writable(ctx)
	if err != nil {
		return false, err
	}
	linked, useGraph := inv.Account.Linked, s.Rules.Uses(guest.SourceGraph)
	if useGraph && user.LastSignIn.After(inv.LastSignIn) {
		signIn := []guest.SignIn{{UserID: user.ID, At: user.LastSignIn}}
		if err := s.Store.RecordSignIns(ctx, signIn, s.Rules.InactivityTTL, s.Now()); err != nil {
			return false, err
		}
	}
	observe := func(inv *guest.Invitation) error {
		switch {
		case inv.Account.Linked != linked: // the user was read before they got the guest role
		case found:
			inv.Observe(s.Act(by, ""), user, writable)
		default:
			return inv.ObserveMissing(s.Act(by, ""), s.MissingGrace)
		}
		return nil
	}
	// Nearly always nothing has happened, and trying it on the copy in hand saves a transaction.
	before := inv.Account
	if err = observe(inv); err == nil && inv.Account != before {
		_, err = s.Store.Update(ctx, inv.ID, observe)
	}
	neverAppeared := !found && !linked
	return (useGraph && writable) || neverAppeared, err
}

// Sources returns the coverage of the sources that report this guest's sign-ins by themselves.
func (s *Service) Sources(ctx context.Context, inv *guest.Invitation) ([]guest.Coverage, error) {
	spans, err := s.Store.Coverage(ctx)
	var sources []guest.Coverage
	if s.Rules.Uses(guest.SourceNATS) {
		sources = append(sources, spans[guest.SourceNATS])
	}
	if s.Rules.Uses(guest.SourceIdM) {
		sources = append(sources, spans[s.Rules.MiddlewareFor(inv.Address).Source()])
	}
	return sources, err
}
