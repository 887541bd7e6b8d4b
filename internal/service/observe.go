package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

// system is background work outside an invitation's own workflow.
var system = guest.Actor{Kind: guest.BySystem}

// Observe reads a guest's account from OpenCloud and records what has happened to it there.
func (s *Service) Observe(ctx context.Context, by guest.Actor, inv *guest.Invitation) (found bool, err error) {
	user, found, err := s.Directory.Find(ctx, inv.Account.Key())
	if err != nil {
		return false, err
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

// ObserveInviters records which of a guest's inviters have left, as far as it matters for who is warned.
func (s *Service) ObserveInviters(ctx context.Context, by guest.Actor, inv *guest.Invitation) error {
	for range inv.Inviters {
		reviewer, ok := inv.Reviewer()
		if !ok || reviewer.ID == operatorID {
			break
		}
		user, found, err := s.Directory.Find(ctx, reviewer.ID)
		if err != nil || (found && user.Enabled) {
			return err
		}
		inv, err = s.Store.Update(ctx, inv.ID, func(inv *guest.Invitation) error {
			inv.ObserveInviter(s.Act(by, ""), reviewer.ID, true)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// RecordSignIns takes sign-ins from any source.
func (s *Service) RecordSignIns(ctx context.Context, signIns []guest.SignIn) error {
	return s.Store.RecordSignIns(ctx, s.Act(system, ""), signIns)
}

// ObserveShare takes OpenCloud's word that a file or a folder was shared, or no longer is.
func (s *Service) ObserveShare(ctx context.Context, e opencloud.ShareEvent) error {
	if !e.Removed {
		return s.Store.AnnounceShare(ctx, e.UserID, store.AnnouncedShare{
			ID: e.ShareID, DriveID: e.Resource.DriveID, ItemID: e.Resource.ItemID, Name: guest.Line(e.Name), SharerID: e.SharerID,
		})
	}
	ids, err := s.Store.EndAnnouncedShare(ctx, e.ShareID)
	for i := 0; err == nil && i < len(ids); i++ {
		_, err = s.Store.Update(ctx, ids[i], func(inv *guest.Invitation) error {
			inv.ObserveUnshared(s.Act(system, ""), e.ShareID)
			return nil
		})
	}
	return err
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
