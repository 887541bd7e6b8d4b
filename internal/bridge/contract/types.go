// Package contract is Guestflow's public IdM contract as a third party would write it down: the
// fields that a middleware reads, and a client for /idm/v1.
package contract

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// The event types.
const (
	InvitationCreated   = "invitation.created"
	InvitationRedeemed  = "invitation.redeemed"
	InvitationResent    = "invitation.resent"
	InvitationAccepted  = "invitation.accepted"
	InvitationUpdated   = "invitation.updated"
	InvitationDeclined  = "invitation.declined"
	InvitationExpired   = "invitation.expired"
	InvitationRevoked   = "invitation.revoked"
	GuestDeactivated    = "guest.deactivated"
	GuestActivated      = "guest.activated"
	GuestExpired        = "guest.expired"
	GuestConverted      = "guest.converted"
	GuestDemoted        = "guest.demoted"
	GuestAddressChanged = "guest.addressChanged"
	GuestDeleted        = "guest.deleted"
)

// Event is the body of a webhook or a queue message.
type Event struct {
	Type string     `json:"type"`
	Data Invitation `json:"data"`
}

// Known reports whether the event has one of the types above. Others must be ignored.
func (e Event) Known() bool {
	return slices.Contains([]string{
		InvitationCreated, InvitationRedeemed, InvitationResent, InvitationAccepted, InvitationUpdated,
		InvitationDeclined, InvitationExpired, InvitationRevoked,
		GuestDeactivated, GuestActivated, GuestExpired, GuestConverted, GuestDemoted, GuestAddressChanged, GuestDeleted,
	}, e.Type)
}

// AsksForChange reports whether Guestflow waits to hear that the account has followed the event.
func (e Event) AsksForChange() bool { return strings.HasPrefix(e.Type, "guest.") }

// State is where an invitation is in its lifecycle.
type State string

// The states.
const (
	Pending     State = "pending"
	Active      State = "active"
	Inactive    State = "inactive"
	Deactivated State = "deactivated"
	Member      State = "member"
	Deleted     State = "deleted"
	Expired     State = "expired"
	Declined    State = "declined"
	Rejected    State = "rejected"
)

// Over reports whether the invitation has ended for good.
func (s State) Over() bool { return s == Deleted || s == Expired || s == Declined || s == Rejected }

// Locked reports whether the guest is to keep their account, but not use it.
func (s State) Locked() bool { return s == Inactive || s == Deactivated }

// Invitation is one invited address and, after acceptance, its guest.
type Invitation struct {
	ID          string      `json:"id"`
	State       State       `json:"state"`
	Email       string      `json:"invitedUserEmailAddress"` // empty once erased
	DisplayName string      `json:"invitedUserDisplayName"`
	GivenName   string      `json:"invitedUserGivenName"` // only if the inviter gave the name in parts
	Surname     string      `json:"invitedUserSurname"`
	Message     MessageInfo `json:"invitedUserMessageInfo"`
	UserType    string      `json:"invitedUserType"`
	User        User        `json:"invitedUser,omitzero"`
	RedirectURL string      `json:"inviteRedirectUrl"`
	Created     time.Time   `json:"createdDateTime"`
	Modified    time.Time   `json:"modifiedDateTime"`
	Redeemed    time.Time   `json:"redeemedDateTime,omitzero"`
	Expires     time.Time   `json:"expirationDateTime,omitzero"`

	AccountState  string `json:"accountState"`
	DecidedBy     string `json:"decidedBy"` // why a member is one
	Adopted       bool   `json:"adopted"`   // an admin has made a guest of an account that was there before
	PreviousEmail string `json:"previousEmailAddress"`

	// HomeOrganization is the partner at which the guest signs in, as Guestflow was last told.
	HomeOrganization string `json:"homeOrganization"`
	// PasswordRequested is true once an admin has said that they are to sign in here instead.
	PasswordRequested bool `json:"passwordRequested"`

	// AddressVerified is when the guest proved their mailbox, by accepting on the link that only they were mailed.
	AddressVerified time.Time `json:"addressVerifiedDateTime,omitzero"`
	// LandingURL is where to send the guest after set-up. It waits for the shares and leads into them.
	// It holds the invitation's token, so it is never logged.
	LandingURL string `json:"landingUrl"`
}

// IsMember reports whether the account is an ordinary one, which must never be disabled or deleted.
func (i Invitation) IsMember() bool { return i.UserType == "Member" || i.State == Member }

// The values of DecidedBy that stand for a conversion.
const (
	ByAdmin      = "admin"
	ByRoleChange = "roleChange" // where the operator has switched that on
)

// Converted reports whether a guest was made a member. Other members had an ordinary account all along.
func (i Invitation) Converted() bool {
	return i.IsMember() && (i.DecidedBy == ByAdmin || i.DecidedBy == ByRoleChange)
}

// Undecided reports whether an admin has yet to say if the account is a guest's, or if it is to be
// deleted although its role has changed. Until then it must not be changed.
func (i Invitation) Undecided() bool {
	return i.AccountState == "undecided" || i.AccountState == "removalHeld"
}

// MessageInfo says how to write to the guest.
type MessageInfo struct {
	Language string `json:"messageLanguage"`
}

// User is the OpenCloud user that accepted. One field may be empty until OpenCloud knows the user.
type User struct {
	ID   string `json:"id"`
	Name string `json:"onPremisesSamAccountName"`
}

func (u User) String() string { return cmp.Or(u.Name, u.ID) }

// Acceptance names the account for an invitation, by OpenCloud's user id or user name.
type Acceptance struct {
	UserID          string `json:"userId,omitempty"`
	UserName        string `json:"userName,omitempty"`
	ExistingAccount bool   `json:"existingAccount"`
}

// SignIn is the latest activity of one OpenCloud user.
type SignIn struct {
	UserID string    `json:"userId"`
	At     time.Time `json:"at"`
}

// SignInReport is some sign-ins. Unless CompleteUntil is zero, it promises that there was no other
// between the two times. A zero CompleteSince stands for all time.
type SignInReport struct {
	SignIns       []SignIn  `json:"signIns"`
	CompleteSince time.Time `json:"completeSince,omitzero"`
	CompleteUntil time.Time `json:"completeUntil,omitzero"`
}

// SetUpLink is where a guest sets their password or passkey. It is a credential, and never logged.
// It has a ProviderMail in place of a URL if the IdM has mailed the link itself.
type SetUpLink struct {
	URL     string    `json:"url,omitempty"`
	Expires time.Time `json:"expirationDateTime,omitzero"` // zero if it does not expire

	OneTimePassword  string        `json:"oneTimePassword,omitempty"`
	UserName         string        `json:"userName,omitempty"`         // if the URL does not fill it in
	PasswordReset    bool          `json:"passwordReset,omitempty"`    // the URL is the page for a forgotten password
	HomeOrganization string        `json:"homeOrganization,omitempty"` // the partner at which the guest signs in
	ProviderMail     *ProviderMail `json:"providerMail,omitempty"`
}

// ProviderMail is what a guest can recognise the IdM's mail by. Either field may be empty.
type ProviderMail struct {
	From    string `json:"from,omitempty"`
	Subject string `json:"subject,omitempty"`
}
