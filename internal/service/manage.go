package service

import (
	"context"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// Resend mails a pending invitation again and renews its deadline.
func (s *Service) Resend(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	return s.apply(ctx, c, id, reason, (*guest.Invitation).Resend)
}

// Accept names the account for an invitation by hand, or corrects one that is undecided or not found.
func (s *Service) Accept(ctx context.Context, c Caller, id string, claim guest.Claim, reason string) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, reason, accepting(claim))
}

func accepting(claim guest.Claim) change {
	return func(inv *guest.Invitation, act guest.Act) error { return inv.Accept(act, claim) }
}

// Deactivate takes a guest's access away. It waits for no answer from OpenCloud.
func (s *Service) Deactivate(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, reason, (*guest.Invitation).Deactivate)
}

// Activate gives an inactive or deactivated guest their access back.
func (s *Service) Activate(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	return s.applyAsAdmin(ctx, c, id, reason, (*guest.Invitation).Activate)
}

// Delete deletes an invitation or a guest for an admin. For an inviter it withdraws their own part.
func (s *Service) Delete(ctx context.Context, c Caller, id string, erase bool, reason string) (guest.Outcome, error) {
	if c.Admin {
		return s.delete(ctx, c.actor, id, erase, reason)
	}
	if erase {
		return guest.Outcome{}, c.CheckAdmin()
	}
	inv, err := s.Get(ctx, c, id)
	if err != nil {
		return guest.Outcome{}, err
	}
	run := s.transactor(c, slices.ContainsFunc(inv.Grants, func(g guest.Grant) bool { return g.InviterID == c.ID && (g.HasShare() || g.Unshare) }))
	return s.applyIn(ctx, run, c, id, reason, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		return inv.Withdraw(act, c.ID)
	})
}

// delete first looks at the guest's account, because the IdM is told at once. It stops at a change of role that nobody
// could have known of, as someone in OpenCloud may mean to keep the account. If OpenCloud does not answer it goes ahead,
// and the workflow looks again before it touches the account.
func (s *Service) delete(ctx context.Context, by guest.Actor, id string, erase bool, reason string) (guest.Outcome, error) {
	known, err := s.Store.Follow(ctx, id)
	if err != nil {
		return guest.Outcome{}, err
	}
	if hasGuestAccount(known) && known.ID == id {
		brief, cancel := context.WithTimeout(ctx, briefly)
		_, _ = s.Observe(brief, system, known)
		cancel()
	}
	return s.record(ctx, s.Store.Transact, by, id, reason, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if err := checkNoAlias(id, inv); err != nil {
			return err
		}
		if inv.Account.Role == guest.GuestRoleChanged && known.Account.Role != guest.GuestRoleChanged {
			return guest.Conflict.Refusal("deleteAfterRoleChange", "the guest's role has been changed in OpenCloud; convert them to keep the account, or delete again to remove it")
		}
		return inv.Delete(act, erase)
	})
}

// briefly is how long a use case waits for an answer that it can do without.
const briefly = 3 * time.Second

// HandOver makes another member the guest's sponsor. sponsor is their id, user name or address.
func (s *Service) HandOver(ctx context.Context, c Caller, id, sponsor, reason string) (guest.Outcome, error) {
	if err := c.CheckAdmin(); err != nil {
		return guest.Outcome{}, err
	}
	user, err := s.findSponsor(ctx, c, sponsor)
	if err != nil {
		return guest.Outcome{}, err
	}
	// Whether the former sponsor has left decides which of their grants need a take-over.
	if inv, err := s.Store.Follow(ctx, id); err == nil && !inv.SponsorGone && inv.HasGrantBy(inv.Sponsor.ID) {
		if _, err := s.observeMember(ctx, system, inv, inv.Sponsor.ID); err != nil {
			return guest.Outcome{}, unavailable(err)
		}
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
		return user, guest.Invalid.Refusal("noSuchUser", "OpenCloud has no user {Name}", guest.Quote(key))
	}
	standing, err := s.standingOf(ctx, user)
	if err == nil && (standing != guest.StandingRegular || !user.Enabled) {
		err = guest.Invalid.Refusal("badSponsor", "{Name} cannot be a sponsor: the account is a guest's, or disabled", user.Label())
	}
	return user, err
}
