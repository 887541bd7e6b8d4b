// Package account describes an account in the terms that all of the bridge's back ends share.
package account

import (
	"strings"
	"time"
)

// Account is a user of the identity management.
type Account struct {
	ID      string // the back end's id, which Keycloak also uses as the OIDC subject
	Name    string
	Address string // the main one
	CloudID string // OpenCloud's user id, if the back end knows it

	// Invitation is the id of the invitation that the bridge made the account for, if it did.
	Invitation string
	// Guest is true if the account carries the back end's guest mark, such as a group. No other is ever deleted.
	Guest bool
	// HasGuestRole is true if an account without the mark was given the guest role by hand. Only ByAddress need set it.
	HasGuestRole bool
	// Doubt says why such an account may be a guest's as well as a member's. Only ByAddress need set it.
	Doubt   string
	Enabled bool
	// Verified is true if the back end vouches for the address, so that its holder did not just type it in.
	Verified bool
	// Partner names the identity provider at which a guest signs in, or is to. It is empty for one who signs in here.
	Partner string
	// Ready is true if a guest has no set-up step left.
	Ready bool
	// Created is set by a back end whose IdM may answer Create with an account that it already had.
	Created time.Time
}

const prefix = "guest-"

// NameFor returns the mark that ties an account to its invitation: the user name, or SCIM's
// externalId. The address would not do. It may change, be erased, be invited again, or hold
// characters that a user name must not.
func NameFor(invitation string) string { return prefix + invitation }

// InvitationOf undoes [NameFor]. It returns "" for any other name.
func InvitationOf(name string) string {
	if id, ok := strings.CutPrefix(name, prefix); ok {
		return id
	}
	return ""
}
