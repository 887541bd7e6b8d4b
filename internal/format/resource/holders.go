package resource

import "time"

// Holders is the guests who could open a space or an item at one time.
type Holders struct {
	At    time.Time `json:"at"`
	Value []Holder  `json:"value"`
	// Limits says what the list cannot know.
	Limits []Problem `json:"limits"`
}

// Holder is one guest with one share that let them in. An erased guest has no address and no name.
type Holder struct {
	InvitationID            string `json:"invitationId"`
	InvitedUserEmailAddress string `json:"invitedUserEmailAddress,omitempty"`
	InvitedUserDisplayName  string `json:"invitedUserDisplayName,omitempty"`
	State                   string `json:"state"` // now, and not then

	// What was shared, which without ItemID is the whole space, and with which group if not with the guest.
	DriveID string `json:"driveId"`
	ItemID  string `json:"itemId,omitempty"`
	Name    string `json:"name,omitempty"`
	GroupID string `json:"groupId,omitempty"`
	RoleID  string `json:"roleId,omitempty"`

	StartDateTime time.Time `json:"startDateTime"`
	// StartedEarlier means that the access was found then, and began at an unknown time before.
	StartedEarlier bool      `json:"startedEarlier,omitempty"`
	EndDateTime    time.Time `json:"endDateTime,omitzero"` // one in the future is the share's end date
	GrantedBy      *Identity `json:"grantedBy,omitempty"`
}
