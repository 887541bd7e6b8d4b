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

// record makes a change and returns its whole outcome. It checks no right: each kind of caller has its own way in, as
// Caller, Middleware, Link or Signal, and gets only the changes of that way.
func (s *Service) record(ctx context.Context, run transact, by guest.Actor, id, reason string, do txChange) (guest.Outcome, error) {
	if err := guest.CheckLength("the reason", reason, guest.MaxReason); err != nil {
		return guest.Outcome{}, err
	}
	var inv *guest.Invitation
	err := run(ctx, func(tx *store.Tx) (err error) {
		if inv, err = tx.Follow(id); err != nil {
			return err
		}
		if inv.ID != id {
			inv.Note(guest.Say("aliasFollowed", "the id is that of an alias, so this concerns the guest {Guest}", inv.Address.Unicode()))
		}
		return do(tx, inv, s.Act(by, reason))
	})
	if err != nil {
		return guest.Outcome{}, unavailable(err)
	}
	return inv.Outcome(), nil
}

// applyIn makes a change for a caller who can see the invitation, and returns their view of the result.
func (s *Service) applyIn(ctx context.Context, run transact, c Caller, id, reason string, do txChange) (guest.Outcome, error) {
	if err := c.CheckMember(); err != nil {
		return guest.Outcome{}, err
	}
	outcome, err := s.record(ctx, run, c.actor, id, reason, func(tx *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if err := c.checkSees(inv); err != nil {
			return err
		}
		return do(tx, inv, act)
	})
	if err != nil {
		return guest.Outcome{}, err
	}
	return c.viewOutcome(outcome), nil
}

func (s *Service) apply(ctx context.Context, c Caller, id, reason string, do change) (guest.Outcome, error) {
	return s.applyIn(ctx, s.Store.Transact, c, id, reason, do.inTx)
}

func (s *Service) applyAsAdmin(ctx context.Context, c Caller, id, reason string, do change) (guest.Outcome, error) {
	if err := c.CheckAdmin(); err != nil {
		return guest.Outcome{}, err
	}
	return s.apply(ctx, c, id, reason, do)
}

// checkNoAlias guards what cannot be taken back. Whoever names an alias may not know that its account is another guest's.
func checkNoAlias(id string, followed *guest.Invitation) error {
	if followed.ID != id {
		return guest.Conflict.Refusal("isAlias", "this invitation is an alias of the guest {Guest}, whose id is {ID}; use that id, or split the alias off first",
			followed.Address.Unicode(), followed.ID)
	}
	return nil
}

// transactor returns a way to run a transaction that, withToken, also keeps a token of the caller for later.
func (s *Service) transactor(c Caller, withToken bool) transact {
	if !withToken || c.Credentials.IsZero() {
		return s.Store.Transact
	}
	return func(ctx context.Context, fn func(*store.Tx) error) error {
		return s.Tokens.Transact(ctx, c.Person, c.Credentials, fn)
	}
}
