package resource

import "time"

// InviteRequest is the body of an invite.
type InviteRequest struct {
	InvitedUserEmailAddress string      `json:"invitedUserEmailAddress"`
	InvitedUserDisplayName  string      `json:"invitedUserDisplayName,omitempty"`
	InvitedUserMessageInfo  MessageInfo `json:"invitedUserMessageInfo,omitzero"`
	InvitedUserType         string      `json:"invitedUserType,omitempty"`
	SendInvitationMessage   *bool       `json:"sendInvitationMessage,omitempty"` // absent means true
	InviteRedirectURL       string      `json:"inviteRedirectUrl,omitempty"`
	Grants                  []Target    `json:"grants,omitempty"`
}

// ActionRequest is the body of an action. Each action reads the fields that it needs.
type ActionRequest struct {
	Reason          string `json:"reason,omitempty"`
	UserID          string `json:"userId,omitempty"`
	UserName        string `json:"userName,omitempty"`
	ExistingAccount bool   `json:"existingAccount,omitempty"`
	State           string `json:"state,omitempty"`
}

// SignInReport is what an IdM knows of its users' activity.
type SignInReport struct {
	SignIns       []SignIn  `json:"signIns"`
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
	Result  string `json:"result"`
	Message string `json:"message,omitempty"`
	ID      string `json:"id,omitempty"`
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

// ImportResult is the answer to an import. The server streams it with the fields in this order.
type ImportResult struct {
	DryRun  bool          `json:"dryRun"`
	Total   int           `json:"total"`
	Value   []ImportRow   `json:"value"`
	Summary ImportSummary `json:"summary"`
}
