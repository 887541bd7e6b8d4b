package delegate

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

// Release deletes an inviter's stored token in OpenCloud, unless one of their grants still needs it.
func (b *Broker) Release(ctx context.Context, inviterID string) error {
	if b.Impersonate {
		return nil
	}
	if needed, err := b.Store.NeedsDelegation(ctx, inviterID); err != nil || needed {
		return err
	}
	return b.locked(ctx, inviterID, func() error { return b.renewOrDelete(ctx, inviterID) })
}

// Sweep finishes releases that failed or were cut short, and renews tokens before they expire.
func (b *Broker) Sweep(ctx context.Context) error {
	b.sweeping.Lock()
	defer b.sweeping.Unlock()
	due, err := b.Store.DelegationsDue(ctx, b.Now().Add(grace/2))
	tries := map[string]sweepTries{}
	for _, d := range due {
		tried, known := b.tries[d.UserID]
		if !known {
			tried.first = b.Now()
		}
		if tried.isDue(b.Now()) {
			if waitErr := b.Directory.Throttle(ctx); waitErr != nil {
				return errors.Join(err, waitErr)
			}
			tried.last = b.Now()
			err = errors.Join(err, b.locked(ctx, d.UserID, func() error { return b.renewOrDelete(ctx, d.UserID) }))
		}
		tries[d.UserID] = tried
	}
	b.tries = tries
	return err
}

// sweepTries spaces out the tries on a token that stays due, as that of a disabled inviter does for ever.
type sweepTries struct{ first, last time.Time }

// isDue waits a quarter of the time that the tries have taken so far, and at most an hour.
func (t sweepTries) isDue(now time.Time) bool {
	return t.last.IsZero() || now.Sub(t.last) >= min(t.last.Sub(t.first)/4, time.Hour)
}

// renewOrDelete does to an inviter's token what their grants require. The caller holds their lock.
func (b *Broker) renewOrDelete(ctx context.Context, inviterID string) error {
	stored, err := b.retireIfUnused(ctx, inviterID)
	if err != nil || stored.UserID == "" || (stored.Live && stored.ExpiresAt.After(b.Now().Add(grace/2))) {
		return err
	}
	switch t, readable := b.open(stored); {
	case readable && stored.Live:
		err = b.withToken(ctx, stored, t, func(as opencloud.Session, userName string) error {
			return b.renew(ctx, inviterID, userName, as)
		})
	case readable:
		err = b.withToken(ctx, stored, t, func(as opencloud.Session, _ string) error { return b.purgeAll(ctx, as, t) })
	case b.Impersonate: // a token may be left whose secret was never stored
		err = b.impersonate(ctx, inviterID, func(opencloud.Session) error { return nil })
		if err == nil {
			return nil // it has removed the note itself, if it could delete the tokens
		}
	}
	switch {
	case errors.Is(err, errDisabled):
		return nil // the token works again if they are enabled, so it stays on the list
	case err != nil && !errors.Is(err, errNoAccount) && !errors.Is(err, errNoToken):
		return err
	}
	return b.Store.DeleteDelegation(ctx, inviterID)
}

// retireIfUnused returns the inviter's stored token, which is live only if a grant needs it.
func (b *Broker) retireIfUnused(ctx context.Context, inviterID string) (store.Delegation, error) {
	stored, err := b.Store.Delegation(ctx, inviterID)
	if err != nil || !stored.Live {
		return stored, err
	}
	if err := b.Store.RetireDelegation(ctx, inviterID); err != nil {
		return stored, err
	}
	return b.Store.Delegation(ctx, inviterID)
}

// renew leaves the new token alone after an error, as it may be stored all the same.
func (b *Broker) renew(ctx context.Context, inviterID, userName string, as opencloud.Session) error {
	t, err := b.mint(ctx, inviterID, userName, as)
	if err == nil {
		_ = deleteTokens(ctx, b.session(userName, t), b.otherThan(t)) // the release purges again
	}
	return err
}

// purgeAll deletes this site's tokens of the session's user, and last the one in use.
func (b *Broker) purgeAll(ctx context.Context, as opencloud.Session, inUse token) error {
	return deleteTokens(ctx, as, b.otherThan(inUse), inUse.hasLabel)
}

// hasLabel allows for what OpenCloud appends to the label of an impersonation.
func (t token) hasLabel(label string) bool { return strings.HasPrefix(label, t.label) }

func (b *Broker) otherThan(t token) func(label string) bool {
	return func(label string) bool { return strings.HasPrefix(label, b.Label()) && !t.hasLabel(label) }
}

// deleteTokens deletes the tokens whose label matches, in the order of the matchers.
func deleteTokens(ctx context.Context, as opencloud.Session, matchers ...func(label string) bool) error {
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
