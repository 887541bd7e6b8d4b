package delegate

import (
	"context"
	"errors"
	"strings"

	"github.com/guestflow/guestflow/internal/opencloud"
)

// Release deletes an inviter's stored token in OpenCloud, unless one of their grants still needs it.
func (b *Broker) Release(ctx context.Context, inviterID string) error {
	if b.Impersonate {
		return nil
	}
	if needed, err := b.Store.NeedsDelegation(ctx, inviterID); err != nil || needed {
		return err
	}
	return b.locked(ctx, inviterID, func() error { return b.tend(ctx, inviterID) })
}

// Sweep finishes releases that failed or were cut short, and renews tokens before they expire.
func (b *Broker) Sweep(ctx context.Context) error {
	due, err := b.Store.DelegationsDue(ctx, b.Now().Add(grace/2))
	for _, d := range due {
		err = errors.Join(err, b.locked(ctx, d.UserID, func() error { return b.tend(ctx, d.UserID) }))
	}
	return err
}

// tend deletes or renews an inviter's token, as its grants require. The caller holds their lock.
func (b *Broker) tend(ctx context.Context, userID string) error {
	stored, err := b.Store.Delegation(ctx, userID)
	if err == nil && stored.Live {
		if err = b.Store.RetireDelegation(ctx, userID); err == nil {
			stored, err = b.Store.Delegation(ctx, userID)
		}
	}
	if err != nil || stored.UserID == "" || (stored.Live && stored.ExpiresAt.After(b.Now().Add(grace/2))) {
		return err
	}
	user, found, err := b.Directory.Find(ctx, userID)
	t, hasSecret := b.open(stored)
	session := b.session(user.UserName, t)
	switch {
	case err != nil:
		return err
	case found && !user.Enabled:
		return nil // the token works again if they are enabled, so it stays on the list
	case !found:
	case stored.Live:
		err = b.mint(ctx, user.Person, session, true)
	case hasSecret:
		err = b.purge(ctx, session, t.label, true)
	case b.Impersonate:
		return b.impersonating(ctx, user.Person, func(opencloud.Session) error { return nil })
	}
	if _, err := b.gone(ctx, session, err); err != nil { // a token that its owner has deleted is no error
		return err
	}
	return b.Store.DeleteDelegation(ctx, userID)
}

// purge deletes this site's other tokens of the session's user and then, with self, the one in use.
func (b *Broker) purge(ctx context.Context, as opencloud.Session, own string, self bool) error {
	isOwn := func(label string) bool { return strings.HasPrefix(label, own) }
	isOther := func(label string) bool { return strings.HasPrefix(label, b.Label()) && !isOwn(label) }
	if self {
		return b.remove(ctx, as, isOther, isOwn)
	}
	return b.remove(ctx, as, isOther)
}

// remove deletes the tokens whose label matches, in the order of the matchers.
func (b *Broker) remove(ctx context.Context, as opencloud.Session, matchers ...func(label string) bool) error {
	tokens, err := as.Tokens(ctx)
	if err != nil {
		return err
	}
	for _, matches := range matchers {
		for _, t := range tokens {
			if !matches(t.Label) {
				continue
			}
			if err := as.DeleteToken(ctx, t.Secret); err != nil {
				return err
			}
		}
	}
	return nil
}
