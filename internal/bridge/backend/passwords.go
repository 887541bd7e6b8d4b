package backend

import (
	"context"
	"errors"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/password"
)

// OneTimePasswords is a [Backend] whose IdM can make a user replace a password when they sign in with it.
// The bridge makes that password, hands it to Guestflow, and ends it by setting one that nobody is told.
//
// It does so only for accounts that it made. Others get [Backend.SetUp]. An account is not Ready
// until its guest has chosen their own password.
type OneTimePasswords interface {
	// UsesOneTimePassword reports whether the settings call for one for this guest.
	UsesOneTimePassword(inv contract.Invitation) bool
	// PasswordPolicy returns what the IdM is known to demand. The zero policy suits most.
	PasswordPolicy(ctx context.Context) (password.Policy, error)
	// PrepareSignIn takes the place of [Backend.SetUp], and sends nothing. It returns the URL at which the
	// guest signs in, and the UserName if that does not fill it in.
	PrepareSignIn(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error)
	// SetOneTimePassword replaces the account's password with one that must be changed. If the guest has
	// chosen their own, it changes nothing and returns false. It must read that afresh, not from a.
	SetOneTimePassword(ctx context.Context, a *account.Account, password string) (set bool, err error)
}

// ErrPasswordRefused marks a password that breaks the IdM's policy. The bridge then tries one of another form.
var ErrPasswordRefused = errors.New("the password policy refuses the one-time password")
