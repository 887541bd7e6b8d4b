package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

// noEvent is the type of the event that the bridge makes up when it looks at an invitation of its own accord.
const noEvent = "none"

// outcome is what came of handling an invitation.
type outcome int

const (
	matched   outcome = iota // the account already was as the invitation says
	changed                  // it is now
	leftAlone                // it may not be, and nothing must be confirmed
)

// handle makes the account match the event's invitation. It returns the invitation that it went by,
// which is zero if Guestflow no longer has one of that id. The caller holds the invitation's lock.
func (b *Bridge) handle(ctx context.Context, e contract.Event) (contract.Invitation, outcome, error) {
	// A queued event or a long list may be stale, and acting on it could undo a later change.
	inv, found, err := b.guestflow.Get(ctx, e.Data.ID)
	if err != nil {
		return contract.Invitation{}, leftAlone, err
	}
	if inv.ID == e.Data.ID && inv.State == contract.Pending {
		return inv, matched, b.onboard(ctx, inv, e)
	}
	b.setUps.forget(e.Data.ID)
	if err := b.settlePassword(ctx, inv, e); err != nil {
		return inv, leftAlone, err
	}

	var result outcome
	switch {
	case !found && !e.Data.State.Over(): // erased since, so the event of its end is still to come
	case !found: // erased, but its account may be left
		result, err = b.follow(ctx, e.Data, e.Type)
	case inv.ID != e.Data.ID: // it has become an alias of another guest, and needs no account of its own
		result, err = b.follow(ctx, contract.Invitation{ID: e.Data.ID, State: contract.Deleted}, e.Type)
	default:
		result, err = b.follow(ctx, inv, e.Type)
		return inv, result, err
	}
	return contract.Invitation{}, result, err
}

// follow applies what became of an invitation that is no longer pending. Whether an account is a
// guest's or a member's is Guestflow's decision, and the bridge never makes one of its own.
func (b *Bridge) follow(ctx context.Context, inv contract.Invitation, event string) (outcome, error) {
	if inv.Undecided() {
		return leftAlone, nil
	}
	if inv.IsMember() && !inv.Converted() {
		return matched, b.deleteUnusedAccount(ctx, inv)
	}
	if event == noEvent && inv.State.Over() {
		inv.User = contract.User{} // it may have ended weeks ago, and the name be someone else's by now
	}
	found, err := b.accountsOf(ctx, inv)
	if err != nil {
		return leftAlone, err
	}
	if unused := found.unused; unused != nil && unused.Guest && (!unused.Ready || inv.State.Over()) {
		if err := b.deleteUnlessInUse(ctx, inv, unused); err != nil {
			return leftAlone, err
		}
	}
	switch {
	case inv.IsMember():
		return b.followConversion(ctx, inv, found.inUse, event)
	case inv.State.Over():
		return b.followEnd(ctx, inv, found.inUse, event)
	}
	return b.followGuest(ctx, inv, found, event)
}

func (b *Bridge) followConversion(ctx context.Context, inv contract.Invitation, a *account.Account, event string) (outcome, error) {
	asked := event == contract.GuestConverted
	if a == nil {
		if asked && !inv.State.Over() {
			return leftAlone, errNotFound(inv)
		}
		return matched, nil
	}
	own := madeFor(inv, a)
	missed := inv.DecidedBy == contract.ByAdmin && own && a.Guest && a.Enabled && isUser(a, inv.User)
	if !missed && (!asked || !own && !a.Guest && !inv.Adopted) {
		return matched, nil
	}
	if err := b.setDisabledGroup(ctx, a, false); err != nil {
		return leftAlone, err
	}
	return changed, b.logChange("promoted", inv, b.idm.Promote(ctx, a))
}

func (b *Bridge) followEnd(ctx context.Context, inv contract.Invitation, a *account.Account, event string) (outcome, error) {
	wasAccepted := inv.User != contract.User{}
	switch {
	case a == nil && wasAccepted:
		return matched, b.checkNotRenamed(ctx, inv)
	case a == nil:
		return matched, nil
	case a.Guest || adopted(inv, a):
		return changed, b.deleteUnlessInUse(ctx, inv, a)
	case event == noEvent:
		return leftAlone, nil
	case wasAccepted && (a.Enabled || madeFor(inv, a)):
		return leftAlone, errNotMarked(a, "delete")
	}
	// After a restore from a backup, this may be the account of a guest who has become an employee.
	b.log.Info("account kept, as it is not marked as a guest", "invitation", inv.ID)
	return matched, nil
}

func (b *Bridge) followGuest(ctx context.Context, inv contract.Invitation, found accounts, event string) (outcome, error) {
	a := found.inUse
	toMark := event == contract.GuestDemoted || event == contract.InvitationAccepted && inv.Adopted
	toReaddress := event == contract.GuestAddressChanged
	// Only on Guestflow's word: an admin may have locked the account in the IdM on purpose.
	// A conversion that has been undone since still ends the lock.
	toUnlock := inv.State == contract.Active && (event == contract.GuestActivated || event == contract.GuestConverted)
	toLock := inv.State.Locked()
	toGivePassword := inv.State == contract.Active && inv.PasswordRequested && inv.HomeOrganization != "" && event == contract.InvitationUpdated
	switch {
	case !toMark && !toReaddress && !toUnlock && !toLock && !toGivePassword:
		return matched, nil
	case a == nil && inv.Adopted && event == contract.InvitationAccepted:
		return leftAlone, fmt.Errorf("%w: the IdM does not have the adopted account %s, so it is not marked as a guest's there; "+
			"if only OpenCloud has it, dismiss this notice", backend.ErrUnsupported, inv.User)
	case a == nil:
		return leftAlone, errNotFound(inv)
	}

	// No failure keeps the other steps from being tried, least of all the lock.
	var markErr, accessErr, addressErr error
	if toMark {
		markErr = b.logChange("marked as a guest", inv, b.idm.Demote(ctx, a))
	}
	mayChange := toMark || a.Guest || madeFor(inv, a) || adopted(inv, a)
	result := changed
	switch {
	case !toLock && !toUnlock:
	case !mayChange && a.Enabled == toUnlock: // someone has done it by hand
		result = matched
	case !mayChange && toLock:
		accessErr = errNotMarked(a, "disable")
	case !mayChange:
		accessErr = errNotMarked(a, "enable")
	case toLock && !a.Enabled && event == noEvent: // whereas an event may be the retry of a half-done lock
		result, accessErr = matched, b.setDisabledGroup(ctx, a, true)
	default:
		accessErr = b.setEnabled(ctx, inv, a, toUnlock)
	}
	if accessErr == nil && toLock && found.doubtful {
		accessErr = errNotFound(inv)
	}
	if toReaddress {
		addressErr = b.setAddress(ctx, inv, a, mayChange)
	}
	if (toReaddress || toGivePassword) && addressErr == nil && mayChange {
		addressErr = b.followPartner(ctx, inv, a)
	}
	return result, cmp.Or(accessErr, markErr, addressErr)
}

func (b *Bridge) setEnabled(ctx context.Context, inv contract.Invitation, a *account.Account, enabled bool) error {
	what := "disabled"
	if enabled {
		what = "enabled"
	}
	// Both are tried, so that an outage of one leaves as little open as it can.
	if err := errors.Join(b.setDisabledGroup(ctx, a, !enabled), b.idm.SetEnabled(ctx, a, enabled)); err != nil {
		return err
	}
	return b.logChange(what, inv, b.verify(ctx, a, what, func(now *account.Account) bool { return now.Enabled == enabled }))
}

func (b *Bridge) setDisabledGroup(ctx context.Context, a *account.Account, disabled bool) error {
	if b.disabledGroup == nil {
		return nil
	}
	return b.disabledGroup.SetDisabled(ctx, a, disabled)
}

func (b *Bridge) setAddress(ctx context.Context, inv contract.Invitation, a *account.Account, mayChange bool) error {
	hasIt := func(a *account.Account) bool { return strings.EqualFold(a.Address, inv.Email) }
	switch {
	case !mayChange && hasIt(a):
		return nil
	case !mayChange:
		return fmt.Errorf("%w: the account %s is not marked as a guest, so change its address by hand", backend.ErrUnsupported, a.Name)
	}
	if err := b.unlinkOldAddress(ctx, inv, a); err != nil {
		return err
	}
	if err := b.idm.SetAddress(ctx, a, inv.Email); err != nil {
		return err
	}
	return b.logChange("given a new address", inv, b.verify(ctx, a, "at its new address", hasIt))
}

// verify reads an account again, since an IdM may answer a change with success and ignore it.
func (b *Bridge) verify(ctx context.Context, a *account.Account, wanted string, holds func(*account.Account) bool) error {
	now, err := b.idm.ByName(ctx, a.Name)
	if err == nil && (now == nil || !holds(now)) {
		err = fmt.Errorf("the IdM took the change, but does not show the account %s as %s", a.Name, wanted)
	}
	return err
}

// logChange logs a change to an account if it worked, and passes err on.
func (b *Bridge) logChange(what string, inv contract.Invitation, err error) error {
	if err == nil {
		b.log.Info("account "+what, "invitation", inv.ID)
	}
	return err
}

func errNotFound(inv contract.Invitation) error {
	return fmt.Errorf("the IdM has no account for the OpenCloud user %s: if it was renamed, give it its old name again", inv.User)
}

func errNotMarked(a *account.Account, verb string) error {
	return fmt.Errorf("the account %s is not marked as a guest, so the bridge leaves it alone: mark it, or %s it by hand", a.Name, verb)
}
