// Package delegate lets Guestflow act as an inviter, days after the invite, through an OpenCloud app token.
//
// Every token that it makes carries this site's label. Whenever it deletes one of an inviter's tokens it deletes all
// with that label, and so also those whose secret was lost with an answer or in a crash.
package delegate

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

const (
	impersonationLife = 5 * time.Minute
	// grace is how far a stored token outlives an invitation. It is renewed when half of that is left.
	grace = 30 * 24 * time.Hour
)

// Broker makes, keeps and deletes inviters' tokens.
type Broker struct {
	Impersonate   bool // mint a short token when needed, and store none
	InvitationTTL time.Duration
	Store         *store.Store
	Cloud         *opencloud.Client
	Admin         opencloud.Session
	Directory     *directory.Directory
	Key           *seal.Key
	Now           func() time.Time
}

// As runs fn with an inviter's rights of this moment. A guest.Refusal means that there is no way to act as them.
// fn must pass on opencloud.ErrUnauthorized.
func (b *Broker) As(ctx context.Context, inviterID string, fn func(opencloud.Session) error) error {
	user, found, err := b.Directory.Find(ctx, inviterID)
	switch {
	case err != nil:
		return err
	case !found:
		return guest.Refuse(guest.Conflict, "the inviter's account no longer exists")
	case !user.Enabled:
		return guest.Refuse(guest.Conflict, "the inviter's account is disabled")
	case b.Impersonate:
		return b.locked(ctx, user.ID, func() error { return b.impersonating(ctx, user.Person, fn) })
	}
	stored, err := b.Store.Delegation(ctx, inviterID)
	if err != nil {
		return err
	}
	if t, ok := b.open(stored); ok && stored.Live {
		session := b.session(user.UserName, t)
		if gone, err := b.gone(ctx, session, fn(session)); !gone {
			return err
		}
		if again, err := b.Store.Delegation(ctx, inviterID); err != nil || again != stored {
			return errors.Join(err, errors.New("the inviter's token was replaced while in use"))
		}
	}
	return guest.Refuse(guest.Conflict, "Guestflow no longer holds a working token of the inviter")
}

// gone reports whether the outcome of a call means that its token no longer works, and otherwise passes the outcome on.
// OpenCloud also answers 401 while it starts and while its directory is down, so the token must be refused a second
// time, between two calls that the service account gets through.
func (b *Broker) gone(ctx context.Context, as opencloud.Session, outcome error) (bool, error) {
	if !errors.Is(outcome, opencloud.ErrUnauthorized) {
		return false, outcome
	}
	if _, err := b.Admin.Me(ctx); err != nil {
		return false, err
	}
	if _, err := as.Me(ctx); !errors.Is(err, opencloud.ErrUnauthorized) {
		return false, cmp.Or(err, outcome)
	}
	_, err := b.Admin.Me(ctx)
	return err == nil, err
}

// impersonating notes first that a token is about to exist, so that Sweep deletes it if this process cannot.
func (b *Broker) impersonating(ctx context.Context, user guest.Person, fn func(opencloud.Session) error) error {
	if err := b.Store.PutDelegation(ctx, store.Delegation{UserID: user.ID, UserName: user.UserName}); err != nil {
		return err
	}
	t := token{label: b.newLabel()}
	minted, err := b.Admin.Impersonate(ctx, user.ID, t.label, impersonationLife)
	if err != nil {
		return errors.Join(errors.New("impersonation failed; run guestflow doctor"), err)
	}
	t.secret = minted.Secret
	session := b.session(user.UserName, t)
	err = fn(session)
	if b.purge(ctx, session, t.label, true) == nil {
		err = errors.Join(err, b.Store.DeleteDelegation(ctx, user.ID))
	}
	return err
}

// Transact runs a transaction that gives an inviter's grants work to do, and makes sure that a working token is
// kept for it. It mints one with the inviter's own credentials if need be.
func (b *Broker) Transact(ctx context.Context, inviter guest.Person, own opencloud.Credentials, fn func(*store.Tx) error) error {
	if b.Impersonate {
		return b.Store.Transact(ctx, fn)
	}
	works, err := b.works(ctx, inviter)
	if err != nil {
		return err
	}
	if works {
		held := false
		err := b.Store.Transact(ctx, func(tx *store.Tx) (err error) {
			if held, err = tx.HoldDelegation(inviter.ID); !held {
				return err
			}
			return fn(tx)
		})
		if held || err != nil {
			return err
		}
	}
	// A caller who hangs up must not cut this short: until the token is stored, only their credentials can delete it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Minute)
	defer cancel()
	err = b.locked(ctx, inviter.ID, func() error {
		if works, err = b.works(ctx, inviter); err == nil && !works {
			err = b.mint(ctx, inviter, b.Cloud.As(own), false)
		}
		if err != nil {
			return err
		}
		return b.Store.Transact(ctx, fn)
	})
	_ = b.Release(ctx, inviter.ID) // if fn failed or added no work; Sweep tries again
	return err
}

// CanActAs reports, within a transaction, whether Guestflow can act as an inviter who is not the caller.
func (b *Broker) CanActAs(tx *store.Tx, inviterID string) (bool, error) {
	if b.Impersonate {
		return true, nil
	}
	return tx.HoldDelegation(inviterID)
}

// works reports whether the stored token is live and OpenCloud still takes it: its owner can delete it at any time.
func (b *Broker) works(ctx context.Context, inviter guest.Person) (bool, error) {
	stored, err := b.Store.Delegation(ctx, inviter.ID)
	t, ok := b.open(stored)
	if err != nil || !ok || !stored.Live {
		return false, err
	}
	session := b.session(inviter.UserName, t)
	_, err = session.Me(ctx)
	gone, err := b.gone(ctx, session, err)
	return !gone && err == nil, err
}

// mint replaces the inviter's stored token. The caller holds their lock.
func (b *Broker) mint(ctx context.Context, inviter guest.Person, as opencloud.Session, renewal bool) error {
	t, life := token{label: b.newLabel()}, b.InvitationTTL+grace
	minted, err := as.MintToken(ctx, t.label, life)
	if err == nil {
		t.secret = minted.Secret
		err = b.Store.PutDelegation(ctx, store.Delegation{
			UserID: inviter.ID, UserName: inviter.UserName, Live: true, ExpiresAt: b.Now().Add(life),
			Sealed: b.Key.Seal("token of "+inviter.ID, t.label+"\n"+t.secret),
		})
	}
	// The token may exist in spite of an error, and may even be stored. After a renewal grants then depend on it, and
	// if it is not stored, the next renewal purges it.
	if err != nil && !renewal {
		_ = b.remove(ctx, as, func(label string) bool { return label == t.label })
	}
	if err != nil {
		return err
	}
	_ = b.purge(ctx, b.session(inviter.UserName, t), t.label, false) // the release purges again
	return nil
}

type token struct{ label, secret string }

func (b *Broker) open(d store.Delegation) (t token, ok bool) {
	text, err := b.Key.Open("token of "+d.UserID, d.Sealed)
	t.label, t.secret, ok = strings.Cut(text, "\n")
	return t, ok && err == nil
}

func (b *Broker) session(userName string, t token) opencloud.Session {
	return b.Cloud.As(opencloud.Basic(userName, t.secret))
}

// Label starts the label of every token that this site makes. Inviters see it in their settings.
func (b *Broker) Label() string { return "Guestflow shares for guests " + b.Key.Fingerprint() }

func (b *Broker) newLabel() string { return b.Label() + "-" + rand.Text()[:8] }

func (b *Broker) locked(ctx context.Context, userID string, fn func() error) error {
	return b.Store.WithLock(ctx, "tokens of "+userID, fn)
}
