// Package scim keeps guest accounts on a SCIM 2.0 server (RFC 7643 and 7644).
//
// SCIM knows nothing of acceptance. An account is made without a password and counts as ready at
// once, so the server's own onboarding has to prove the mailbox before anyone can sign in.
package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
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
}

// New returns the back end. It reads OpenCloud's user id from idAttribute, if that is not empty.
func New(cfg Config, idAttribute string) *Server {
	return &Server{cfg, idAttribute, &rest.Client{
		Name: "the SCIM server", Base: cfg.URL, Authorization: "Bearer " + string(cfg.Token),
		MediaType: "application/scim+json", HTTP: rest.NewHTTP(false),
	}}
}

type user struct {
	Schemas     []string `json:"schemas"`
	ID          string   `json:"id,omitempty"`
	ExternalID  string   `json:"externalId"`
	UserName    string   `json:"userName"`
	DisplayName string   `json:"displayName"`
	UserType    string   `json:"userType"`
	Language    string   `json:"preferredLanguage,omitempty"`
	Active      bool     `json:"active"`
	Emails      []email  `json:"emails"`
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
		ID: u.ID, Name: u.UserName, CloudID: text(list.Resources[0], s.idAttribute), Invitation: invitation,
		// The externalId is the mark. Other systems make users of the type Guest too, and not every server keeps it.
		Guest:   invitation != "" && u.UserType != "Member",
		Enabled: u.Active, Verified: true, Ready: true,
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

// text reads a string attribute. One from an extension is named "<schema URN>:<attribute>".
func text(resource json.RawMessage, name string) string {
	var fields map[string]json.RawMessage
	if json.Unmarshal(resource, &fields) != nil {
		return ""
	}
	if i := strings.LastIndex(name, ":"); i >= 0 {
		return text(fields[name[:i]], name[i+1:])
	}
	var value string
	_ = json.Unmarshal(fields[name], &value) // absent and not a string are both ""
	return value
}

// Create makes the account, named by its address.
func (s *Server) Create(ctx context.Context, inv contract.Invitation) error {
	var made user
	err := s.api.Do(ctx, http.MethodPost, "/Users", user{
		Schemas:    []string{"urn:ietf:params:scim:schemas:core:2.0:User"},
		ExternalID: account.NameFor(inv.ID), UserName: inv.Email, DisplayName: cmp.Or(inv.DisplayName, inv.Email),
		UserType: "Guest", Language: inv.Message.Language, Active: true,
		Emails: []email{{Value: inv.Email, Type: "work", Primary: true}},
	}, &made)
	if err != nil || made.ExternalID == account.NameFor(inv.ID) {
		return err
	}
	// Left there, it would pass for an employee's at the next try.
	return errors.Join(errors.New("the SCIM server does not keep externalId"), s.Delete(ctx, &account.Account{ID: made.ID}))
}

// SetUp does nothing: onboarding is the server's business.
func (s *Server) SetUp(context.Context, *account.Account, contract.Invitation) error { return nil }

// SetEnabled unlocks or locks the account.
func (s *Server) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	return s.replace(ctx, a, map[string]any{"active": enabled})
}

// Promote makes a guest a member.
func (s *Server) Promote(ctx context.Context, a *account.Account) error {
	return s.replace(ctx, a, map[string]any{"active": true, "userType": "Member"})
}

// replace changes attributes. PATCH is optional in SCIM; without it, the whole user is put back.
func (s *Server) replace(ctx context.Context, a *account.Account, changes map[string]any) error {
	path := "/Users/" + url.PathEscape(a.ID)
	var operations []map[string]any
	for name, value := range changes {
		operations = append(operations, map[string]any{"op": "replace", "path": name, "value": value})
	}
	err := s.api.Do(ctx, http.MethodPatch, path, map[string]any{
		"schemas": []string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, "Operations": operations,
	}, nil)
	if status := rest.Status(err); status != http.StatusNotImplemented && status != http.StatusMethodNotAllowed {
		return err
	}
	whole := map[string]any{}
	if err := s.api.Get(ctx, path, &whole); err != nil {
		return err
	}
	maps.Copy(whole, changes)
	return s.api.Do(ctx, http.MethodPut, path, whole, nil)
}

// Delete removes the account, if it is still there.
func (s *Server) Delete(ctx context.Context, a *account.Account) error {
	return rest.Ignore(http.StatusNotFound, s.api.Do(ctx, http.MethodDelete, "/Users/"+url.PathEscape(a.ID), nil, nil))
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
