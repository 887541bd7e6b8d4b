package guest

import (
	"strings"
	"time"
)

// AddressChange is a guest's move to another address.
type AddressChange struct {
	To    Address   // waits for its proof
	Until time.Time // when that wait ends
	From  Address   // the address before the last move
}

// addressSteps waits for the proof of a new mailbox.
func addressSteps(inv *Invitation) []Step {
	if refusal, refused := inv.Failure(StepAddress); refused && inv.State == Active {
		why := Say("newAddressRefused", "the guest has not moved, as the mail to the new address was refused").Because(Verbatim(refusal.Detail))
		return []Step{notice(ProblemUndeliverable, why)}
	}
	if inv.Move.To == "" {
		return nil
	}
	return []Step{{Says: Say("step.confirmAddress", "waiting for the guest to confirm a new address"), Status: StatusPending}}
}

// RequestAddress asks a new mailbox for its proof, and changes nothing else. The present address calls a move off.
func (inv *Invitation) RequestAddress(act Act, address Address) error {
	switch {
	case inv.State != Active:
		return inv.wrongState("change the address")
	case !inv.Account.Identified():
		return Conflict.Refusal("accountUnsettled", "cannot change the address: the guest's account is not settled yet")
	case address == inv.Address && inv.MoveBounced():
		inv.did(Say("bounceSettled", "{Guest} keeps this address", inv.label()))
		inv.audit(act, EventAddressRequested, "called off")
		inv.clearFailure(StepAddress)
		return nil
	case address == inv.Address && inv.Move.To == "":
		inv.noteSameAddress()
		return nil
	case address == inv.Address:
		inv.did(Say("addressKept", "{Guest} keeps this address; the move to {Address} is called off", inv.label(), inv.Move.To.Unicode()))
		inv.callOffMove(act, "called off")
		return nil
	case act.Rules.MiddlewareFor(address).Name != act.Rules.MiddlewareFor(inv.Address).Name:
		return Conflict.Refusal("otherIdM", "cannot change the address: another identity management has the domain {Domain}", address.Domain())
	}
	if err := act.Rules.CheckDomain(address); err != nil {
		return err
	}
	inv.clearFailure(StepAddress)
	inv.Move.To, inv.Move.Until = address, act.At.Add(ProofLifetime)
	inv.audit(act, EventAddressRequested, string(address))
	inv.did(Say("addressRequested", "{Guest} moves to {Address} once they confirm it with the link that is mailed there", inv.label(), address.Unicode()))
	inv.dropMail(MailConfirmAddress)
	inv.mailTo(act, Person{Name: inv.DisplayName, Mail: string(address), Language: inv.Language}, MailConfirmAddress)
	return nil
}

func (inv *Invitation) noteSameAddress() {
	inv.Note(Say("sameAddress", "nothing was changed: {Guest} is their address already", inv.label()))
}

// MoveBounced reports whether the last change of address ended because its mail was refused.
func (inv *Invitation) MoveBounced() bool {
	_, bounced := inv.Failure(StepAddress)
	return bounced
}

// ConfirmAddress moves the guest to the address whose mailbox has been proved.
func (inv *Invitation) ConfirmAddress(act Act, proved Address) error {
	if proved == "" || proved != inv.Move.To || !act.At.Before(inv.Move.Until) {
		return Conflict.Refusal("moveOver", "the change of address is over; ask an administrator to start it again")
	}
	if err := act.Rules.CheckDomain(proved); err != nil {
		return err
	}
	inv.audit(act, EventAddressChanged, "from "+string(inv.Address)+" to "+string(proved))
	inv.did(Say("addressChanged", "{Guest} has moved to {Address}", inv.label(), proved.Unicode()))
	inv.mailTo(act, inv.Guest(), MailAddressChanged)
	if inv.Address.IsName(inv.DisplayName) {
		inv.DisplayName = ""
	}
	inv.Move, inv.Address, inv.AddressVerifiedAt = AddressChange{From: inv.Address}, proved, act.At
	inv.clearFailure(StepMail)
	if a := &inv.Account; a.Task == NoTask { // any other task sets the address too
		a.assign(TaskAddress, act.At)
	}
	inv.tellIdM(act, IdMAddressChanged)
	return nil
}

// IsName reports whether a name is only this address, as with an account that was made for a guest without one.
func (a Address) IsName(name string) bool { return a != "" && strings.EqualFold(name, string(a)) }

func (inv *Invitation) callOffMove(act Act, why string) {
	inv.clearFailure(StepAddress)
	if inv.Move.To != "" {
		inv.audit(act, EventAddressRequested, string(inv.Move.To)+": "+why)
		inv.Move.To, inv.Move.Until = "", noTime
		inv.dropMail(MailConfirmAddress)
	}
}
