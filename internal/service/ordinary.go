package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// ordinaryAccount returns the regular user who has the address, or the zero User.
func (s *Service) ordinaryAccount(ctx context.Context, c Caller, addr guest.Address) (guest.User, error) {
	users, err := s.Directory.WithAddress(ctx, addr, c.Credentials)
	if err != nil {
		return guest.User{}, c.lookupFailed(err)
	}
	return s.ordinaryAmong(ctx, addr, users)
}

// lookupFailed lets the operator work while OpenCloud is down. The IdM still reports an existing account.
func (c Caller) lookupFailed(err error) error {
	if c.actor.Kind == guest.ByOperator {
		return nil
	}
	return unavailable(err)
}

// ordinaryAmong picks from the accounts that carry an address. A guest's never counts, as its holder may be able to
// edit its address, and neither does one that an ended invitation has yet to remove.
func (s *Service) ordinaryAmong(ctx context.Context, addr guest.Address, users []guest.User) (member guest.User, err error) {
	if len(users) == 0 {
		return member, nil
	}
	if ending, err := s.Store.Count(ctx, store.In(store.Address, addr), store.Unfinished()); err != nil || ending > 0 {
		return member, err
	}
	for _, user := range users {
		standing, err := s.standingOf(ctx, user)
		if err != nil {
			return member, err
		}
		vouched, err := s.Store.VouchedAddress(ctx, user.ID, addr)
		switch {
		case err != nil:
			return member, err
		case standing == guest.StandingGuest || !s.Rules.TrustsAddressOf(user, vouched):
		case standing == guest.StandingUndecided:
			return member, guest.Conflict.Refusal("addressUndecided", "the account with the address {Address} is undecided; an administrator must settle it first", string(addr))
		case member.ID != "":
			return member, guest.Conflict.Refusal("addressAmbiguous", "several accounts have the address {Address}; share with one of them by name", string(addr))
		case !user.Enabled:
			return member, guest.Conflict.Refusal("addressDisabled", "the address {Address} belongs to a disabled account", string(addr))
		default:
			member = user
		}
	}
	return member, nil
}
