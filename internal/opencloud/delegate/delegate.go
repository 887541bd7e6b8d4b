// Package delegate lets Guestflow act as an inviter, days after the invite, through an OpenCloud app token.
//
// Every token that it makes carries this site's label. When it is done with an inviter's token it deletes all with
// that label, and so also those whose secret was lost with an answer or in a crash.
package delegate

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

// grace is how far a stored token outlives an invitation. It is renewed when half of that is left.
const grace = 30 * 24 * time.Hour

// Broker makes, keeps and deletes inviters' tokens.
type Broker struct {
	Impersonate   bool // mint a short token when needed, and store none
	InvitationTTL time.Duration
	// SiteID names this site in the labels of tokens: the fingerprint of its first key. It defaults to that of Key.
	SiteID    string
	Store     *store.Store
	Cloud     *opencloud.Client
	Admin     opencloud.Session
	Directory *directory.Directory
	Key       *seal.Key
	Now       func() time.Time

	mu        sync.Mutex
	userNames map[string]string // of inviters, by id, as last seen; only for impersonation

	lateChecks sync.WaitGroup

	sweeping sync.Mutex
	tries    map[string]sweepTries // by inviter
}

// As runs fn with an inviter's rights of this moment. A guest.Refusal means that there is no way to act as them.
// fn must pass on opencloud.ErrUnauthorized, and may then be run once more.
func (b *Broker) As(ctx context.Context, inviterID string, fn func(opencloud.Session) error) error {
	if b.Impersonate {
		return b.locked(ctx, inviterID, func() error { return b.impersonate(ctx, inviterID, fn) })
	}
	stored, err := b.Store.Delegation(ctx, inviterID)
	if err != nil {
		return err
	}
	t, readable := b.open(stored)
	if !readable || !stored.Live {
		_, err := b.enabledAccount(ctx, inviterID) // for the better reason, if there is one
		return cmp.Or(err, errNoToken)
	}
	err = b.withToken(ctx, stored, t, func(as opencloud.Session, _ string) error { return fn(as) })
	if !errors.Is(err, errNoToken) {
		return err
	}
	if latest, err := b.Store.Delegation(ctx, inviterID); err != nil || latest != stored {
		return errors.Join(err, errors.New("the inviter's token was replaced while in use"))
	}
	return errNoToken
}

// The reasons why there is no way to act as an inviter.
var (
	errNoAccount error = guest.Conflict.Refusal("inviterDeleted", "the inviter's account no longer exists")
	errDisabled  error = guest.Conflict.Refusal("inviterDisabled", "the inviter's account is disabled")
	errNoToken   error = guest.Conflict.Refusal("noInviterToken", "Guestflow no longer holds a working token of the inviter")
)

func (b *Broker) enabledAccount(ctx context.Context, inviterID string) (guest.User, error) {
	user, found, err := b.Directory.Find(ctx, inviterID)
	switch {
	case err != nil:
		return user, err
	case !found:
		return user, errNoAccount
	case !user.Enabled:
		return user, errDisabled
	}
	return user, nil
}

// withToken runs fn with a stored token. OpenCloud refuses the token of an account that is disabled, deleted or
// renamed, so the account is looked up only after a refusal.
func (b *Broker) withToken(ctx context.Context, stored store.Delegation, t token, fn func(as opencloud.Session, userName string) error) error {
	refusal := fn(b.session(stored.UserName, t), stored.UserName)
	if !errors.Is(refusal, opencloud.ErrUnauthorized) {
		return refusal
	}
	user, err := b.enabledAccount(ctx, stored.UserID)
	if err != nil {
		return err
	}
	// OpenCloud also answers 401 while it starts and while its directory is down. So the token is dead only if it
	// is refused again, between two calls that the service account gets through.
	session := b.session(user.UserName, t)
	_, err = session.Me(ctx)
	switch {
	case errors.Is(err, opencloud.ErrUnauthorized):
		return cmp.Or(b.Directory.Check(ctx), errNoToken)
	case err != nil:
		return err
	case user.UserName != stored.UserName:
		return fn(session, user.UserName)
	}
	return refusal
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
func (b *Broker) Label() string {
	return "Guestflow shares for guests " + cmp.Or(b.SiteID, b.Key.Fingerprint())
}

func (b *Broker) newLabel() string { return b.Label() + "-" + rand.Text()[:8] }

func (b *Broker) locked(ctx context.Context, userID string, fn func() error) error {
	return b.Store.WithLock(ctx, "tokens of "+userID, fn)
}
