package bridge

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// clockTolerance is how far the clocks of Guestflow, the bridge and the IdM may differ.
const clockTolerance = 5 * time.Minute

// accounts is what the IdM has for one invitation.
type accounts struct {
	inUse  *account.Account // the one it was accepted with, or else the one made for it
	unused *account.Account // the one made for it, if it was accepted with another
	// doubtful is true if inUse was made for the invitation, but OpenCloud's user does not lead to it.
	doubtful bool
}

func (b *Bridge) accountsOf(ctx context.Context, inv contract.Invitation) (accounts, error) {
	own, err := b.ownAccount(ctx, inv)
	if err != nil || inv.User.Name == "" || own != nil && isUser(own, inv.User) {
		return accounts{inUse: own}, err
	}
	other, err := b.idm.ByName(ctx, inv.User.Name)
	if err != nil || other == nil {
		return accounts{inUse: own, doubtful: own != nil}, err
	}
	return accounts{inUse: other, unused: own}, nil
}

// ownAccount returns the account that the bridge made for the invitation, or nil.
func (b *Bridge) ownAccount(ctx context.Context, inv contract.Invitation) (*account.Account, error) {
	a, err := b.idm.ByInvitation(ctx, inv.ID)
	if a != nil && !a.Created.IsZero() && a.Created.Before(inv.Created.Add(-clockTolerance)) {
		// The IdM has put our marks on an account that it already had.
		return nil, fmt.Errorf("the account %s is marked as this invitation's but is older, so the bridge leaves it alone: take the mark off it", a.Name)
	}
	return a, err
}

func madeFor(inv contract.Invitation, a *account.Account) bool { return a.Invitation == inv.ID }

// adopted reports whether an admin has made this account a guest's. It then needs no mark, which not
// every IdM has room for. The address guards against a name that has passed to someone else.
func adopted(inv contract.Invitation, a *account.Account) bool {
	return inv.Adopted && a.Address != "" && (strings.EqualFold(a.Address, inv.Email) || strings.EqualFold(a.Address, inv.PreviousEmail))
}

// isUser reports whether the account is that OpenCloud user.
func isUser(a *account.Account, u contract.User) bool {
	return u.ID != "" && u.ID == a.CloudID || u.Name != "" && (strings.EqualFold(u.Name, a.Name) || u.Name == a.ID)
}

// cloudName returns the user name that autoprovisioning gives the account.
func (b *Bridge) cloudName(a *account.Account) string {
	if b.cfg.PrecreateAs == "id" {
		return a.ID
	}
	return a.Name
}
