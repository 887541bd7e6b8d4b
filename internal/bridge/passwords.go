package bridge

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/password"
)

// passwordLifetime runs from the guest's Accept. Guestflow knows when that was, so a bridge that
// remembers nothing still knows which passwords to end.
const passwordLifetime = time.Hour

// passwordsFor returns the back end if the account is one that gets a one-time password, and otherwise nil.
// An account that was not made for this invitation may be in use.
func (b *Bridge) passwordsFor(inv contract.Invitation, a *account.Account) backend.OneTimePasswords {
	if idm, ok := b.idm.(backend.OneTimePasswords); ok && a.Guest && a.Partner == "" && madeFor(inv, a) && idm.UsesOneTimePassword(inv) {
		return idm
	}
	return nil
}

// beginSetUp returns what to tell the guest. That is nothing if they have to press Accept first.
func (b *Bridge) beginSetUp(ctx context.Context, inv contract.Invitation, a *account.Account) (contract.SetUpLink, error) {
	if link, err := b.choosePartner(ctx, inv, a); err != nil || link.URL != "" {
		return link, err
	}
	idm := b.passwordsFor(inv, a)
	if idm == nil {
		return b.idm.SetUp(ctx, a, inv)
	}
	ends := inv.Redeemed.Add(passwordLifetime)
	if !b.now().Before(ends) {
		return contract.SetUpLink{}, nil
	}
	link, err := idm.PrepareSignIn(ctx, a, inv)
	if err != nil {
		return link, err
	}
	if link.OneTimePassword, err = replacePassword(ctx, idm, a); err != nil {
		b.passwords.set(inv.ID, oneTimePassword{accountName: a.Name}) // the last one is due at once
		return link, err
	}
	b.passwords.set(inv.ID, oneTimePassword{accountName: a.Name, ends: ends, ended: link.OneTimePassword == ""})
	link.Expires = ends
	return link, nil
}

// replacePassword returns the new password, or "" if the guest has chosen their own.
func replacePassword(ctx context.Context, idm backend.OneTimePasswords, a *account.Account) (string, error) {
	policy, err := idm.PasswordPolicy(ctx)
	if err != nil {
		return "", err
	}
	for _, candidate := range password.Candidates(policy) {
		var set bool
		if set, err = idm.SetOneTimePassword(ctx, a, candidate); err == nil && set {
			return candidate, nil
		} else if !errors.Is(err, backend.ErrPasswordRefused) {
			break
		}
	}
	return "", err
}

// watchPassword notes the password that an unfinished account may have from before a restart.
// A finished one is left alone for good, also if an admin later demands a new password of it.
func (b *Bridge) watchPassword(inv contract.Invitation, a *account.Account) {
	isKnown := b.passwords.get(inv.ID).accountName != ""
	if a.Ready {
		b.passwords.forget(inv.ID)
	} else if !isKnown && !inv.Redeemed.IsZero() && b.passwordsFor(inv, a) != nil {
		b.passwords.set(inv.ID, oneTimePassword{accountName: a.Name, ends: inv.Redeemed.Add(passwordLifetime)})
	}
}

// EndPasswords ends the one-time passwords whose hour is over. It does not need Guestflow.
func (b *Bridge) EndPasswords(ctx context.Context) error {
	inParallel(b.passwords.due(b.now()), func(id string) {
		err := b.exclusively(ctx, id, func(ctx context.Context) error {
			p := b.passwords.get(id)
			if !p.isDue(b.now()) { // a new one has taken its place meanwhile
				return nil
			}
			a, err := b.idm.ByName(ctx, p.accountName)
			if err == nil && (a == nil || a.Ready) {
				b.passwords.forget(id)
				return nil
			}
			if err == nil {
				err = b.endPassword(ctx, a)
			}
			p.ended, p.retryAt = err == nil, b.now().Add(b.cfg.PollInterval.Std())
			b.passwords.set(id, p)
			return err
		})
		if err != nil && ctx.Err() == nil {
			b.log.Warn("a one-time password has expired, but still works", "invitation", id, "error", err)
		}
	})
	return nil
}

func (b *Bridge) endPassword(ctx context.Context, a *account.Account) (err error) {
	if idm, ok := b.idm.(backend.OneTimePasswords); ok && a.Guest && a.Partner == "" {
		_, err = replacePassword(ctx, idm, a)
	}
	return err
}

// settlePassword is for an invitation that is no longer pending. If an admin has accepted it by hand
// in mid set-up, shares follow, and the one-time password must not open them. The guest then gets
// the IdM's own set-up, as their page no longer shows one.
func (b *Bridge) settlePassword(ctx context.Context, inv contract.Invitation, e contract.Event) error {
	_, known := b.idm.(backend.OneTimePasswords)
	mayHaveOne := e.Type == contract.InvitationAccepted || b.passwords.get(e.Data.ID).accountName != ""
	if known && mayHaveOne && inv.ID == e.Data.ID && !inv.State.Over() {
		a, err := b.ownAccount(ctx, inv)
		if err != nil {
			return err
		}
		if a != nil && !a.Ready && b.passwordsFor(inv, a) != nil {
			if err := b.endPassword(ctx, a); err != nil {
				return fmt.Errorf("ending the one-time password: %w", err)
			}
			b.resumeSetUp(ctx, inv, a)
		}
	}
	if p := b.passwords.get(e.Data.ID); p.ended || !inv.State.Over() { // an account may resist its deletion
		b.passwords.forget(e.Data.ID)
	}
	return nil
}

// resumeSetUp does not hold up later events, such as a deactivation, where the IdM cannot send mail.
func (b *Bridge) resumeSetUp(ctx context.Context, inv contract.Invitation, a *account.Account) {
	if inv.State != contract.Active || !isUser(a, inv.User) && inv.User.Name != "" {
		return
	}
	if _, err := b.idm.SetUp(ctx, a, inv); err != nil {
		b.log.Warn("the guest was accepted by hand, and needs a password from an admin", "invitation", inv.ID, "error", err)
	}
}

// oneTimePassword is one that an account may have. The password itself is not kept.
type oneTimePassword struct {
	accountName   string
	ends, retryAt time.Time
	ended         bool
}

func (p oneTimePassword) isDue(now time.Time) bool {
	return p.accountName != "" && !p.ended && !now.Before(p.ends) && !now.Before(p.retryAt)
}

// oneTimePasswords holds them by invitation. Whoever changes one holds that invitation's lock.
type oneTimePasswords struct {
	mu   sync.Mutex
	byID map[string]oneTimePassword
}

func (all *oneTimePasswords) get(id string) oneTimePassword {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.byID[id]
}

func (all *oneTimePasswords) set(id string, p oneTimePassword) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byID == nil {
		all.byID = map[string]oneTimePassword{}
	}
	all.byID[id] = p
}

func (all *oneTimePasswords) forget(id string) {
	all.mu.Lock()
	defer all.mu.Unlock()
	delete(all.byID, id)
}

func (all *oneTimePasswords) due(now time.Time) (ids []string) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for id, p := range all.byID {
		if p.isDue(now) {
			ids = append(ids, id)
		}
	}
	return ids
}
