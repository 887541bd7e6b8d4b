package bridgetest

import (
	"cmp"
	"errors"

	"github.com/guestflow/guestflow/internal/guest"
)

// Change is something that happens to an invitation in Guestflow.
type Change func(*guest.Invitation, guest.Act) error

// What people and the workflow do.
var (
	Redeem     Change = (*guest.Invitation).Redeem
	Resend     Change = (*guest.Invitation).Resend
	Decline    Change = (*guest.Invitation).Decline
	Deactivate Change = (*guest.Invitation).Deactivate
	Activate   Change = (*guest.Invitation).Activate
	Convert    Change = (*guest.Invitation).Convert
	Remove     Change = func(inv *guest.Invitation, act guest.Act) error { return inv.Delete(act, false) }
	// Arrive is the guest coming back to Guestflow's page from their set-up.
	Arrive Change = func(inv *guest.Invitation, act guest.Act) error { inv.Arrive(act); return nil }
	// Expire lets the deadline of the present state arrive.
	Expire Change = func(inv *guest.Invitation, act guest.Act) error {
		act.At = inv.ExpiresAt
		return inv.Tick(act, []guest.Coverage{{Until: act.At}})
	}
	// Identify stands for OpenCloud showing the account as a new guest's, and taking the role.
	Identify Change = func(inv *guest.Invitation, act guest.Act) error {
		inv.Identify(act, userOf(inv, guest.RoleGuest), guest.History{})
		return Settle(inv, act)
	}
	// IdentifyAsUsed stands for OpenCloud showing an account that may be an employee's.
	IdentifyAsUsed Change = func(inv *guest.Invitation, act guest.Act) error {
		user := userOf(inv, guest.RoleUser)
		user.Mail, user.LastSignIn = "", act.At
		inv.Identify(act, user, guest.History{})
		return nil
	}
	// Settle stands for OpenCloud doing the account's task.
	Settle Change = func(inv *guest.Invitation, act guest.Act) error {
		inv.GuestRoleGiven()
		inv.FinishTask(act, inv.Account.Task)
		return nil
	}
	MakeGuest Change = func(inv *guest.Invitation, act guest.Act) error {
		return inv.MakeGuest(act, userOf(inv, guest.RoleUser))
	}
)

func userOf(inv *guest.Invitation, role guest.Role) guest.User {
	a := inv.Account
	person := guest.Person{ID: cmp.Or(a.UserID, "id-of-"+a.UserName), UserName: a.UserName, Mail: string(inv.Address)}
	return guest.User{Person: person, Role: role, Enabled: true}
}

// AcceptAs is an admin who accepts by hand.
func AcceptAs(userName string) Change { return accept(guest.Claim{UserName: userName}) }

// AcceptAsMember is an admin who accepts by hand, with an account that was there before.
func AcceptAsMember(userName string) Change {
	return accept(guest.Claim{UserName: userName, Existing: true})
}

func accept(claim guest.Claim) Change {
	return func(inv *guest.Invitation, act guest.Act) error { return inv.Accept(act, claim) }
}

// MoveTo is an admin who gives the guest a new address, and the guest who proves it.
func MoveTo(address string) Change {
	return func(inv *guest.Invitation, act guest.Act) error {
		return errors.Join(inv.RequestAddress(act, guest.Address(address)), inv.ConfirmAddress(act, guest.Address(address)))
	}
}
