package service

import (
	"cmp"
	"context"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

// ChangeAddress starts a guest's move to a new address, which happens once that mailbox is proved. A pending
// invitation is corrected at once.
func (s *Service) ChangeAddress(ctx context.Context, c Caller, id, newAddress, reason string) (guest.Outcome, error) {
	if inv, err := s.Get(ctx, c, id); err == nil && inv.State == guest.Pending {
		return s.correctAddress(ctx, c, id, newAddress, reason)
	}
	if err := c.CheckAdmin(); err != nil {
		return guest.Outcome{}, err
	}
	address, _, err := guest.ParseAddress(newAddress)
	if err != nil {
		return guest.Outcome{}, err
	}
	owners, err := s.Directory.WithAddress(ctx, address, opencloud.Credentials{})
	if err != nil {
		return guest.Outcome{}, unavailable(err)
	}
	return s.applyIn(ctx, s.Store.Transact, c, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		for _, owner := range owners {
			if owner.ID != inv.Account.UserID {
				return guest.Conflict.Refusal("addressOwned", "the address {Address} belongs to the account {Name}", string(address), owner.UserName)
			}
		}
		if err := checkAddressFree(tx, address, inv.ID); err != nil {
			return err
		}
		return inv.RequestAddress(act, address)
	})
}

// correctAddress returns the outcome of the invitation that takes the place of the mistyped one.
func (s *Service) correctAddress(ctx context.Context, c Caller, id, newAddress, reason string) (guest.Outcome, error) {
	address, _, err := guest.ParseAddress(newAddress)
	if err != nil {
		return guest.Outcome{}, err
	}
	member, err := s.ordinaryAccount(ctx, c, address)
	if err != nil {
		return guest.Outcome{}, err
	}
	var next *guest.Invitation
	_, err = s.applyIn(ctx, s.Store.Transact, c, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) (err error) {
		switch {
		case !mayCorrectAddress(Subject{inv, c, act.At, act.Rules}):
			return guest.Forbidden.Refusal("mayNotCorrect", "only an administrator can correct this address, as others have a part in the invitation or you may not invite")
		case member.ID != "":
			return guest.Conflict.Refusal("correctedToMember", "{Address} has a regular account; withdraw the invitation, and share with that account", address.Unicode())
		}
		if err := cmp.Or(checkAddressFree(tx, address, inv.ID), s.checkDailyLimit(tx, c, act.At)); err != nil {
			return err
		}
		if next, err = inv.CorrectAddress(act, address); err == nil && next != inv {
			tx.Add(next)
		}
		return err
	})
	if err != nil {
		return guest.Outcome{}, err
	}
	return c.viewOutcome(next.Outcome()), nil
}

// resetRedemption is Microsoft Graph's way to ask for ChangeAddress.
func (s *Service) resetRedemption(ctx context.Context, c Caller, in resource.InviteRequest) (guest.Outcome, error) {
	switch err := c.CheckAdmin(); {
	case err != nil:
		return guest.Outcome{}, err
	case in.InvitedUser.ID == "":
		return guest.Outcome{}, guest.Invalid.Refusal("resetNeedsAccount", "resetRedemption needs the guest's account in invitedUser.id")
	case len(in.Grants) > 0 || !in.AccessEndsDateTime.IsZero():
		return guest.Outcome{}, guest.Invalid.Refusal("resetOnlyAddress", "resetRedemption changes only the address; share or extend in a call of its own")
	}
	history, err := s.Store.History(ctx, guest.Person{ID: guest.Line(in.InvitedUser.ID)})
	if err != nil {
		return guest.Outcome{}, err
	}
	holder := history.Holder()
	if holder == nil {
		return guest.Outcome{}, guest.NotFound.Refusal("noGuestWithAccount", "no guest has the account {ID}", guest.Quote(in.InvitedUser.ID))
	}
	return s.ChangeAddress(ctx, c, holder.ID, in.InvitedUserEmailAddress, "")
}
