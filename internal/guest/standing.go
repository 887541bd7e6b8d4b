package guest

import "time"

// Standing is the answer to "guest or regular user?".
type Standing string

// The standings.
const (
	StandingGuest     Standing = "guest"
	StandingRegular   Standing = "regular"
	StandingUndecided Standing = "undecided" // the signs contradict each other, and an admin has to say
)

// Decider says who decided an account's standing.
type Decider string

// The deciders. A guest whom nobody had to vouch for has none.
const (
	DecidedByAdmin      Decider = "admin"      // convert, make-guest or adopt
	DecidedByClaim      Decider = "claim"      // the IdM or an admin accepted with existingAccount
	DecidedByAddress    Decider = "address"    // the invited address had an ordinary account
	DecidedByRoleChange Decider = "roleChange" // Rules.ConvertOnRoleChange
	DecidedByGuess      Decider = "guess"      // format version 1 went by what OpenCloud showed
)

// Deciders lists every decider.
func Deciders() []Decider {
	return []Decider{DecidedByAdmin, DecidedByClaim, DecidedByAddress, DecidedByRoleChange, DecidedByGuess}
}

// Role is an account's role in OpenCloud.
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

// History is what the record knows of one account.
type History struct {
	// Invitations were accepted with the account as a guest's, and may have ended since.
	Invitations []*Invitation
	Regular     bool // it is a member's or an inviter's
}

// Holder returns the invitation whose guest has the account or is having it removed, or nil.
func (h History) Holder() *Invitation {
	for _, inv := range h.Invitations {
		if inv.governsAccount() && inv.Account.Identified() {
			return inv
		}
	}
	return nil
}

// Governed reports whether an invitation holds or claims the account.
func (h History) Governed() bool {
	for _, inv := range h.Invitations {
		if inv.governsAccount() {
			return true
		}
	}
	return false
}

// wasRemoved reports whether the account is that of a deleted guest, which OpenCloud may keep for a retention time.
func (h History) wasRemoved() bool {
	for _, inv := range h.Invitations {
		if inv.State == Deleted && inv.Account.Identified() {
			return true
		}
	}
	return false
}

// StandingOf is the one rule that tells guests from regular users. The record counts first, so that no change of role
// in OpenCloud makes a guest a member. The role counts only for an account that no invitation governs.
func (r Rules) StandingOf(user User, history History) Standing {
	if history.Holder() != nil {
		return StandingGuest
	}
	for _, inv := range history.Invitations {
		if inv.governsAccount() {
			standing, _ := r.standingAsClaimed(inv, user, history)
			return standing
		}
	}
	if user.Role == RoleGuest {
		return StandingGuest
	}
	return StandingRegular
}

// standingAsClaimed judges an account that was named for an invitation and is not identified yet. OpenCloud keeps no
// creation date and starts every account as a user, so an employee's account differs from a new guest's only by signs.
// Any such sign leaves it undecided, with the doubt in words.
func (r Rules) standingAsClaimed(inv *Invitation, user User, history History) (standing Standing, doubt string) {
	switch a := inv.Account; {
	case a.Standing != StandingGuest:
		return a.Standing, a.Doubt
	case a.DecidedBy == DecidedByAdmin:
		return StandingGuest, ""
	}
	address, used := Address(user.Mail), !user.LastSignIn.IsZero()
	switch {
	case r.IsStaff(inv.Address) || r.IsStaff(address):
		doubt = "its address is in a staff domain"
	case user.Role == RoleGuest:
		return StandingGuest, ""
	case history.Regular:
		doubt = "it is known as a member's"
	case user.Role == RoleOther:
		doubt = "it has a higher role than User"
	case used && user.LastSignIn.Before(inv.CreatedAt.Truncate(time.Second)): // OpenCloud keeps sign-ins to the second
		doubt = "it was in use before the invitation"
	case used && address != inv.Address:
		doubt = "it is in use and does not have the invited address"
	case address != "" && address.Domain() != inv.Address.Domain():
		doubt = "its address is in another domain than the invited one"
	case len(r.StaffDomains) == 0 && inv.isInInvitersDomain():
		doubt = "the address is in its inviter's own domain"
	default:
		return StandingGuest, ""
	}
	return StandingUndecided, doubt
}

// isInInvitersDomain takes the place of the staff domains at a site that has named none.
func (inv *Invitation) isInInvitersDomain() bool {
	for _, inviter := range inv.Parts {
		if Address(inviter.Mail).Domain() == inv.Address.Domain() {
			return true
		}
	}
	return false
}

// TrustsAddressOf reports whether a regular account's address shows whose it is. People can often edit their own
// address unverified, so where the staff domains are known, an address outside them counts only if the record vouches for it.
// Where they are not, an account without a role is left to the middleware: nobody has signed in to it, and only the
// IdM knows who gave it the address and which role it will get.
func (r Rules) TrustsAddressOf(user User, vouchedByRecord bool) bool {
	address := Address(user.Mail)
	if len(r.StaffDomains) > 0 || vouchedByRecord {
		return vouchedByRecord || r.IsStaff(address)
	}
	return user.Role != RoleNone || !r.MiddlewareFor(address).Listens
}
