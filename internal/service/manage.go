package service

import (
	"context"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Resend mails a pending invitation again and renews its deadline.
func (s *Service) Resend(ctx context.Context, c Caller, id, reason string) (*guest.Invitation, error) {
	return s.apply(ctx, c, id, reason, (*guest.Invitation).Resend)
}

// Accept names the account for an invitation by hand, or corrects one that is undecided or not found.
func (s *Service) Accept(ctx context.Context, c Caller, id string, claim guest.Claim, reason string) (*guest.Invitation, error) {
	return s.applyAsAdmin(ctx, c, id, reason, accepting(claim))
}

func accepting(claim guest.Claim) change {
	return func(inv *guest.Invitation, act guest.Act) error { return inv.Accept(act, claim) }
}

// Deactivate takes a guest's access away.
func (s *Service) Deactivate(ctx context.Context, c Caller, id, reason string) (*guest.Invitation, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	return s.takeAway(ctx, c.actor, id, reason, (*guest.Invitation).Deactivate)
}

// Activate gives an inactive or deactivated guest their access back.
func (s *Service) Activate(ctx context.Context, c Caller, id, reason string) (*guest.Invitation, error) {
	return s.applyAsAdmin(ctx, c, id, reason, (*guest.Invitation).Activate)
}

// Delete deletes an invitation or a guest for an admin. For an inviter it withdraws their own part.
func (s *Service) Delete(ctx context.Context, c Caller, id string, erase bool, reason string) (*guest.Invitation, error) {
	if c.Admin {
		return s.delete(ctx, c.actor, id, erase, reason)
	}
	if erase {
		return nil, c.CheckAdmin()
	}
	inv, err := s.Get(ctx, c, id)
	if err != nil {
		return nil, err
	}
	run := s.transactor(c, slices.ContainsFunc(inv.Grants, func(g guest.Grant) bool { return g.HasShare() || g.Unshare }))
	return s.applyIn(ctx, run, c, id, reason, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		return inv.Withdraw(act, c.ID)
	})
}

// delete stops at a change of role that nobody could have known of, as someone in OpenCloud may mean to keep the account.
func (s *Service) delete(ctx context.Context, by guest.Actor, id string, erase bool, reason string) (*guest.Invitation, error) {
	known, err := s.Store.Follow(ctx, id)
	if err != nil {
		return nil, err
	}
	return s.takeAway(ctx, by, id, reason, func(inv *guest.Invitation, act guest.Act) error {
		if inv.Account.Role == guest.GuestRoleChanged && known.Account.Role != guest.GuestRoleChanged {
			return guest.Refuse(guest.Conflict, "the guest's role has been changed in OpenCloud; convert them to keep the account, or delete again to remove it")
		}
		return inv.Delete(act, erase)
	})
}

// takeAway first looks at the guest's account, because the IdM is told at once. If OpenCloud does not answer it goes
// ahead, and the workflow looks again before it touches the account.
func (s *Service) takeAway(ctx context.Context, by guest.Actor, id, reason string, do change) (*guest.Invitation, error) {
	if inv, err := s.Store.Follow(ctx, id); err == nil && inv.State.IsGuest() && inv.Account.Linked() {
		brief, cancel := context.WithTimeout(ctx, 3*time.Second)
		_, _ = s.Observe(brief, system, inv)
		cancel()
	}
	return s.record(ctx, s.Store.Transact, by, id, reason, do.inTx)
}

// HandOver makes another member the guest's sponsor. sponsor is their id, user name or address.
func (s *Service) HandOver(ctx context.Context, c Caller, id, sponsor, reason string) (*guest.Invitation, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	user, err := s.findSponsor(ctx, c, sponsor)
	if err != nil {
		return nil, err
	}
	return s.apply(ctx, c, id, reason, func(inv *guest.Invitation, act guest.Act) error { return inv.HandOver(act, user.Person) })
}

func (s *Service) findSponsor(ctx context.Context, c Caller, key string) (guest.User, error) {
	if err := (guest.Claim{UserID: key}).Check(); err != nil {
		return guest.User{}, err
	}
	user, found, err := s.Directory.Find(ctx, key)
	if addr, _, notAddress := guest.ParseAddress(key); err == nil && !found && notAddress == nil {
		user, err = s.ordinaryAccount(ctx, c, addr)
	}
	if err != nil {
		return user, unavailable(err)
	}
	if user.ID == "" {
		return user, guest.Refuse(guest.Invalid, "OpenCloud has no user %q", key)
	}
	standing, err := s.standingOf(ctx, user)
	if err == nil && (standing != guest.StandingRegular || !user.Enabled) {
		err = guest.Refuse(guest.Invalid, "%s cannot be a sponsor: the account is a guest's, or disabled", user.Label())
	}
	return user, err
}
