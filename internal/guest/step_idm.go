package guest

import (
	"fmt"
	"slices"
	"strings"
)

// IdMEvent is the type of an event for the identity management.
type IdMEvent string

// The events of the IdM contract.
const (
	IdMCreated        IdMEvent = "invitation.created"
	IdMRedeemed       IdMEvent = "invitation.redeemed"
	IdMResent         IdMEvent = "invitation.resent"
	IdMAccepted       IdMEvent = "invitation.accepted"
	IdMUpdated        IdMEvent = "invitation.updated"
	IdMDeclined       IdMEvent = "invitation.declined"
	IdMExpired        IdMEvent = "invitation.expired"
	IdMRevoked        IdMEvent = "invitation.revoked"
	IdMDeactivated    IdMEvent = "guest.deactivated"
	IdMActivated      IdMEvent = "guest.activated"
	IdMInactive       IdMEvent = "guest.expired"
	IdMConverted      IdMEvent = "guest.converted"
	IdMDeleted        IdMEvent = "guest.deleted"
	IdMDemoted        IdMEvent = "guest.demoted"
	IdMAddressChanged IdMEvent = "guest.addressChanged"
)

// accountChanges holds the events that ask the IdM to change an account, with the mail that asks a help desk the same.
var accountChanges = map[IdMEvent]MailKind{
	IdMDeactivated: MailHelpDeskDisable, IdMInactive: MailHelpDeskDisable, IdMActivated: MailHelpDeskEnable,
	IdMConverted: MailHelpDeskConvert, IdMDemoted: MailHelpDeskDemote, IdMDeleted: MailHelpDeskDelete,
	IdMAddressChanged: MailHelpDeskAddress,
}

func (m Message) changesAccess() bool { return accountChanges[m.Event] != "" }

// idmSteps tells the identity management of each change, and waits for those that concern access.
func idmSteps(inv *Invitation) (steps []Step) {
	if f, failed := inv.Failure(StepIdM); failed {
		step := notice(ProblemIdMFailed, Verbatim(f.Detail))
		if inv.State != Pending {
			step.Status = StatusError
		}
		steps = append(steps, step)
	}
	for _, m := range inv.Messages {
		if m.changesAccess() {
			steps = append(steps, Step{Says: Say("step.tellIdM", "telling the identity management"), Status: StatusInProgress})
		}
		if m.Event != "" && m.LastError != "" && !inv.idmHasExplained(m) {
			steps = append(steps, notice(ProblemIdM, Verbatim(m.LastError)))
		}
	}
	return steps
}

// idmHasExplained reports whether the middleware has refused an event for the cause that it has also reported as a
// failure. It is then answering, and the fault lies behind it. Answers are cut short, so only the start counts.
func (inv *Invitation) idmHasExplained(m Message) bool {
	f, failed := inv.Failure(StepIdM)
	return failed && strings.Contains(m.LastError, fmt.Sprintf("%.100s", Line(f.Detail)))
}

// tellIdM queues an event. Where no middleware listens, the help desk is asked for a change to the account.
func (inv *Invitation) tellIdM(act Act, event IdMEvent) {
	if request := accountChanges[event]; request != "" {
		inv.Account.Confirmed = false
		inv.mailHelpDesk(act, request)
	}
	ordinary := inv.Account.Regular() && event == IdMUpdated
	if act.Rules.MiddlewareFor(inv.Address).Listens && !ordinary {
		inv.queue(act, Message{Event: event})
	}
}

func (inv *Invitation) mailHelpDesk(act Act, kind MailKind) {
	if act.Rules.HelpDesk != "" && !act.Rules.MiddlewareFor(inv.Address).Listens {
		inv.mailTo(act, Person{Mail: string(act.Rules.HelpDesk)}, kind)
	}
}

// recallHelpDesk takes back the request for an account, which the help desk may have made by now. It comes ahead of
// the change of state, which drops a request that is still queued.
func (inv *Invitation) recallHelpDesk(act Act) {
	if !inv.hasQueuedMail(MailHelpDesk) && !inv.Account.Regular() {
		inv.mailHelpDesk(act, MailHelpDeskDelete)
	}
}

func (inv *Invitation) hasQueuedEvent(event IdMEvent) bool {
	return slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Event == event })
}

// IdMTold records a delivered event. With done, the IdM has also said that it has acted on it.
func (inv *Invitation) IdMTold(act Act, m Message, done bool) {
	if !inv.IsQueued(m) {
		return
	}
	if slices.ContainsFunc(inv.Messages, func(queued Message) bool { return queued.ID == m.ID && inv.idmHasExplained(queued) }) {
		inv.clearFailure(StepIdM)
	}
	inv.Discard(m)
	inv.audit(act, EventIdMTold, string(m.Event))
	if done && m.changesAccess() && !slices.ContainsFunc(inv.Messages, Message.changesAccess) {
		inv.confirm(act)
	}
}

// IdMFailed records a try that failed. Events are never given up.
func (inv *Invitation) IdMFailed(act Act, m Message, problem string) {
	act.Reason = Excerpt(problem)
	inv.recordRetry(act, m, EventIdMFailed, string(m.Event))
}

func (inv *Invitation) checkStillIn(state State) error {
	if state != inv.State {
		return Conflict.Refusal("stateMovedOn", "the invitation is {Cause} by now", string(inv.State))
	}
	return nil
}

// Confirm takes the IdM's report that the account matches the given state.
func (inv *Invitation) Confirm(act Act, state State) error {
	if err := inv.checkStillIn(state); err != nil || inv.Account.Confirmed {
		return err
	}
	inv.audit(act, EventConfirmed, string(state))
	inv.confirm(act)
	return nil
}

func (inv *Invitation) confirm(act Act) {
	a := &inv.Account
	a.Confirmed = true
	inv.clearFailure(StepIdM)
	if a.MayLeaveFiles() {
		inv.wake(act, Changed)
	} else if a.State == AccountLeftToIdM || a.State == AccountStuck {
		inv.finishTask(act, AccountVouched)
	}
}

// CanDismissIdMFailure reports whether the IdM has reported a failure that leaves nobody with access that they should not have.
func (inv *Invitation) CanDismissIdMFailure() bool {
	_, failed := inv.Failure(StepIdM)
	return failed && inv.State == Active && !slices.ContainsFunc(inv.Messages, func(m Message) bool { return m.Event != "" })
}

// DismissIdMFailure takes an admin's decision that nothing is left to do about it. It confirms no change.
func (inv *Invitation) DismissIdMFailure(act Act) error {
	if !inv.CanDismissIdMFailure() {
		return Conflict.Refusal("nothingToDismiss", "only an active guest's failure in the identity management can be dismissed, once it is no longer retried")
	}
	inv.clearFailure(StepIdM)
	inv.audit(act, EventAccountNoticed, "the identity management's failure is dismissed")
	inv.did(Say("failureDismissed", "the notice about {Guest} is dismissed", inv.label()))
	return nil
}

// Fail takes the IdM's report that it could not make the account match the given state. The reason is the act's.
func (inv *Invitation) Fail(act Act, state State) error {
	if act.Reason == "" {
		return Invalid.Refusal("noFailureReason", "say in reason what could not be done")
	}
	known, _ := inv.Failure(StepIdM)
	if err := inv.checkStillIn(state); err != nil || known.Detail == act.Reason {
		return err
	}
	inv.Account.Confirmed = false
	inv.setFailure(act, StepIdM, act.Reason)
	inv.audit(act, EventIdMFailed, string(state))
	return nil
}
