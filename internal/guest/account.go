package guest

import (
	"cmp"
	"slices"
	"time"
)

// Task is the change that the account still needs. A newer task replaces an older one.
type Task string

// The tasks.
const (
	NoTask      Task = ""
	TaskSetUp   Task = "setUp"
	TaskEnable  Task = "enable"
	TaskConvert Task = "convert"
	TaskDisable Task = "disable"
	TaskRemove  Task = "remove"
)

// Account is what the record knows of the guest's account.
type Account struct {
	UserID   string
	UserName string
	Linked   bool // found in OpenCloud and, for a guest, given the guest role
	Regular  bool // an ordinary user's, which Guestflow never demotes, disables or deletes
	Welcomed bool

	Task      Task
	LeftToIdM bool // the directory is read-only, so the task ends when the IdM confirms
	Stuck     bool // and no IdM listens
	Confirmed bool // the IdM has brought the account in line with the present state

	MissingSince time.Time
}

// Key returns the id or name under which OpenCloud knows the account.
func (a Account) Key() string { return cmp.Or(a.UserID, a.UserName) }

func (a *Account) owe(task Task) {
	a.Task, a.LeftToIdM, a.Stuck, a.Confirmed = task, false, false, false
}

// Role is a user's standing in OpenCloud.
type Role int

// The roles that matter here.
const (
	RoleNone Role = iota
	RoleGuest
	RoleUser
	RoleOther // an admin, a space admin or a custom role
)

// User is an account as OpenCloud shows it.
type User struct {
	Person
	Role       Role
	Enabled    bool
	LastSignIn time.Time
}

// Predates reports whether a claimed account evidently belongs to someone who was there before the invitation.
// OpenCloud keeps no creation date and starts every account as a user, so this is a guard against a mistaken
// callback and no proof.
func (inv *Invitation) Predates(user User) bool {
	addr, used := Address(user.Mail), !user.LastSignIn.IsZero()
	// OpenCloud keeps sign-ins to the second.
	usedBefore := used && user.LastSignIn.Before(inv.CreatedAt.Truncate(time.Second))
	colleague := addr != "" && addr.Domain() == Address(inv.InvitedBy.Mail).Domain()
	someoneElse := user.Role != RoleGuest && addr != inv.Address && (used || colleague)
	return user.Role == RoleOther || usedBefore || someoneElse
}

// Link records that OpenCloud knows the account. A regular one ends the guest's life before it begins.
func (inv *Invitation) Link(act Act, user User, regular bool) {
	a := &inv.Account
	a.UserID, a.UserName, a.Linked = user.ID, user.UserName, true
	inv.DisplayName = cmp.Or(inv.DisplayName, Line(user.Name))
	if regular && !a.Regular {
		inv.spare(act, "the account is older than the invitation")
		// Nobody has promoted the account, so the IdM must not be asked to.
		inv.Messages = slices.DeleteFunc(inv.Messages, func(m Message) bool { return m.Event == IdMConverted })
	}
}

// spare stops treating the account as a guest's.
func (inv *Invitation) spare(act Act, why string) {
	if inv.State != Deleted {
		inv.becomeMember(act, NoTask, why)
		return
	}
	inv.Account.Regular = true
	inv.Account.owe(NoTask)
	inv.dropMail(MailDeleted)
	inv.note(act, EventAccountNoticed, why+", so it is kept")
}

// Observe brings the record in line with what OpenCloud shows: a promotion, or an account enabled behind
// Guestflow's back. canDisable says whether OpenCloud's directory takes changes.
func (inv *Invitation) Observe(act Act, user User, canDisable bool) {
	a := &inv.Account
	if a.Regular || (!inv.State.IsGuest() && a.Task != TaskRemove) {
		return
	}
	a.MissingSince = time.Time{}
	switch {
	case a.Linked && (user.Role == RoleUser || user.Role == RoleOther):
		inv.spare(act, "the account was promoted in OpenCloud")
	case inv.State.Suspended() && a.Task == NoTask && user.Enabled && canDisable:
		a.owe(TaskDisable)
		inv.note(act, EventAccountNoticed, "the account is enabled although the guest is "+string(inv.State))
	}
}

// ObserveMissing records that OpenCloud does not know a linked account. As a directory can be briefly wrong, the
// guest is deleted only when the account is still missing after the grace period.
func (inv *Invitation) ObserveMissing(act Act, grace time.Duration) error {
	a := &inv.Account
	switch {
	case !a.Linked || !inv.State.IsGuest():
	case a.MissingSince.IsZero():
		a.MissingSince = act.At
	case act.At.Sub(a.MissingSince) >= grace:
		act.Reason = "the account was deleted in OpenCloud"
		return inv.Delete(act, false)
	}
	return nil
}

// FinishTask records that the task is done, unless a newer one has replaced it.
func (inv *Invitation) FinishTask(act Act, task Task) {
	a := &inv.Account
	if task == NoTask || a.Task != task {
		return
	}
	a.Task, a.LeftToIdM, a.Stuck = NoTask, false, false
	inv.note(act, EventAccountChanged, string(task))
	switch {
	case task == TaskEnable && a.Welcomed:
		inv.mail(act, MailActivated, Person{})
	case task == TaskConvert:
		inv.mail(act, MailConverted, Person{})
	case task == TaskRemove: // the shares went with the account
		for i := range inv.Grants {
			inv.Grants[i].Unshare = false
		}
	}
}

// LeaveToIdM records that OpenCloud's directory is read-only, so that only the IdM can do the task.
func (inv *Invitation) LeaveToIdM(act Act, task Task) {
	a := &inv.Account
	if a.Task != task {
		return
	}
	if a.Confirmed {
		inv.FinishTask(act, task)
		return
	}
	stuck := !act.Rules.MiddlewareFor(inv.Address).Listens
	if stuck && !a.Stuck {
		inv.note(act, EventAccountStuck, a.stuckReason())
	}
	a.LeftToIdM, a.Stuck = true, stuck
}

func (a Account) stuckReason() string {
	return "cannot " + string(a.Task) + " the account: OpenCloud's directory is read-only and no middleware is connected; do it in the directory"
}

// Confirm takes the IdM's word that the account matches the given state.
func (inv *Invitation) Confirm(act Act, state State) error {
	if state != inv.State {
		return Refuse(Conflict, "the invitation is %s by now", inv.State)
	}
	if !inv.Account.Confirmed {
		inv.note(act, EventConfirmed, string(state))
		inv.confirm(act)
	}
	return nil
}

func (inv *Invitation) confirm(act Act) {
	inv.Account.Confirmed = true
	if inv.Account.LeftToIdM {
		inv.FinishTask(act, inv.Account.Task)
	}
}

// MergeInto hands this invitation's inviters and grants to the guest who turned out to hold the same account.
// One guest and one clock remain; this record stays only as a pointer.
func (inv *Invitation) MergeInto(act Act, holder *Invitation) {
	outside := act
	outside.By = Actor{Kind: BySystem}
	holder.note(outside, EventMerged, "the invitation for "+string(inv.Address)+" names this account")
	for _, inviter := range inv.Inviters {
		if _, known := holder.Inviter(inviter.ID); !known {
			holder.addInviter(inviter)
		}
	}
	for _, g := range inv.Grants {
		if g.State != GrantRevoked {
			g.Unshare = false
			holder.Grants = append(holder.Grants, g)
		}
	}
	if holder.State.Suspended() {
		holder.failPending(outside, "the guest is "+string(holder.State))
	}
	inv.note(act, EventMerged, "into "+holder.ID)
	inv.enter(Deleted, NoTask)
	inv.MergedInto, inv.Grants, inv.Messages, inv.Account = holder.ID, nil, nil, Account{}
}
