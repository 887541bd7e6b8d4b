package delegate

import (
	"context"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

// Transact runs a transaction that gives an inviter's grants work to do, and makes sure that a working token is
// kept for it. It mints one with the inviter's own credentials if need be.
func (b *Broker) Transact(ctx context.Context, inviter guest.Person, own opencloud.Credentials, fn func(*store.Tx) error) error {
	return b.Prepare(ctx, inviter, own).Transact(ctx, fn)
}

// Prepared is a Transact whose question to OpenCloud is already on its way.
type Prepared struct {
	broker  *Broker
	inviter guest.Person
	own     opencloud.Session

	checked chan struct{} // closed when the rest is set
	working store.Delegation
	err     error
}

// Prepare begins to check the inviter's stored token, so that the caller can ask OpenCloud other things meanwhile.
// It changes nothing, and its result may be dropped.
func (b *Broker) Prepare(ctx context.Context, inviter guest.Person, own opencloud.Credentials) *Prepared {
	p := &Prepared{broker: b, inviter: inviter, own: b.Cloud.As(own), checked: make(chan struct{})}
	if b.Impersonate {
		b.rememberName(inviter.ID, inviter.UserName)
		return p
	}
	go func() {
		defer close(p.checked)
		p.working, p.err = p.workingToken(ctx)
	}()
	return p
}

// workingToken returns the stored token if it is live and its owner has not deleted it, and otherwise the zero
// Delegation. It looks in the owner's own list, as a call with the token would cost OpenCloud far more.
func (p *Prepared) workingToken(ctx context.Context) (store.Delegation, error) {
	stored, err := p.broker.Store.Delegation(ctx, p.inviter.ID)
	t, readable := p.broker.open(stored)
	if err != nil || !readable || !stored.Live || !stored.ExpiresAt.After(p.broker.Now()) {
		return store.Delegation{}, err
	}
	listed, err := p.own.Tokens(ctx)
	if !slices.ContainsFunc(listed, func(l opencloud.Token) bool { return l.Label == t.label }) {
		return store.Delegation{}, err
	}
	return stored, nil
}

// Transact is Broker.Transact.
func (p *Prepared) Transact(ctx context.Context, fn func(*store.Tx) error) error {
	b := p.broker
	if b.Impersonate {
		return b.Store.Transact(ctx, fn)
	}
	<-p.checked
	if p.err != nil {
		return p.err
	}
	if p.working.Live {
		if held, err := b.whileHeld(ctx, p.inviter.ID, fn); held || err != nil {
			return err
		}
	}
	// A caller who hangs up must not cut this short: until the token is stored, only their credentials can delete it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Minute)
	defer cancel()
	err := b.locked(ctx, p.inviter.ID, func() error {
		if err := p.ensureToken(ctx); err != nil {
			return err
		}
		return b.Store.Transact(ctx, fn)
	})
	_ = b.Release(ctx, p.inviter.ID) // if fn failed or added no work; Sweep tries again
	return err
}

// TransactForLater is Transact for grants that wait for their guest. With a stored token it answers first, and looks
// afterwards whether its owner has deleted it: that call guards no access, and is as slow as any with an app token.
func (b *Broker) TransactForLater(ctx context.Context, inviter guest.Person, own opencloud.Credentials, fn func(*store.Tx) error) error {
	if b.Impersonate {
		return b.Transact(ctx, inviter, own, fn)
	}
	switch held, err := b.whileHeld(ctx, inviter.ID, fn); {
	case err != nil:
		return err
	case !held:
		return b.Transact(ctx, inviter, own, fn)
	}
	b.lateChecks.Go(func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer cancel()
		if needed, _ := b.Store.NeedsDelegation(ctx, inviter.ID); needed { // if this fails, the grant fails visibly in its time
			_ = b.Transact(ctx, inviter, own, func(*store.Tx) error { return nil })
		}
	})
	return nil
}

// Wait returns once the checks of TransactForLater have ended.
func (b *Broker) Wait() { b.lateChecks.Wait() }

// whileHeld runs the transaction only if the inviter has a live token, which stays so until it ends.
func (b *Broker) whileHeld(ctx context.Context, inviterID string, fn func(*store.Tx) error) (held bool, err error) {
	err = b.Store.Transact(ctx, func(tx *store.Tx) (err error) {
		if held, err = tx.HoldDelegation(inviterID); !held {
			return err
		}
		return fn(tx)
	})
	return held, err
}

// ensureToken mints a token, unless another request has done so meanwhile. The caller holds the inviter's lock.
func (p *Prepared) ensureToken(ctx context.Context) error {
	working, err := p.workingToken(ctx)
	if err != nil || working.Live {
		return err
	}
	t, err := p.broker.mint(ctx, p.inviter.ID, p.inviter.UserName, p.own)
	if err != nil { // the token may exist all the same
		_ = deleteTokens(ctx, p.own, func(label string) bool { return label == t.label })
	}
	return err
}

// mint replaces the inviter's stored token. The old one stays in OpenCloud until the next purge.
func (b *Broker) mint(ctx context.Context, inviterID, userName string, as opencloud.Session) (token, error) {
	t, lifetime := token{label: b.newLabel()}, b.InvitationTTL+grace
	minted, err := as.MintToken(ctx, t.label, lifetime)
	if err != nil {
		return t, err
	}
	t.secret = minted.Secret
	return t, b.Store.PutDelegation(ctx, store.Delegation{
		UserID: inviterID, UserName: userName, Live: true, ExpiresAt: b.Now().Add(lifetime),
		Sealed: b.Key.Seal("token of "+inviterID, t.label+"\n"+t.secret),
	})
}

// CanActAs reports, within a transaction, whether Guestflow can act as an inviter who is not the caller.
func (b *Broker) CanActAs(tx *store.Tx, inviterID string) (bool, error) {
	if b.Impersonate {
		return true, nil
	}
	return tx.HoldDelegation(inviterID)
}
