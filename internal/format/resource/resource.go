// Package resource defines the JSON that the API, the IdM events and the command line share.
package resource

import (
	"encoding/json"
	"time"
)

// Invitation is Microsoft Graph's invitation, with Guestflow's additions from State on.
type Invitation struct {
	ID                      string       `json:"id"`
	InvitedUserEmailAddress string       `json:"invitedUserEmailAddress"`
	InvitedUserDisplayName  string       `json:"invitedUserDisplayName"`
	InvitedUserGivenName    string       `json:"invitedUserGivenName,omitempty"`
	InvitedUserSurname      string       `json:"invitedUserSurname,omitempty"`
	InvitedUserMessageInfo  *MessageInfo `json:"invitedUserMessageInfo,omitempty"`
	InvitedUserType         string       `json:"invitedUserType"`
	SendInvitationMessage   bool         `json:"sendInvitationMessage"`
	InviteRedirectURL       string       `json:"inviteRedirectUrl"`
	InviteRedeemURL         string       `json:"inviteRedeemUrl,omitempty"`
	InvitedUser             *User        `json:"invitedUser,omitempty"`
	Status                  string       `json:"status"`

	State               string    `json:"state"`
	InvitedBy           Identity  `json:"invitedBy"`
	Sponsor             Identity  `json:"sponsor"`
	CreatedDateTime     time.Time `json:"createdDateTime"`
	RedeemedDateTime    time.Time `json:"redeemedDateTime,omitzero"`
	AcceptedDateTime    time.Time `json:"acceptedDateTime,omitzero"`
	LastSignInDateTime  time.Time `json:"lastSignInDateTime,omitzero"`
	ExpirationDateTime  time.Time `json:"expirationDateTime,omitzero"`
	DaysUntilExpiration *int      `json:"daysUntilExpiration,omitempty"`
	Grants              []Grant   `json:"grants"`
	Attention           []Problem `json:"attention"`

	ModifiedDateTime        time.Time `json:"modifiedDateTime,omitzero"`
	AccessEndsDateTime      time.Time `json:"accessEndsDateTime,omitzero"`
	InactiveReason          string    `json:"inactiveReason,omitempty"`
	AccountState            string    `json:"accountState,omitempty"`
	DecidedBy               string    `json:"decidedBy,omitempty"`
	AddressVerifiedDateTime time.Time `json:"addressVerifiedDateTime,omitzero"`
	Adopted                 bool      `json:"adopted,omitempty"`
	LandingURL              string    `json:"landingUrl,omitempty"`
	Aliases                 []Alias   `json:"aliases,omitempty"`
	PendingEmailAddress     string    `json:"pendingEmailAddress,omitempty"`
	PreviousEmailAddress    string    `json:"previousEmailAddress,omitempty"`
	HomeOrganization        string    `json:"homeOrganization,omitempty"`
	PasswordRequested       bool      `json:"passwordRequested,omitempty"`
	OpenSteps               []Step    `json:"openSteps,omitempty"`

	TermsAccepted    *TermsAccepted `json:"termsAccepted,omitempty"`
	TermsDueDateTime time.Time      `json:"termsDueDateTime,omitzero"`
	Erasure          *Erasure       `json:"erasure,omitempty"`

	// NextSponsor would follow the sponsor if they withdrew. Only the sponsor reads it, and not in a list.
	NextSponsor *Identity `json:"nextSponsor,omitempty"`

	Outcome // only in the answer to a change
}

// Step is something that has yet to happen.
type Step struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

// Alias is another invitation that was accepted with the same account.
type Alias struct {
	ID      string `json:"id"`
	Address string `json:"address"`
}

// Adoptable is an account with the guest role that Guestflow does not know.
type Adoptable struct {
	User
	AccountEnabled     bool      `json:"accountEnabled"`
	LastSignInDateTime time.Time `json:"lastSignInDateTime,omitzero"`
}

// MessageInfo shapes the invitation mail.
type MessageInfo struct {
	CustomizedMessageBody string      `json:"customizedMessageBody,omitempty"`
	MessageLanguage       string      `json:"messageLanguage,omitempty"`
	CCRecipients          []Recipient `json:"ccRecipients,omitempty"`
}

// Recipient is someone who gets a copy.
type Recipient struct {
	EmailAddress EmailAddress `json:"emailAddress"`
}

// EmailAddress is an address with a name.
type EmailAddress struct {
	Address string `json:"address"`
	Name    string `json:"name,omitempty"`
}

// User is the guest's account. Until OpenCloud knows it, only what the IdM named is filled.
type User struct {
	ID          string `json:"id,omitempty"`
	DisplayName string `json:"displayName"`
	UserName    string `json:"onPremisesSamAccountName"`
	Mail        string `json:"mail,omitempty"`
}

// Identity is a member, as they were when recorded.
type Identity struct {
	ID          string `json:"id"`
	DisplayName string `json:"displayName"`
	Mail        string `json:"mail,omitempty"`
}

// Target is what a grant shares. Without ItemID it is the space.
type Target struct {
	DriveID            string    `json:"driveId"`
	ItemID             string    `json:"itemId,omitempty"`
	RoleID             string    `json:"roleId"`
	ExpirationDateTime time.Time `json:"expirationDateTime,omitzero"`
	NoEnd              bool      `json:"noEnd,omitempty"` // when sharing again, takes the share's end away
}

// Grant is one share or membership.
type Grant struct {
	ID string `json:"id"`
	Target
	Name      string   `json:"name"`
	Kind      string   `json:"kind"`
	InvitedBy Identity `json:"invitedBy"`
	State     string   `json:"state"`
	Error     string   `json:"error,omitempty"`
	// InviterGone says that anyone who may share the item can take the grant over or withdraw it.
	InviterGone bool `json:"inviterGone,omitempty"`
}

// Problem is a reason why an invitation needs attention.
type Problem struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Event is one entry of the audit trail.
type Event struct {
	ID       string    `json:"id"`
	DateTime time.Time `json:"dateTime"`
	Type     string    `json:"type"`
	Actor    Actor     `json:"actor"`
	Detail   string    `json:"detail,omitempty"`
	Reason   string    `json:"reason,omitempty"`
	DriveID  string    `json:"driveId,omitempty"`
	ItemID   string    `json:"itemId,omitempty"`
	RoleID   string    `json:"roleId,omitempty"`
}

// Actor is who made a change.
type Actor struct {
	Type        string `json:"type"`
	ID          string `json:"id,omitempty"`
	DisplayName string `json:"displayName,omitempty"`
}

// Collection is one page of a list.
type Collection[T Invitation | Event | FeedEvent | Adoptable | ItemGrant | json.RawMessage] struct {
	Count    *int   `json:"@odata.count,omitempty"`
	NextLink string `json:"@odata.nextLink,omitempty"`
	Value    []T    `json:"value"`
}

// IdMEvent is the body of a webhook or of a message on the queue.
type IdMEvent struct {
	Type      string     `json:"type"`
	Timestamp time.Time  `json:"timestamp"`
	Data      Invitation `json:"data"`
}

// ErrorBody is an OData error.
type ErrorBody struct {
	Error Error `json:"error"`
}

// Error names the cause of a refusal.
type Error struct {
	Code       string     `json:"code"`
	Message    string     `json:"message"`
	InnerError InnerError `json:"innererror,omitzero"`
}

// InnerError ties an error to a line of the log.
type InnerError struct {
	Date      time.Time `json:"date"`
	RequestID string    `json:"request-id"`
	Code      string    `json:"code,omitempty"` // of this very refusal
}
