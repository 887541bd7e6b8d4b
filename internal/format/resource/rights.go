package resource

import "time"

// Rights says what the caller may do.
type Rights struct {
	ID                 string `json:"id"`
	IsAdmin            bool   `json:"isAdmin"`
	IsGuest            bool   `json:"isGuest"`
	MayInvite          bool   `json:"mayInvite"`
	MayShareWithGuests bool   `json:"mayShareWithGuests"` // with those who have accepted
	DashboardURL       string `json:"dashboardUrl"`
	TimeZone           string `json:"timeZone"` // in which a day ends
	// DefaultAccessEndsDateTime is the end date of an invite that names none. Only an admin may name a later one.
	DefaultAccessEndsDateTime time.Time `json:"defaultAccessEndsDateTime,omitzero"`
}

// The reasons why the caller cannot share with an address.
const (
	CheckInvalidAddress = "invalidAddress"
	CheckMayNotInvite   = "mayNotInvite"
	CheckDomainRefused  = "domainNotAllowed"
	CheckStaffDomain    = "staffDomain"
	CheckGuestSuspended = "guestSuspended"
)

// AddressCheck says whether the caller could share with an address.
type AddressCheck struct {
	Address string `json:"address,omitempty"` // as it would be stored
	Allowed bool   `json:"allowed"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
	// Of the accounts in the request: the one that has the address, and the guests whose access is switched off.
	OwnerID      string   `json:"ownerId,omitempty"`
	SuspendedIDs []string `json:"suspendedIds,omitempty"`
}
