package delegate

import (
	"context"
	"errors"
	"time"

	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/store"
)

const impersonationLifetime = 5 * time.Minute

// impersonate runs fn with a short token that the service account mints for the inviter, and deletes the token
// afterwards. The caller holds the inviter's lock.
func (b *Broker) impersonate(ctx context.Context, inviterID string, fn func(opencloud.Session) error) error {
	userName, err := b.userName(ctx, inviterID)
	if err != nil {
		return err
	}
	// The note comes first, so that Sweep deletes the token if this process cannot.
	note := store.Delegation{UserID: inviterID, UserName: userName}
	if err := b.Store.PutDelegation(ctx, note); err != nil {
		return err
	}
	t := token{label: b.newLabel()}
	minted, err := b.Admin.Impersonate(ctx, inviterID, t.label, impersonationLifetime)
	if err != nil {
		b.rememberName(inviterID, "")
		// OpenCloud's answer for a deleted or disabled account is a bare 500.
		if _, reason := b.enabledAccount(ctx, inviterID); errors.Is(reason, errNoAccount) || errors.Is(reason, errDisabled) {
			return reason
		}
		return errors.Join(errors.New("impersonation failed; run guestflow doctor"), err)
	}
	t.secret = minted.Secret
	err = b.withToken(ctx, note, t, func(as opencloud.Session, workingName string) error {
		userName = workingName
		return fn(as)
	})
	if errors.Is(err, errNoToken) {
		err = errors.New("OpenCloud refused a token that it had just made") // the next try makes another
	}
	b.rememberName(inviterID, userName)
	if purgeErr := b.purgeAll(ctx, b.session(userName, t), t); purgeErr != nil {
		return err // the note stays, for Sweep
	}
	return errors.Join(err, b.Store.DeleteDelegation(ctx, inviterID))
}

// userName returns the name that goes with an inviter's tokens. A remembered one may be stale, which withToken mends.
func (b *Broker) userName(ctx context.Context, inviterID string) (string, error) {
	b.mu.Lock()
	name := b.userNames[inviterID]
	b.mu.Unlock()
	if name != "" {
		return name, nil
	}
	user, err := b.enabledAccount(ctx, inviterID)
	return user.UserName, err
}

func (b *Broker) rememberName(inviterID, userName string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.userNames == nil {
		b.userNames = map[string]string{}
	}
	b.userNames[inviterID] = userName
}
