package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
)

// system is background work outside an invitation's own workflow.
var system = guest.Actor{Kind: guest.BySystem}

// Observe reads a guest's account from OpenCloud and records what has happened to it there.
func (s *Service) Observe(ctx context.Context, by guest.Actor, inv *guest.Invitation) (found bool, err error) {
	user, found, err := s.Directory.Find(ctx, inv.Account.Key())
	if err != nil {
		return false, err
	}
	if found && hasGuestAccount(inv) && !user.LastSignIn.IsZero() {
		if err := s.Store.MarkWorking(ctx, guest.SourceGraph); err != nil {
			return found, err
		}
	}
	read := inv.Account
	observe := func(inv *guest.Invitation) error {
		act := s.Act(by, "")
		if found && s.Rules.Uses(guest.SourceGraph) && inv.Account.UserID == user.ID {
			inv.SignedIn(act, user.LastSignIn)
		}
		switch {
		case inv.Account != read: // Guestflow has been at the account since, so the reading may be stale
		case found:
			inv.Observe(act, user)
		default:
			inv.ObserveMissing(act)
		}
		return nil
	}
	// Nearly always nothing has happened, and trying it on a copy saves a transaction.
	trial := inv.Clone()
	if err = observe(trial); trial.Account != read || !trial.LastSignIn.Equal(inv.LastSignIn) {
		_, err = s.Store.Update(ctx, inv.ID, observe)
	}
	return found, err
}

// ObserveReviewer records which of a guest's members have left, as far as it matters for who is warned.
func (s *Service) ObserveReviewer(ctx context.Context, by guest.Actor, inv *guest.Invitation) (err error) {
	for range len(inv.Parts) + 1 {
		reviewer, ok := inv.Reviewer()
		if !ok {
			break
		}
		if inv, err = s.observeMember(ctx, by, inv, reviewer.ID); err != nil || inv.IsAnsweredForBy(reviewer.ID) {
			break
		}
	}
	return err
}

// observeMember records whether an inviter or the sponsor has left, and returns the invitation as it then stands.
func (s *Service) observeMember(ctx context.Context, by guest.Actor, inv *guest.Invitation, memberID string) (*guest.Invitation, error) {
	if memberID == guest.OperatorID {
		return inv, nil
	}
	askedAt := s.Act(by, "").At
	user, found, err := s.Directory.Find(ctx, memberID)
	gone := !found || !user.Enabled
	if err != nil || gone == inv.MembersGone()[memberID] {
		return inv, err
	}
	return s.Store.Update(ctx, inv.ID, func(inv *guest.Invitation) error {
		inv.ObserveMember(s.Act(by, ""), memberID, gone, askedAt)
		return nil
	})
}

// GraphCoversSignIns reports whether an account's time of sign-in in OpenCloud can be trusted. A directory may count as
// writable although guests' entries cannot take that time, so it must have been seen on one of them.
func (s *Service) GraphCoversSignIns(ctx context.Context) (bool, error) {
	if !s.Rules.Uses(guest.SourceGraph) {
		return false, nil
	}
	if seen, err := s.Store.SeenWorking(ctx, guest.SourceGraph); err != nil || !seen {
		return false, err
	}
	return s.Directory.Writable(ctx)
}

// RecordSignIns takes sign-ins from any source.
func (s *Service) RecordSignIns(ctx context.Context, signIns []guest.SignIn) error {
	return s.Store.RecordSignIns(ctx, s.Act(system, ""), signIns)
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
