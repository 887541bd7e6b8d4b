package backend

import (
	"context"
	"errors"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// Partners is a [Backend] whose IdM can leave a guest's sign-in to their own organisation. Such an
// account has no password, shows its Partner, and is Ready once it is linked to a user there.
type Partners interface {
	// JoinPartner lets the partner for the invited address, and no other, link to the account. It returns
	// where the guest signs in. If the address has no partner, it changes nothing and returns the zero link.
	JoinPartner(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error)
	// Unlink drops the link to the partner's user, and ends the account's sessions.
	Unlink(ctx context.Context, a *account.Account) error
	// LeavePartner unlinks the account for good, and opens the steps of an ordinary set-up.
	LeavePartner(ctx context.Context, a *account.Account) error
}

// ErrUnsafePartner is JoinPartner's answer for a partner that the doctor would fail. Nothing has been changed.
var ErrUnsafePartner = errors.New("the partner is not used")
