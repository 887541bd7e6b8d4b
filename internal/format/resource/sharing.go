package resource

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// ShareRequest is the body of OpenCloud's sharing call. The fields from Message on apply only to guests.
type ShareRequest struct {
	Recipients         []ShareRecipient `json:"recipients"`
	Roles              []string         `json:"roles,omitempty"`
	Actions            []string         `json:"@libre.graph.permissions.actions,omitempty"`
	ExpirationDateTime time.Time        `json:"expirationDateTime,omitzero"`
	Message            string           `json:"message,omitempty"`
	SendInvitation     *bool            `json:"sendInvitation,omitempty"`
	AccessEndsDateTime time.Time        `json:"accessEndsDateTime,omitzero"`
	NoEnd              bool             `json:"noEnd,omitempty"`
}

// ShareRecipient is an address, an invitation, or one of OpenCloud's users or groups.
type ShareRecipient struct {
	Email    string `json:"email,omitempty"`
	ObjectID string `json:"objectId,omitempty"`
	Type     string `json:"@libre.graph.recipient.type,omitempty"`
}

// IsGuest reports whether the recipient is one that OpenCloud would not understand.
func (r ShareRecipient) IsGuest() bool { return r.Email != "" || r.Type == "invitation" }

// ShareResult answers a sharing call. Value holds a Permission for each guest, and OpenCloud's own for the others.
type ShareResult struct {
	Value  []json.RawMessage `json:"value"`
	Errors []ShareError      `json:"@guestflow.errors,omitempty"`
	Outcome
}

// ShareError says why one of several recipients got no share.
type ShareError struct {
	Recipient ShareRecipient `json:"recipient"`
	Status    int            `json:"status"`
	Error     Error          `json:"error"`
}

// Permission is a grant in the form of OpenCloud's permission.
type Permission struct {
	ID                 string      `json:"id"`
	Roles              []string    `json:"roles"`
	GrantedTo          IdentitySet `json:"grantedToV2"`
	Invitation         InvitedBy   `json:"invitation"`
	CreatedDateTime    time.Time   `json:"createdDateTime"`
	ExpirationDateTime time.Time   `json:"expirationDateTime,omitzero"`
	InvitationID       string      `json:"@guestflow.invitationId"`
	State              string      `json:"@guestflow.state"`
	InvitationState    string      `json:"@guestflow.invitationState"`
}

// ItemGrant is a grant that has not become a share, as those see it who may list the item's shares.
type ItemGrant struct {
	Permission
	// These are set only for those who may change the grant. So is the invitation's id.
	Error         string `json:"@guestflow.error,omitempty"`
	MayChange     bool   `json:"@guestflow.mayChange"`
	Undeliverable string `json:"@guestflow.undeliverable,omitempty"` // why the invitation mail was refused
}

// IdentitySet wraps a user, as Graph does.
type IdentitySet struct {
	User Identity `json:"user"`
}

// InvitedBy names who made a share.
type InvitedBy struct {
	InvitedBy IdentitySet `json:"invitedBy"`
}

// PresentPermission turns a grant into a permission. Until there is an account, the invitation's id stands for the user.
func PresentPermission(inv *guest.Invitation, g guest.Grant) Permission {
	return Permission{
		ID: g.ID, Roles: []string{g.RoleID}, CreatedDateTime: g.CreatedAt, ExpirationDateTime: g.ExpiresAt,
		GrantedTo:    IdentitySet{Identity{ID: cmp.Or(inv.Account.UserID, inv.ID), DisplayName: inv.Guest().Label(), Mail: string(inv.Address)}},
		Invitation:   InvitedBy{IdentitySet{Identity{ID: g.InviterID, DisplayName: g.InviterName}}},
		InvitationID: inv.ID, State: string(g.State), InvitationState: string(inv.State),
	}
}

// PresentItemGrant shows a grant among its item's shares. Only someone who may change it learns more of the invitation.
func PresentItemGrant(inv *guest.Invitation, g guest.Grant, mayChange bool) ItemGrant {
	out := ItemGrant{Permission: PresentPermission(inv, g), MayChange: mayChange}
	if mayChange {
		out.Error, out.Undeliverable = g.Error.Message, inv.Undeliverable()
	} else {
		out.InvitationID, out.GrantedTo.User.ID = "", cmp.Or(inv.Account.UserID, g.ID)
	}
	return out
}
