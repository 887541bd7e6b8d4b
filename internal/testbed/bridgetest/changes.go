package bridgetest

import (
	"cmp"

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
	// Expire lets the deadline of the present state arrive.
	Expire Change = func(inv *guest.Invitation, act guest.Act) error {
		act.At = inv.ExpiresAt
		return inv.Tick(act, []guest.Coverage{{Until: act.At}})
	}
	// Link stands for OpenCloud showing the account.
	Link Change = func(inv *guest.Invitation, act guest.Act) error {
		a := inv.Account
		inv.Link(act, guest.User{Person: guest.Person{ID: cmp.Or(a.UserID, "id-of-"+a.UserName), UserName: a.UserName}}, false)
		inv.FinishTask(act, guest.TaskSetUp)
		return nil
	}
)

// AcceptAs is an admin who accepts by hand.
func AcceptAs(userName string) Change {
	return func(inv *guest.Invitation, act guest.Act) error {
		return inv.Accept(act, guest.Claim{UserName: userName})
	}
}
