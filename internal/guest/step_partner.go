package guest

import "cmp"

// Home says whether a guest signs in at their own organisation, and so has no password here.
type Home struct {
	HomeOrganization  string // as the IdM has last said; empty if they sign in here
	PasswordRequested bool   // an admin has said that they are to sign in here, for good
}

// AwaitsPassword reports whether the IdM has yet to follow the admin's decision.
func (h Home) AwaitsPassword() bool { return h.PasswordRequested && h.HomeOrganization != "" }

// partnerSteps waits for the IdM to take a guest from their partner.
func partnerSteps(inv *Invitation) []Step {
	if inv.State != Active || !inv.AwaitsPassword() {
		return nil
	}
	return []Step{{Says: Say("step.givePassword", "waiting for the identity management to give the guest a password"), Status: StatusPending}}
}

// SetHomeOrganization takes the IdM's word on where the guest signs in. The empty name stands for here.
func (inv *Invitation) SetHomeOrganization(act Act, name string) error {
	if !inv.State.Live() && inv.State != Member {
		return Conflict.Refusal("stateMovedOn", "the invitation is {Cause} by now", string(inv.State))
	}
	if name != inv.HomeOrganization {
		inv.HomeOrganization = name
		inv.audit(act, EventSignInChanged, cmp.Or(name, "here"))
	}
	return nil
}

// GivePassword asks the IdM to end a guest's sign-in at their partner, and to let them choose a password.
// Repeating it asks again, say after the IdM has failed.
func (inv *Invitation) GivePassword(act Act) error {
	switch {
	case inv.State != Pending && inv.State != Active:
		return inv.wrongState("give a password")
	case inv.HomeOrganization == "":
		return Conflict.Refusal("noPartner", "{Guest} does not sign in at another organisation", inv.label())
	case inv.Account.State == AccountUndecided:
		return errUndecided
	}
	if inv.State == Pending {
		if err := inv.checkOpen(act, "give a password"); err != nil {
			return err
		}
		inv.SetUp.ExpiresAt = act.At // so that their page offers to start again
		inv.mailInvitation(act, "")
	}
	inv.PasswordRequested = true
	inv.audit(act, EventPasswordRequested, "in place of "+inv.HomeOrganization)
	inv.did(Say("passwordRequested", "{Guest} is to get a mail that leads to a password, and will no longer sign in at {Name}", inv.label(), inv.HomeOrganization))
	inv.tellIdM(act, IdMUpdated)
	return nil
}
