package guest

import (
	"slices"
	"time"
)

const (
	// secondLook is how long an account must stay missing before there is taken to be nothing to change.
	secondLook = 2 * time.Second
	// lastLook is the same before an erasure, after which nobody can notice that the account is back.
	lastLook = 10 * time.Minute
	// WatchGoneFor is how long an account that was only ever seen missing is looked for after its guest's deletion.
	WatchGoneFor = 90 * 24 * time.Hour
)

// Observe brings the record in line with the account as OpenCloud shows it.
func (inv *Invitation) Observe(act Act, user User) {
	a := &inv.Account
	switch {
	case a.State == AccountAwaited && a.Task == NoTask && inv.State.Suspended():
		a.owe(TaskDisable, act.At)
		inv.note(act, EventAccountNoticed, "the account has appeared although the guest is "+string(inv.State))
	case a.State == AccountGone:
		a.owe(TaskRemove, act.At)
		inv.note(act, EventAccountNoticed, "the account is back although the guest is deleted")
	case a.State == AccountMissing:
		a.owe(a.Task, act.At)
		inv.note(act, EventAccountNoticed, "OpenCloud shows the account again")
	}
	if a.Linked() && inv.governsAccount() {
		a.UserName = user.UserName
		inv.observeRole(act, user.Role)
	}
	if a.Linked() && inv.State.IsGuest() {
		inv.observeEnabled(act, user.Enabled)
	}
}

func (inv *Invitation) observeRole(act Act, role Role) {
	a := &inv.Account
	changed := role == RoleUser || role == RoleOther
	switch {
	case a.Role == GuestRoleOwed:
	case a.Role == GuestRoleChanged && role == RoleGuest:
		a.Role = GuestRoleGiven
		inv.note(act, EventAccountNoticed, "the account has the guest role again")
	case changed && act.Rules.ConvertOnRoleChange && inv.State.IsGuest():
		inv.becomeMember(act, NoTask, DecidedByRoleChange, "the account was promoted in OpenCloud")
	case changed && a.Role == GuestRoleGiven:
		a.Role = GuestRoleChanged
		inv.note(act, EventRoleChanged, "")
		if a.Task == TaskRemove { // whoever asked for the deletion did not know of this
			a.Task = NoTask
			a.enter(AccountRemovalHeld, act.At)
		}
	}
}

func (inv *Invitation) observeEnabled(act Act, enabled bool) {
	a := &inv.Account
	wasDisabled, matches := a.Disabled, enabled == (inv.State == Active)
	switch {
	case a.State == AccountVouched && matches:
		a.enter(AccountReady, act.At)
	case a.State != AccountReady || matches:
	case inv.State.Suspended():
		// A directory with no way to disable has never shown it disabled. There, the IdM's word still stands.
		a.Confirmed = a.Confirmed && !wasDisabled
		a.owe(TaskDisable, act.At)
		inv.note(act, EventAccountNoticed, "the account is enabled although the guest is "+string(inv.State))
	case !wasDisabled:
		inv.note(act, EventAccountNoticed, "the account was disabled in OpenCloud")
	}
	a.Disabled = !enabled
}

// ObserveMissing records that OpenCloud does not show the account. A directory that fails can look like that, so it
// deletes nothing, and ends no task before a second look.
func (inv *Invitation) ObserveMissing(act Act) {
	a := &inv.Account
	waited, patience := act.At.Sub(a.Since), secondLook
	if inv.Erase && !a.Confirmed {
		patience = lastLook
	}
	switch {
	case a.State == AccountNamed:
		a.enter(AccountAwaited, act.At)
	case a.State == AccountAwaited && (a.Task == TaskDisable || a.Task == TaskRemove) && waited >= secondLook:
		a.Task = NoTask
	case a.State == AccountMissing && a.Task == TaskRemove && waited >= patience:
		inv.finishTask(act, AccountGone)
	case a.State == AccountRemovalHeld:
		a.enter(AccountGone, act.At)
	case a.State == AccountMissing || !a.Linked():
	case a.Task == TaskRemove:
		a.enter(AccountMissing, act.At)
	case a.Task != NoTask || inv.State.IsGuest():
		a.enter(AccountMissing, act.At)
		inv.note(act, EventAccountMissing, "")
	}
}

// ObserveInviter records whether an inviter's account is disabled or deleted.
func (inv *Invitation) ObserveInviter(act Act, userID string, gone bool) {
	i := slices.IndexFunc(inv.Inviters, func(p Inviter) bool { return p.ID == userID })
	if i < 0 || inv.Inviters[i].Gone == gone {
		return
	}
	inv.Inviters[i].Gone = gone
	if gone && userID == inv.Sponsor.ID {
		inv.note(act, EventSponsorGone, inv.Sponsor.Label())
	}
}

// ObserveSpaces records what OpenCloud shows of the guest's memberships. left holds the spaces that it shows without them.
func (inv *Invitation) ObserveSpaces(act Act, manager bool, left func(driveID string) bool) {
	if manager && !inv.Account.Manager {
		inv.note(act, EventAccountNoticed, "the guest was made the Manager of a space")
	}
	inv.Account.Manager = manager
	inv.sharesEnded(act, func(g Grant) bool { return g.ItemID == "" && left(g.DriveID) })
}

// ObserveUnshared records that OpenCloud has announced the end of a share.
func (inv *Invitation) ObserveUnshared(act Act, permissionID string) {
	inv.sharesEnded(act, func(g Grant) bool { return g.ItemID != "" && g.PermissionID == permissionID })
}
