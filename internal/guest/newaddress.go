package guest

import "time"

// Move is a guest's change of address.
type Move struct {
	To    Address   // waits for its proof
	Until time.Time // when that wait ends
	From  Address   // the address before the last move
}

// RequestAddress asks a new mailbox for its proof, and changes nothing else. The present address calls a move off.
func (inv *Invitation) RequestAddress(act Act, address Address) error {
	switch {
	case inv.State != Active:
		return inv.wrongState("change the address")
	case !inv.Account.Linked():
		return Refuse(Conflict, "cannot change the address: the guest's account is not settled yet")
	case address == inv.Address:
		inv.callOffMove(act, "called off")
		return nil
	case act.Rules.MiddlewareFor(address).Name != act.Rules.MiddlewareFor(inv.Address).Name:
		return Refuse(Conflict, "cannot change the address: another identity management has the domain %s", address.Domain())
	}
	if err := act.Rules.CheckDomain(address); err != nil {
		return err
	}
	inv.Move.To, inv.Move.Until = address, act.At.Add(ProofLifetime)
	inv.note(act, EventAddressRequested, string(address))
	inv.dropMail(MailConfirmAddress)
	inv.mail(act, MailConfirmAddress, Person{Name: inv.DisplayName, Mail: string(address), Language: inv.Language})
	return nil
}

// ConfirmAddress moves the guest to the address whose mailbox has been proved.
func (inv *Invitation) ConfirmAddress(act Act, proved Address) error {
	if proved == "" || proved != inv.Move.To || !act.At.Before(inv.Move.Until) {
		return Refuse(Conflict, "the change of address is over; ask an administrator to start it again")
	}
	if err := act.Rules.CheckDomain(proved); err != nil {
		return err
	}
	inv.note(act, EventAddressChanged, "from "+string(inv.Address)+" to "+string(proved))
	inv.mail(act, MailAddressChanged, inv.Guest())
	inv.Move, inv.Address, inv.AddressVerifiedAt, inv.Undeliverable = Move{From: inv.Address}, proved, act.At, ""
	if a := &inv.Account; a.Task == NoTask { // any other task sets the address too
		a.owe(TaskAddress, act.At)
	}
	inv.tellIdM(act, IdMAddressChanged)
	return nil
}

func (inv *Invitation) callOffMove(act Act, why string) {
	if inv.Move.To != "" {
		inv.note(act, EventAddressRequested, string(inv.Move.To)+": "+why)
		inv.Move.To, inv.Move.Until = "", noTime
		inv.dropMail(MailConfirmAddress)
	}
}
