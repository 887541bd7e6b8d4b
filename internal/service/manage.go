package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// change is one of the domain's transitions.
type change func(*guest.Invitation, guest.Act) error

// apply makes a change for a caller who can see the invitation, and returns their view of the result.
func (s *Service) apply(ctx context.Context, c Caller, id, why string, do change) (*guest.Invitation, error) {
	return s.applyIn(func(fn func(*store.Tx) error) error { return s.Store.Transact(ctx, fn) }, c, id, why,
		func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error { return do(inv, act) })
}

func (s *Service) applyIn(
	transact func(func(*store.Tx) error) error, c Caller, id, why string, do func(*store.Tx, *guest.Invitation, guest.Act) error,
) (*guest.Invitation, error) {
	if err := cmp.Or(c.CheckMember(), guest.CheckLength("the reason", why, guest.MaxReason)); err != nil {
		return nil, err
	}
	var inv *guest.Invitation
	err := transact(func(tx *store.Tx) (err error) {
		if inv, err = tx.Follow(id); err == nil {
			err = c.checkSees(inv)
		}
		if err != nil {
			return err
		}
		return do(tx, inv, s.Act(c.actor, why))
	})
	if err != nil {
		return nil, unavailable(err)
	}
	return c.view(inv), nil
}

func (s *Service) applyAsAdmin(ctx context.Context, c Caller, id, why string, do change) (*guest.Invitation, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	return s.apply(ctx, c, id, why, do)
}

// takeAway first looks whether the guest was promoted in OpenCloud, because the IdM is told at once. If OpenCloud
// does not answer it goes ahead, and the workflow looks again before it touches the account.
func (s *Service) takeAway(ctx context.Context, c Caller, id, why string, do change) (*guest.Invitation, error) {
	if inv, err := s.Store.Follow(ctx, id); err == nil && c.Admin && inv.State.IsGuest() {
		brief, cancel := context.WithTimeout(ctx, 3*time.Second)
		_, _ = s.Observe(brief, guest.Actor{Kind: guest.BySystem}, inv)
		cancel()
	}
	return s.applyAsAdmin(ctx, c, id, why, do)
}

// Resend mails a pending invitation again and renews its deadline.
func (s *Service) Resend(ctx context.Context, c Caller, id, why string) (*guest.Invitation, error) {
	return s.apply(ctx, c, id, why, (*guest.Invitation).Resend)
}

// Accept names the account for an invitation by hand.
func (s *Service) Accept(ctx context.Context, c Caller, id string, claim guest.Claim, why string) (*guest.Invitation, error) {
	return s.applyAsAdmin(ctx, c, id, why, func(inv *guest.Invitation, act guest.Act) error { return inv.Accept(act, claim) })
}

// Deactivate takes a guest's access away.
func (s *Service) Deactivate(ctx context.Context, c Caller, id, why string) (*guest.Invitation, error) {
	return s.takeAway(ctx, c, id, why, (*guest.Invitation).Deactivate)
}

// Activate gives an inactive or deactivated guest their access back.
func (s *Service) Activate(ctx context.Context, c Caller, id, why string) (*guest.Invitation, error) {
	return s.applyAsAdmin(ctx, c, id, why, (*guest.Invitation).Activate)
}

// Convert makes a guest a regular user.
func (s *Service) Convert(ctx context.Context, c Caller, id, why string) (*guest.Invitation, error) {
	return s.applyAsAdmin(ctx, c, id, why, (*guest.Invitation).Convert)
}

// Delete deletes an invitation or a guest for an admin. For an inviter it withdraws their own part.
func (s *Service) Delete(ctx context.Context, c Caller, id string, erase bool, why string) (*guest.Invitation, error) {
	if c.Admin || erase {
		return s.takeAway(ctx, c, id, why, func(inv *guest.Invitation, act guest.Act) error { return inv.Delete(act, erase) })
	}
	inv, err := s.Get(ctx, c, id)
	if err != nil {
		return nil, err
	}
	applied := slices.ContainsFunc(inv.Grants, func(g guest.Grant) bool { return g.State == guest.GrantApplied })
	return s.applyIn(s.transactor(ctx, c, applied), c, id, why, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		return inv.Withdraw(act, c.ID)
	})
}

// HandOver makes another member the guest's sponsor. sponsor is their id, user name or address.
func (s *Service) HandOver(ctx context.Context, c Caller, id, sponsor, why string) (*guest.Invitation, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	user, err := s.findSponsor(ctx, c, sponsor)
	if err != nil {
		return nil, err
	}
	return s.apply(ctx, c, id, why, func(inv *guest.Invitation, act guest.Act) error { return inv.HandOver(act, user.Person) })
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
	isGuest, err := s.isGuest(ctx, user)
	if err == nil && (isGuest || !user.Enabled) {
		err = guest.Refuse(guest.Invalid, "%s cannot be a sponsor: the account is a guest's, or disabled", user.Label())
	}
	return user, err
}

// WithdrawGrant takes back one grant.
func (s *Service) WithdrawGrant(ctx context.Context, c Caller, id, grantID, why string) (*guest.Invitation, error) {
	return s.applyToGrant(ctx, c, id, grantID, why, guest.GrantApplied, (*guest.Invitation).WithdrawGrant)
}

// RetryGrant tries a failed grant again.
func (s *Service) RetryGrant(ctx context.Context, c Caller, id, grantID, why string) (*guest.Invitation, error) {
	return s.applyToGrant(ctx, c, id, grantID, why, guest.GrantFailed, (*guest.Invitation).RetryGrant)
}

// applyToGrant changes a grant. From the state needsToken, that takes a way to act as the grant's inviter.
func (s *Service) applyToGrant(
	ctx context.Context, c Caller, id, grantID, why string, needsToken guest.GrantState,
	do func(*guest.Invitation, guest.Act, *guest.Grant) error,
) (*guest.Invitation, error) {
	seen, err := s.Get(ctx, c, id)
	if err != nil {
		return nil, err
	}
	g := seen.Grant(grantID)
	if g == nil {
		return nil, guest.Refuse(guest.NotFound, "there is no such grant")
	}
	own := g.InviterID == c.ID && g.State != guest.GrantRevoked
	return s.applyIn(s.transactor(ctx, c, own), c, id, why, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		g := inv.Grant(grantID)
		needs := g.State == needsToken
		if err := do(inv, act, g); err != nil || !needs {
			return err
		}
		can, err := s.Tokens.CanActAs(tx, g.InviterID)
		if err == nil && !can {
			err = guest.Refuse(guest.Conflict, "only %s can change this share, as Guestflow holds no token of theirs; deactivating the guest ends all access", g.InviterName)
		}
		return err
	})
}

// transactor returns a way to run a transaction that, withToken, also keeps a token of the caller for later.
func (s *Service) transactor(ctx context.Context, c Caller, withToken bool) func(func(*store.Tx) error) error {
	return func(fn func(*store.Tx) error) error {
		if withToken {
			return s.Tokens.Transact(ctx, c.Person, c.Credentials, fn)
		}
		return s.Store.Transact(ctx, fn)
	}
}
