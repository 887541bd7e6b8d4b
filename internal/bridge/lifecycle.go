package bridge

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// listed is the type of the event that the bridge makes up for an invitation found by listing.
const listed = "listed"

// handle makes the account match the event's invitation. With confirm it tells Guestflow so, for
// callers that have no webhook to answer.
func (b *Bridge) handle(ctx context.Context, e contract.Event, confirm bool) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	unlock, err := b.busy.lock(ctx, e.Data.ID)
	if err != nil {
		return err
	}
	defer unlock()

	// A queued event or a long list may be stale, and acting on it could undo a later change.
	inv, found, err := b.guestflow.Get(ctx, e.Data.ID)
	switch {
	case err != nil:
		return err
	case !found && !e.Data.State.Over():
		return nil // erased since, so the event of its end is still to come
	case !found: // erased, but the account made for it may be left
		inv, confirm = contract.Invitation{ID: e.Data.ID, State: e.Data.State, UserType: e.Data.UserType}, false
	case inv.ID != e.Data.ID: // merged into another guest's, which is its end
		inv, confirm = contract.Invitation{ID: e.Data.ID, State: contract.Deleted}, false
	}

	if inv.State == contract.Pending {
		return b.onboard(ctx, inv, e)
	}
	b.setUps.forget(inv.ID)
	acted, err := b.follow(ctx, inv, e)
	if err != nil || !confirm || e.Type == listed && !acted {
		return err
	}
	return b.guestflow.Confirm(ctx, inv.ID, inv.State)
}

// follow applies what became of an invitation that is no longer pending.
func (b *Bridge) follow(ctx context.Context, inv contract.Invitation, e contract.Event) (acted bool, err error) {
	if e.Type == listed && inv.State.Over() {
		inv.User = contract.User{} // it may have ended years ago, and the name be someone else's by now
	}
	a, spare, err := b.accountOf(ctx, inv)
	if spare != nil && spare.Guest && !spare.Ready {
		err = b.remove(ctx, inv, spare) // half-made, and now of no use
	}
	if err != nil || a == nil {
		return false, err
	}
	locked := inv.State == contract.Inactive || inv.State == contract.Deactivated
	switch {
	case inv.IsMember():
		// An invitation also ends as a member when its address had an account. That promotes nobody.
		overdue := a.Invitation == inv.ID && a.Ready && a.Enabled && names(inv.User, a)
		if a.Guest && (e.Type == contract.GuestConverted || overdue) {
			return true, b.did("promoted", inv, b.idm.Promote(ctx, a))
		}
	case !a.Guest:
		if a.Enabled && (locked || inv.State == contract.Deleted && e.Type != listed) {
			return false, fmt.Errorf("the account %s is not marked as a guest, so the bridge leaves it alone: mark it, or disable it by hand", a.Name)
		}
	case inv.State.Over():
		return true, b.remove(ctx, inv, a)
	case locked && (a.Enabled || e.Type != listed): // an event may be the retry of a half-done lock
		return true, b.did("disabled", inv, b.idm.SetEnabled(ctx, a, false))
	case inv.State == contract.Active && !a.Enabled && strings.HasPrefix(e.Type, "guest."):
		// Only on Guestflow's word: an admin may have locked the account in the IdM on purpose.
		return true, b.did("enabled", inv, b.idm.SetEnabled(ctx, a, true))
	}
	return false, nil
}

// accountOf returns the account made for the invitation. If it was accepted with another, it returns
// that one, and the one made for it as spare.
func (b *Bridge) accountOf(ctx context.Context, inv contract.Invitation) (a, spare *account.Account, err error) {
	own, err := b.idm.ByInvitation(ctx, inv.ID)
	if err != nil || inv.User.Name == "" || own != nil && names(inv.User, own) {
		return own, nil, err
	}
	other, err := b.idm.ByName(ctx, inv.User.Name)
	if err != nil || other == nil {
		return own, nil, err
	}
	return other, own, nil
}

// names reports whether an OpenCloud user is this account.
func names(u contract.User, a *account.Account) bool {
	return u.ID != "" && u.ID == a.CloudID || strings.EqualFold(u.Name, a.Name) || u.Name == a.ID
}

// remove deletes a guest's account, unless a live invitation was accepted with it or waits for it.
func (b *Bridge) remove(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	live, err := b.guestflow.List(ctx, contract.Pending, contract.Active, contract.Inactive, contract.Deactivated, contract.Member)
	needs := func(l contract.Invitation) bool { return names(l.User, a) || l.ID == a.Invitation && l.ID != inv.ID }
	if err != nil || slices.ContainsFunc(live, needs) {
		return err
	}
	// OpenCloud's user goes first, because only the account leads to it.
	if err := b.removePrecreated(ctx, a); err != nil {
		return err
	}
	return b.did("deleted", inv, b.idm.Delete(ctx, a))
}

func (b *Bridge) removePrecreated(ctx context.Context, a *account.Account) error {
	if b.cloud == nil {
		return nil
	}
	user, err := b.cloud.ByName(ctx, b.cloudName(a))
	if err != nil || user == nil {
		return err
	}
	return b.cloud.Delete(ctx, user)
}

// cloudName returns the user name that autoprovisioning gives the account.
func (b *Bridge) cloudName(a *account.Account) string {
	if b.cfg.PrecreateAs == "id" {
		return a.ID
	}
	return a.Name
}

// did logs a change to an account, if it worked.
func (b *Bridge) did(what string, inv contract.Invitation, err error) error {
	if err == nil {
		b.log.Info("account "+what, "invitation", inv.ID)
	}
	return err
}
