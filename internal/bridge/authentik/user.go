package authentik

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
)

// The attributes in which the bridge keeps what it knows of a user.
const (
	attrInvitation = "guestflow_invitation"
	attrAddress    = "guestflow_address" // the one that Guestflow gave
	// attrBlankDate is the password_change_date from before the set-up. Authentik dates a password
	// even when there is none, so only a change of that date shows that one was set.
	attrBlankDate = "guestflow_blank_password_date"
)

const (
	typeGuest  = "external"
	typeMember = "internal"
)

type user struct {
	Key             int `json:"pk"`
	UID, UUID       string
	Username, Email string
	Type            string
	Active          bool      `json:"is_active"`
	LastLogin       time.Time `json:"last_login"`
	PasswordDate    time.Time `json:"password_change_date"`
	Groups          []group   `json:"groups_obj"`
	Attributes      attributes
}

type group struct {
	Key       string `json:"pk"`
	Name      string
	Superuser bool `json:"is_superuser"`
}

// attributes holds any JSON, and is written as a whole.
type attributes map[string]json.RawMessage

// text returns "" for an attribute that is missing or no string.
func (a attributes) text(name string) (value string) {
	_ = json.Unmarshal(a[name], &value)
	return value
}

// with returns a copy that has one more attribute.
func (a attributes) with(name, value string) attributes {
	encoded, _ := json.Marshal(value) // a string always encodes
	changed := attributes{name: encoded}
	for other, kept := range a {
		if other != name {
			changed[other] = kept
		}
	}
	return changed
}

func (u user) path() string { return userPath(u.Key) }

func userPath(key int) string { return "/core/users/" + strconv.Itoa(key) + "/" }

// hasVerifiedAddress doubts an internal user too, as an enrolment flow can make one with any address that is typed in.
func (s *Server) hasVerifiedAddress(u user) bool {
	if u.Type == typeMember && s.cfg.TrustInternal {
		return true
	}
	if given := u.Attributes.text(attrAddress); given != "" {
		return strings.EqualFold(given, u.Email)
	}
	return string(u.Attributes["email_verified"]) == "true"
}

func (u user) hasSetUp() bool {
	blankDate, err := time.Parse(time.RFC3339Nano, u.Attributes.text(attrBlankDate))
	return !u.LastLogin.IsZero() || err == nil && u.PasswordDate.After(blankDate)
}

func (s *Server) subjectOf(u user) string {
	if s.cfg.Subject == "uuid" {
		return u.UUID
	}
	return u.UID
}

func (s *Server) accountOf(u user) *account.Account {
	invitation := u.Attributes.text(attrInvitation)
	return &account.Account{
		ID: s.subjectOf(u), Name: u.Username, Address: u.Email, CloudID: u.Attributes.text(s.idAttribute), Invitation: invitation,
		Guest:   slices.ContainsFunc(u.Groups, func(g group) bool { return g.Name == s.cfg.GuestGroup }),
		Enabled: u.Active, Verified: s.hasVerifiedAddress(u), Ready: invitation == "" || u.hasSetUp(),
	}
}
