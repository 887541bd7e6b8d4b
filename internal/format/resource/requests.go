package resource

import (
	"encoding/json"
	"reflect"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
)

// InviteRequest is the body of an invite.
type InviteRequest struct {
	InvitedUserEmailAddress string      `json:"invitedUserEmailAddress"`
	InvitedUserDisplayName  string      `json:"invitedUserDisplayName,omitempty"`
	InvitedUserGivenName    string      `json:"invitedUserGivenName,omitempty"`
	InvitedUserSurname      string      `json:"invitedUserSurname,omitempty"`
	InvitedUserMessageInfo  MessageInfo `json:"invitedUserMessageInfo,omitzero"`
	InvitedUserType         string      `json:"invitedUserType,omitempty"`
	SendInvitationMessage   *bool       `json:"sendInvitationMessage,omitempty"` // absent means true
	InviteRedirectURL       string      `json:"inviteRedirectUrl,omitempty"`
	Grants                  []Target    `json:"grants,omitempty"`
	AccessEndsDateTime      time.Time   `json:"accessEndsDateTime,omitzero"`
	InvitedUserSponsors     []UserRef   `json:"invitedUserSponsors,omitempty"`
	// With ResetRedemption, the guest whom InvitedUser names moves to the address.
	ResetRedemption Flag    `json:"resetRedemption,omitempty"`
	InvitedUser     UserRef `json:"invitedUser,omitzero"`
}

// UserRef names an account by its id.
type UserRef struct {
	ID string `json:"id"`
}

// Flag is a boolean that may also come as a string, which is how OpenCloud's own clients type resetRedemption.
type Flag bool

// UnmarshalJSON implements json.Unmarshaler.
func (f *Flag) UnmarshalJSON(data []byte) error {
	switch strings.ToLower(strings.Trim(string(data), `"`)) {
	case "true":
		*f = true
	case "false", "null", "":
		*f = false
	default:
		return &json.UnmarshalTypeError{Value: string(data), Type: reflect.TypeFor[bool]()}
	}
	return nil
}

// AdoptRequest puts an existing account on the clock.
type AdoptRequest struct {
	UserID             string    `json:"userId"`            // or the user name
	Sponsor            string    `json:"sponsor,omitempty"` // an id, user name or address; by default the caller
	AccessEndsDateTime time.Time `json:"accessEndsDateTime,omitzero"`
	Reason             string    `json:"reason,omitempty"`
}

// ActionRequest is the body of an action. Each action reads the fields that it needs.
type ActionRequest struct {
	Reason             string    `json:"reason,omitempty"`
	UserID             string    `json:"userId,omitempty"`
	UserName           string    `json:"userName,omitempty"`
	ExistingAccount    bool      `json:"existingAccount,omitempty"`
	State              string    `json:"state,omitempty"`
	AccessEndsDateTime time.Time `json:"accessEndsDateTime,omitzero"`
	NoEnd              bool      `json:"noEnd,omitempty"`
	ExtendShares       bool      `json:"extendShares,omitempty"`
	ExpirationDateTime time.Time `json:"expirationDateTime,omitzero"` // of the time to agree to the terms
	Address            string    `json:"address,omitempty"`

	// The API has these in a path, a query or a call of their own.
	GrantID string `json:"-"`
	AliasID string `json:"-"`
	Erase   bool   `json:"-"`
}

// SignInReport is what an IdM knows of its users' activity.
type SignInReport struct {
	SignIns       []SignIn  `json:"signIns"`
	CompleteSince time.Time `json:"completeSince,omitzero"` // absent: it knows each last sign-in, however old
	CompleteUntil time.Time `json:"completeUntil,omitzero"`
}

// SignIn is one use of an account.
type SignIn struct {
	UserID string    `json:"userId"`
	At     time.Time `json:"at"`
}

// The results of an imported row.
const (
	RowInvited = "invited" // in a dry run: would be invited
	RowExists  = "exists"
	RowSkipped = "skipped"
	RowFailed  = "failed"
)

// ImportRow is what became of one row.
type ImportRow struct {
	Line    int    `json:"line"`
	Address string `json:"address"`
	Name    string `json:"name,omitempty"`
	Result  string `json:"result"`
	Message string `json:"message,omitempty"`
	ID      string `json:"id,omitempty"`
	// Language and AccessEndsDateTime are those that the guest gets, or has.
	Language           string    `json:"language,omitempty"`
	AccessEndsDateTime time.Time `json:"accessEndsDateTime,omitzero"`
	// Notes say what was guessed, or not applied.
	Notes []string `json:"notes,omitempty"`
	// Sentences holds the Message and the Notes for a page, which translates them.
	Sentences []guest.Sentence `json:"-"`
}

// ImportSummary counts the rows by result.
type ImportSummary struct {
	Invited int `json:"invited"`
	Exists  int `json:"exists"`
	Skipped int `json:"skipped"`
	Failed  int `json:"failed"`
}

// Add counts one row.
func (s *ImportSummary) Add(row ImportRow) {
	switch row.Result {
	case RowInvited:
		s.Invited++
	case RowExists:
		s.Exists++
	case RowSkipped:
		s.Skipped++
	default:
		s.Failed++
	}
}

// ImportColumns says how a file was read.
type ImportColumns struct {
	Used    []UsedColumn `json:"used,omitempty"`
	Ignored []string     `json:"ignored,omitempty"`
}

// UsedColumn is a column of a file, and what was read from it.
type UsedColumn struct {
	Heading string `json:"heading"`
	As      string `json:"as"`
}

// ImportResult is the answer to an import. The server streams it with the fields in this order.
type ImportResult struct {
	DryRun  bool          `json:"dryRun"`
	Total   int           `json:"total"`
	Columns ImportColumns `json:"columns"`
	Notes   []string      `json:"notes,omitempty"`
	Value   []ImportRow   `json:"value"`
	Summary ImportSummary `json:"summary"`
}
