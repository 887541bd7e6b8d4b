package bridge

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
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
	inv, err := b.guestflow.Get(ctx, e.Data.ID)
	switch gone := rest.Status(err) == http.StatusNotFound; {
	case gone && e.Data.State == contract.Pending:
		return nil // merged into another guest's invitation
	case gone && e.Data.State.Over():
		inv, inv.User = e.Data, contract.User{} // purged, but its own account may be left
	case err != nil:
		return err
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
	a, err := b.accountOf(ctx, inv)
	if err != nil || a == nil {
		return false, err
	}
	locked := inv.State == contract.Inactive || inv.State == contract.Deactivated
	switch {
	case inv.IsMember():
		// An invitation also ends as a member when its address had an account. That promotes nobody.
		if a.Guest && (e.Type == contract.GuestConverted || a.Invitation == inv.ID && a.Ready && names(inv.User, a)) {
			return true, b.did("promoted", inv, b.idm.Promote(ctx, a))
		}
	case !a.Guest:
		if locked && a.Enabled || inv.State == contract.Deleted && e.Type != listed {
			return false, fmt.Errorf("the account %s is not marked as a guest, so the bridge leaves it alone: mark it, or change it by hand", a.Name)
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

// accountOf returns the account made for the invitation, unless it was accepted with another.
func (b *Bridge) accountOf(ctx context.Context, inv contract.Invitation) (*account.Account, error) {
	own, err := b.idm.ByInvitation(ctx, inv.ID)
	if err != nil || inv.User.Name == "" || own != nil && names(inv.User, own) {
		return own, err
	}
	other, err := b.idm.ByName(ctx, inv.User.Name)
	if err != nil || other == nil {
		return own, err
	}
	if own != nil && own.Guest && !own.Ready {
		err = b.remove(ctx, inv, own) // half-made, and now of no use
	}
	return other, err
}

// names reports whether an OpenCloud user is this account.
func names(u contract.User, a *account.Account) bool {
	return u.ID != "" && u.ID == a.CloudID || strings.EqualFold(u.Name, a.Name) || u.Name == a.ID
}

// remove deletes a guest's account, unless a live invitation was accepted with it.
func (b *Bridge) remove(ctx context.Context, inv contract.Invitation, a *account.Account) error {
	live, err := b.guestflow.List(ctx, contract.Active, contract.Inactive, contract.Deactivated, contract.Member)
	if err != nil || slices.ContainsFunc(live, func(l contract.Invitation) bool { return names(l.User, a) }) {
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
	user, err := b.cloud.ByName(ctx, a.ID)
	if err != nil || user == nil {
		return err
	}
	return b.cloud.Delete(ctx, user)
}

// did logs a change to an account, if it worked.
func (b *Bridge) did(what string, inv contract.Invitation, err error) error {
	if err == nil {
		b.log.Info("account "+what, "invitation", inv.ID)
	}
	return err
}
