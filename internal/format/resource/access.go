package resource

import "time"

// Access is what a guest can open.
type Access struct {
	Value []AccessItem `json:"value"`
	// Limits says what the list cannot know.
	Limits []Problem `json:"limits"`
}

// The codes of Access.Limits.
const (
	LimitFilesUnknown    = "filesUnknown"    // files and folders that were shared in OpenCloud itself are not listed
	LimitFilesFromEvents = "filesFromEvents" // they are listed as far as OpenCloud's events tell
	LimitGroups          = "groups"          // what reaches the guest through a group or a link may be missing
	LimitNoAccess        = "noAccess"        // the guest cannot sign in now
)

// Where an AccessItem is known from.
const (
	SeenInOpenCloud = "openCloud" // OpenCloud showed it just now
	SeenInEvents    = "events"    // OpenCloud announced the share, and not its end
	SeenInRecord    = "record"    // Guestflow made the share, and cannot look whether it still exists
)

// AccessItem is one file, folder or space. With Hidden the caller may not see it, and only Kind and Source are set.
type AccessItem struct {
	DriveID            string    `json:"driveId,omitempty"`
	ItemID             string    `json:"itemId,omitempty"`
	Name               string    `json:"name,omitempty"`
	Kind               string    `json:"kind,omitempty"` // file, folder or space, if known
	RoleID             string    `json:"roleId,omitempty"`
	Manages            bool      `json:"manages,omitempty"` // the guest can let others in
	SharedBy           string    `json:"sharedBy,omitempty"`
	ExpirationDateTime time.Time `json:"expirationDateTime,omitzero"`
	Source             string    `json:"source"`
	Disabled           bool      `json:"disabled,omitempty"` // the space is; the guest can open it again once it is enabled
	Hidden             bool      `json:"hidden,omitempty"`
}
