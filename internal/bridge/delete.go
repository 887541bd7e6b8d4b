package bridge

import (
	"context"
	"fmt"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// longestToken is how long an access token is taken to outlast its account.
const longestToken = day

// deleteUnlessInUse deletes a guest's account, unless a live invitation was accepted with it or waits for it.
func (b *Bridge) deleteUnlessInUse(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	if needed, err := b.inUse(ctx, inv, a); err != nil || needed {
		return err
	}
	// OpenCloud's user goes first, because only the account leads to it.
	var err error
	if mayHaveTokens := a.Ready || inv.User != (contract.User{}); mayHaveTokens && b.cloud != nil {
		err = b.cloud.Block(ctx, b.cloudName(a), b.now().Add(longestToken))
	} else {
		err = b.deletePrecreated(ctx, a)
	}
	if err != nil {
		return err
	}
	if err := b.logChange("deleted", inv, b.idm.Delete(ctx, a)); err != nil {
		return err
	}
	return b.setDisabledGroup(ctx, a, false)
}

func (b *Bridge) inUse(ctx context.Context, inv contract.Invitation, a *account.Account) (bool, error) {
	if a.Invitation != "" && a.Invitation != inv.ID {
		other, _, err := b.guestflow.Get(ctx, a.Invitation)
		if err != nil || other.ID == a.Invitation && !other.State.Over() {
			return true, err
		}
	}
	return b.guestflow.HasLiveUser(ctx, a.CloudID, a.Name, a.ID)
}

// deleteUnusedAccount cleans up after an invitation that turned out to be for a member, who has another account.
func (b *Bridge) deleteUnusedAccount(ctx context.Context, inv contract.Invitation) error {
	own, err := b.ownAccount(ctx, inv)
	if err != nil || own == nil || !own.Guest || own.Ready || isUser(own, inv.User) {
		return err
	}
	return b.deleteUnlessInUse(ctx, inv, own)
}

// deletePrecreated leaves a user with another role than the guest's to Guestflow.
func (b *Bridge) deletePrecreated(ctx context.Context, a *account.Account) error {
	if b.cloud == nil {
		return nil
	}
	_, err := b.cloud.DeleteGuest(ctx, b.cloudName(a))
	return err
}

// checkNotRenamed fails if a deleted guest's account, which was not found by name, seems to be there under another.
func (b *Bridge) checkNotRenamed(ctx context.Context, inv contract.Invitation) error {
	if inv.Email == "" {
		return nil
	}
	a, err := b.idm.ByAddress(ctx, inv.Email)
	if err != nil || a == nil || !a.Guest || a.Invitation != "" {
		return err
	}
	if needed, err := b.inUse(ctx, inv, a); err != nil || needed {
		return err
	}
	return fmt.Errorf("the guest's account seems to have been renamed to %s: delete it by hand", a.Name)
}
