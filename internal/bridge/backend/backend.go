// Package backend is what the bridge asks of an identity management (IdM). Each kind of IdM has a
// package of its own that implements [Settings] and [Backend], and passes the suite in bridgetest.
package backend

import (
	"context"
	"errors"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// Backend reads and changes the accounts of one IdM. It decides nothing: the bridge says what to do
// to which account.
//
// A lookup returns nil only if the IdM clearly says that there is no such account. An outage, an
// answer that may be cut short and several matches are errors.
//
// Every change but Create may be repeated, and then finishes what a failed try left undone. A change
// to an account that has vanished is an error, except for Delete. Errors are shown to admins and
// logged, so they name the cause and never hold a secret or a set-up link.
type Backend interface {
	// ByInvitation finds the account that Create made for an invitation, also after a promotion.
	ByInvitation(ctx context.Context, id string) (*account.Account, error)
	// ByAddress finds the account with exactly this address, in any letter case.
	ByAddress(ctx context.Context, address string) (*account.Account, error)
	// ByName finds the account that OpenCloud knows by this user name. Under autoprovisioning the
	// name may be the account's id.
	ByName(ctx context.Context, name string) (*account.Account, error)

	// Create makes an enabled account that nobody can sign in to yet. It carries the guest mark, and
	// ByInvitation finds it.
	Create(ctx context.Context, inv contract.Invitation) error
	// SetUp starts whatever makes an account Ready. It returns the link at which the guest does that,
	// a ProviderMail if the IdM mails its own, or the zero link. Where the IdM can redirect afterwards,
	// it leads to inv.LandingURL. It is called again each time the guest asks, until they are Ready.
	SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error)
	// SetEnabled unlocks or locks an account. Locking also ends its sessions, where the IdM can.
	SetEnabled(ctx context.Context, a *account.Account, enabled bool) error
	// Promote makes a guest an enabled member. The guest mark goes last, so that a retry finds it.
	Promote(ctx context.Context, a *account.Account) error
	// Demote takes from any account what Promote gives, and sets the guest mark last. It leaves the
	// account enabled or locked as it was.
	Demote(ctx context.Context, a *account.Account) error
	// SetAddress gives the account an address that Guestflow has proved, and keeps its ID and Name.
	// An IdM that cannot do that returns an error that wraps [ErrUnsupported] and says what to do.
	SetAddress(ctx context.Context, a *account.Account, address string) error
	// Delete removes the account, if it is still there.
	Delete(ctx context.Context, a *account.Account) error

	// Check looks for mistakes in the settings and in the IdM. It changes nothing.
	Check(ctx context.Context) diagnosis.Report
}

// ErrUnsupported marks a change that this IdM can never make. Guestflow shows it, and the bridge does not retry it.
var ErrUnsupported = errors.New("the bridge cannot make this change")

// SignInSource is a [Backend] that also knows when accounts were used.
type SignInSource interface {
	// SignIns returns the uses from since until now. since is zero in the bridge's first round, which
	// asks for all that the IdM remembers. The number of calls must not grow with the number of guests.
	// Older uses, repeats and the accounts of people who are no guests do no harm.
	SignIns(ctx context.Context, since time.Time) (Activity, error)
}

// Activity is what an IdM knows about the use of its accounts.
type Activity struct {
	SignIns []SignIn
	// Complete promises that no use is missing, token refreshes included. Guestflow expires guests on
	// that word. An IdM that does not record refreshes never gives it.
	Complete bool
	// CompleteSince narrows that promise, if the IdM's memory does not reach back as far as was asked.
	CompleteSince time.Time
	// Gap tells the operator why the activity is not complete.
	Gap string
}

// SignIn is one use of an account. Of the account, ID, Name, CloudID and Invitation are read, as far as they are set.
type SignIn struct {
	Account account.Account
	At      time.Time
}

// DisabledGroup is OpenCloud's group of disabled users, in the LDAP directory behind another IdM.
// Joining it stops access tokens and app tokens, which a lock in the IdM does not.
type DisabledGroup interface {
	// SetDisabled adds or removes the directory entry that has the account's CloudID or else its Name.
	// It may be repeated. Adding an entry that is not found is an error. Removing is also called after
	// the account was deleted, and then drops what is left of it in the group.
	SetDisabled(ctx context.Context, a *account.Account, disabled bool) error
	Check(ctx context.Context) diagnosis.Report
}
