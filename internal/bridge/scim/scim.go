// Package scim keeps guest accounts on a SCIM 2.0 server (RFC 7643 and 7644).
//
// SCIM knows nothing of acceptance. An account is made without a password and counts as ready at
// once, so the server's own onboarding has to prove the mailbox before anyone can sign in.
package scim

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with GUESTFLOW_BRIDGE_SCIM_.
type Config struct {
	URL          string        `env:"URL"`
	Token        envvar.Secret `env:"TOKEN"`
	TrustAliases bool          `env:"TRUST_ALIASES"`
}

// Server is the back end.
type Server struct {
	cfg         Config
	idAttribute string
	api         *rest.Client
	// refusesDuplicates is true once the server has been seen to refuse a user name that is taken.
	refusesDuplicates atomic.Bool
}

// Validate implements backend.Settings.
func (c Config) Validate(p *backend.Problems) {
	p.URL("SCIM_URL", c.URL)
	p.Need(c.Token != "", "SCIM_TOKEN", "is required")
}

// Open implements backend.Settings.
func (c Config) Open(common backend.Common) (backend.Backend, error) {
	return &Server{cfg: c, idAttribute: common.IDAttribute, api: &rest.Client{
		Name: "the SCIM server", Base: c.URL, Authorization: "Bearer " + string(c.Token),
		MediaType: "application/scim+json", HTTP: rest.NewHTTP(false),
	}}, nil
}

// The values of externalId beside [account.NameFor].
const (
	markedPrefix   = "guestflow-marked-"   // a guest's account that the bridge did not make
	disputedPrefix = "guestflow-disputed-" // a user whom the server may have adopted; see [Server.Create]
)

// user is read in any letter case, as SCIM asks and encoding/json does.
type user struct {
	Schemas     []string                 `json:"schemas"`
	ID          string                   `json:"id,omitempty"`
	ExternalID  string                   `json:"externalId"`
	UserName    string                   `json:"userName"`
	Name        fullName                 `json:"name"`
	DisplayName string                   `json:"displayName"`
	UserType    string                   `json:"userType"`
	Language    string                   `json:"preferredLanguage,omitempty"`
	Active      bool                     `json:"active"`
	Emails      []email                  `json:"emails"`
	Meta        struct{ Created string } `json:"meta,omitzero"`
}

type fullName struct {
	Formatted string `json:"formatted"`
	Given     string `json:"givenName"`
	Family    string `json:"familyName"`
}

// created returns the zero time if the server does not say, or not in a way that can be read.
func (u user) created() time.Time {
	at, _ := time.Parse(time.RFC3339, u.Meta.Created)
	return at
}

func (u user) mainAddress() string {
	if len(u.Emails) == 0 {
		return ""
	}
	return u.Emails[max(0, slices.IndexFunc(u.Emails, func(e email) bool { return e.Primary }))].Value
}

type email struct {
	Value   string `json:"value"`
	Type    string `json:"type"`
	Primary bool   `json:"primary"`
}

// The filters. Those for an address mean the same, but some servers refuse one, and some take one
// and never match it.
const (
	byExternalID      = "externalId eq %s"
	byUserName        = "userName eq %s"
	byEmail           = "emails.value eq %s"
	byEmailInBrackets = "emails[value eq %s]"
)

// ByInvitation finds the account made for an invitation.
func (s *Server) ByInvitation(ctx context.Context, id string) (*account.Account, error) {
	return s.search(ctx, byExternalID, account.NameFor(id))
}

// ByName finds an account by its user name.
func (s *Server) ByName(ctx context.Context, name string) (*account.Account, error) {
	return s.search(ctx, byUserName, name)
}

// ByAddress finds the account that has the address as its name or among its addresses.
func (s *Server) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	if a, err := s.ByName(ctx, address); a != nil || err != nil {
		if a != nil && a.Guest && !strings.EqualFold(a.Address, address) {
			a.Verified = false // the guest has moved to another address, and kept the name
		}
		return a, err
	}
	a, err := s.search(ctx, byEmail, address)
	if unknown := rest.Status(err) == http.StatusBadRequest; a == nil && (err == nil || unknown) {
		if a, err = s.search(ctx, byEmailInBrackets, address); !unknown {
			err = rest.Ignore(http.StatusBadRequest, err)
		}
	}
	if a != nil && a.Guest && !s.cfg.TrustAliases {
		a.Verified = false // the guest may have added it themselves
	}
	return a, err
}

func (s *Server) search(ctx context.Context, filter, value string) (*account.Account, error) {
	// A value is a JSON string. Not every server undoes \u0026, so only what must be is escaped.
	literal := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(value) + `"`
	var list struct{ Resources []json.RawMessage }
	err := s.api.Get(ctx, "/Users?filter="+rest.Escape(fmt.Sprintf(filter, literal)), &list)
	if err != nil || len(list.Resources) == 0 {
		return nil, err
	}
	u := user{Active: true} // the attribute is optional
	if err := json.Unmarshal(list.Resources[0], &u); err != nil {
		return nil, fmt.Errorf("the SCIM server's user is not valid: %w", err)
	}
	switch {
	case !u.passes(filter, value): // going on could hit anybody
		return nil, errors.New("the SCIM server ignores the filter")
	case len(list.Resources) > 1:
		return nil, errors.New("several SCIM users match: accept by hand with the right one")
	}
	invitation := account.InvitationOf(u.ExternalID)
	return &account.Account{
		ID: u.ID, Name: u.UserName, Address: u.mainAddress(), Created: u.created(),
		CloudID: text(list.Resources[0], s.idAttribute), Invitation: invitation,
		// The externalId is the mark. Other systems make users of the type Guest too, and not every server keeps it.
		Guest:   (invitation != "" || strings.HasPrefix(u.ExternalID, markedPrefix)) && !strings.EqualFold(u.UserType, "Member"),
		Enabled: u.Active, Verified: !strings.HasPrefix(u.ExternalID, disputedPrefix), Ready: true,
	}, nil
}

func (u user) passes(filter, value string) bool {
	switch filter {
	case byExternalID:
		return u.ExternalID == value
	case byUserName:
		return strings.EqualFold(u.UserName, value)
	}
	return slices.ContainsFunc(u.Emails, func(e email) bool { return strings.EqualFold(e.Value, value) })
}

// attributes is a resource as the server sent it.
type attributes map[string]json.RawMessage

// key returns an attribute's name in the server's letter case.
func (a attributes) key(name string) string {
	for key := range a {
		if strings.EqualFold(key, name) {
			return key
		}
	}
	return name
}

// text reads a string attribute. One from an extension is named "<schema URN>:<attribute>".
func text(resource json.RawMessage, name string) string {
	var fields attributes
	if json.Unmarshal(resource, &fields) != nil {
		return ""
	}
	if i := strings.LastIndex(name, ":"); i >= 0 {
		return text(fields[fields.key(name[:i])], name[i+1:])
	}
	var value string
	_ = json.Unmarshal(fields[fields.key(name)], &value) // absent and not a string are both ""
	return value
}

// Check tries each filter that the bridge relies on. It changes nothing.
func (s *Server) Check(ctx context.Context) diagnosis.Report {
	const check = "SCIM server"
	_, err := s.ByInvitation(ctx, "nobody")
	if err == nil {
		_, err = s.ByAddress(ctx, "nobody@guestflow.invalid")
	}
	if err != nil {
		return diagnosis.Report{diagnosis.Fail(check, err.Error(),
			"Check GUESTFLOW_BRIDGE_SCIM_URL (the part before /Users) and _TOKEN. The server must filter by externalId, userName and emails.")}
	}
	return diagnosis.Report{diagnosis.OK(check, "takes filters on userName, externalId and address")}
}
