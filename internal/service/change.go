package service

import (
	"context"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// change is one of the domain's transitions.
type change func(*guest.Invitation, guest.Act) error

// txChange is a change that also looks at other records.
type txChange func(*store.Tx, *guest.Invitation, guest.Act) error

func (do change) inTx(_ *store.Tx, inv *guest.Invitation, act guest.Act) error { return do(inv, act) }

// transact runs a transaction.
type transact func(context.Context, func(*store.Tx) error) error

// record makes a change and returns the whole result. It checks no right: each kind of caller has its own way in, as
// Caller, Middleware, Link or Signal, and gets only the changes of that way.
func (s *Service) record(ctx context.Context, run transact, by guest.Actor, id, reason string, do txChange) (*guest.Invitation, error) {
	if err := guest.CheckLength("the reason", reason, guest.MaxReason); err != nil {
		return nil, err
	}
	var inv *guest.Invitation
	err := run(ctx, func(tx *store.Tx) (err error) {
		if inv, err = tx.Follow(id); err != nil {
			return err
		}
		return do(tx, inv, s.Act(by, reason))
	})
	if err != nil {
		return nil, unavailable(err)
	}
	return inv, nil
}

// applyIn makes a change for a caller who can see the invitation, and returns their view of the result.
func (s *Service) applyIn(ctx context.Context, run transact, c Caller, id, reason string, do txChange) (*guest.Invitation, error) {
	if err := c.CheckMember(); err != nil {
		return nil, err
	}
	inv, err := s.record(ctx, run, c.actor, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if err := c.checkSees(inv); err != nil {
			return err
		}
		return do(tx, inv, act)
	})
	if err != nil {
		return nil, err
	}
	return c.view(inv), nil
}

func (s *Service) apply(ctx context.Context, c Caller, id, reason string, do change) (*guest.Invitation, error) {
	return s.applyIn(ctx, s.Store.Transact, c, id, reason, do.inTx)
}

func (s *Service) applyAsAdmin(ctx context.Context, c Caller, id, reason string, do change) (*guest.Invitation, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	return s.apply(ctx, c, id, reason, do)
}

// transactor returns a way to run a transaction that, withToken, also keeps a token of the caller for later.
func (s *Service) transactor(c Caller, withToken bool) transact {
	if !withToken {
		return s.Store.Transact
	}
	return func(ctx context.Context, fn func(*store.Tx) error) error {
		return s.Tokens.Transact(ctx, c.Person, c.Credentials, fn)
	}
}
