// Package opencloud keeps guest accounts in OpenCloud's own directory, through the Provisioning or
// the Education API. It also creates users ahead of autoprovisioning, for the other back ends.
//
// An account is made without a password. The identity provider that OpenCloud trusts has to prove
// the mailbox, and OpenCloud has to match its users by address.
package opencloud

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Directory is the back end.
type Directory struct {
	cfg Config
	api *rest.Client
}

// New returns the back end.
func New(cfg Config) *Directory {
	api := &rest.Client{Name: "OpenCloud", Base: strings.TrimRight(cfg.URL, "/"), HTTP: rest.NewHTTP(false)}
	if cfg.usesOIDC() {
		api.HTTP = withClientCredentials(api.HTTP, cfg)
	} else {
		api.Authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte(cfg.User+":"+string(cfg.Token)))
	}
	return &Directory{cfg, api}
}

// unfinished is the display name of a user who has not been given the guest role yet. OpenCloud starts
// each user as a regular one, so nothing else tells such a user from a guest who was converted.
const unfinished = "Guest (being set up)"

const graph = "/graph/v1.0"

type user struct {
	ID          string       `json:"id,omitempty"`
	Name        string       `json:"onPremisesSamAccountName"`
	DisplayName string       `json:"displayName"`
	Mail        string       `json:"mail,omitempty"`
	Enabled     *bool        `json:"accountEnabled,omitempty"`
	Roles       []assignment `json:"appRoleAssignments,omitempty"`
	Type        string       `json:"userType,omitempty"` // only the Education API takes it
	PrimaryRole string       `json:"primaryRole,omitempty"`
	Identities  []identity   `json:"identities,omitempty"`
}

type identity struct {
	Issuer string `json:"issuer"`
	ID     string `json:"issuerAssignedId"`
}

type assignment struct {
	Role        string `json:"appRoleId"`
	User        string `json:"principalId"`
	Application string `json:"resourceId"`
}

func userPath(idOrName string) string { return graph + "/users/" + url.PathEscape(idOrName) }

// ByInvitation finds the account made for an invitation.
func (d *Directory) ByInvitation(ctx context.Context, id string) (*account.Account, error) {
	return d.ByName(ctx, account.NameFor(id))
}

// ByName finds an account by its user name or id. The guest mark is the guest role.
func (d *Directory) ByName(ctx context.Context, name string) (*account.Account, error) {
	var u user
	if err := d.api.Get(ctx, userPath(name)+"?$expand=appRoleAssignments", &u); err != nil {
		return nil, unlessGone(err)
	}
	invitation := account.InvitationOf(u.Name)
	hasGuestRole := slices.ContainsFunc(u.Roles, func(a assignment) bool { return a.Role == d.cfg.GuestRole })
	halfMade := u.DisplayName == unfinished || invitation != "" && len(u.Roles) == 0
	return &account.Account{
		ID: u.ID, Name: u.Name, Address: u.Mail, CloudID: u.ID, Invitation: invitation,
		Guest: hasGuestRole || halfMade, Ready: !halfMade,
		Enabled:  u.Enabled == nil || *u.Enabled,
		Verified: invitation == "" || !hasGuestRole && !halfMade, // a guest may be able to edit their own address
	}, nil
}

// unlessGone drops the error that says that there is no such user. OpenCloud also answers 404 while
// its LDAP server is down, with another text.
func unlessGone(err error) error {
	if e, isAnswer := errors.AsType[*rest.Error](err); isAnswer && strings.Contains(e.Cause, "search failed") {
		return fmt.Errorf("OpenCloud cannot read its directory: %w", err)
	}
	return rest.Ignore(http.StatusNotFound, err)
}

// ByAddress finds the account with an address. OpenCloud can only search for substrings.
func (d *Directory) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	var found struct{ Value []user }
	if err := d.api.Get(ctx, graph+"/users?$search="+rest.Escape(`"`+address+`"`), &found); err != nil {
		return nil, err
	}
	var users []user
	for _, u := range found.Value {
		if u.Mail == "" { // older versions leave it out of a search
			if err := d.api.Get(ctx, userPath(u.ID), &u); err != nil {
				return nil, err
			}
		}
		if strings.EqualFold(u.Mail, address) {
			users = append(users, u)
		}
	}
	switch len(users) {
	case 0:
		return nil, nil
	case 1:
		return d.ByName(ctx, users[0].ID)
	}
	return nil, errors.New("several OpenCloud users have this address: accept by hand with the right one")
}

// Create makes the account.
func (d *Directory) Create(ctx context.Context, inv contract.Invitation) error {
	u := newUser(account.NameFor(inv.ID), inv)
	if d.cfg.API != "education" {
		return d.api.Do(ctx, http.MethodPost, graph+"/users", u, nil)
	}
	u.Type, u.PrimaryRole, u.Identities = "Guest", "other", []identity{{d.cfg.Issuer, inv.Email}}
	return d.api.Do(ctx, http.MethodPost, graph+"/education/users", u, nil)
}

func newUser(name string, inv contract.Invitation) user {
	return user{Name: name, Mail: inv.Email, DisplayName: unfinished}
}

// SetUp gives the guest role, in place of the regular one that a new user gets. It needs nothing from the guest.
func (d *Directory) SetUp(ctx context.Context, a *account.Account, inv contract.Invitation) (contract.SetUpLink, error) {
	return contract.SetUpLink{}, d.finish(ctx, a.ID, inv)
}

func (d *Directory) finish(ctx context.Context, userID string, inv contract.Invitation) error {
	if err := d.assign(ctx, userID, d.cfg.GuestRole); err != nil {
		return err
	}
	name := inv.DisplayName
	if name == "" || name == unfinished {
		name = inv.Email
	}
	return d.api.Do(ctx, http.MethodPatch, userPath(userID), map[string]string{"displayName": name}, nil)
}

// Precreate makes the user that autoprovisioning would make at the first sign-in, with the guest
// role, and returns its id. It may be repeated. A user that it did not make keeps their role.
func (d *Directory) Precreate(ctx context.Context, name string, inv contract.Invitation) (string, error) {
	existing, err := d.ByName(ctx, name)
	switch {
	case err != nil:
		return "", err
	case existing != nil && existing.Ready:
		return existing.ID, nil
	case existing != nil:
		return existing.ID, d.finish(ctx, existing.ID, inv)
	}
	var u user
	err = d.api.Do(ctx, http.MethodPost, graph+"/users", newUser(name, inv), &u)
	if rest.Status(err) == http.StatusBadRequest {
		err = fmt.Errorf("%w (a user name may start with a digit only with GRAPH_USERNAME_MATCH=none)", err)
	}
	if err != nil {
		return "", err
	}
	return u.ID, d.finish(ctx, u.ID, inv)
}

// SetEnabled unlocks or locks the account.
func (d *Directory) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	return d.api.Do(ctx, http.MethodPatch, userPath(a.ID), map[string]bool{"accountEnabled": enabled}, nil)
}

// Promote makes a guest a regular user. One who has been given another role by now keeps it.
func (d *Directory) Promote(ctx context.Context, a *account.Account) error {
	if err := d.SetEnabled(ctx, a, true); err != nil || !a.Guest {
		return err
	}
	return d.assign(ctx, a.ID, d.cfg.MemberRole)
}

// Demote gives the guest role.
func (d *Directory) Demote(ctx context.Context, a *account.Account) error {
	return d.assign(ctx, a.ID, d.cfg.GuestRole)
}

// SetAddress changes the address. In the Education API it is also the user's identity at the issuer.
func (d *Directory) SetAddress(ctx context.Context, a *account.Account, address string) error {
	change := struct {
		Mail       string     `json:"mail"`
		Identities []identity `json:"identities,omitempty"`
	}{Mail: address}
	if d.cfg.API == "education" && a.Invitation != "" {
		change.Identities = []identity{{d.cfg.Issuer, address}}
	}
	return d.api.Do(ctx, http.MethodPatch, userPath(a.ID), change, nil)
}

func (d *Directory) assign(ctx context.Context, userID, role string) error {
	application, err := d.applicationWith(ctx, role)
	if err != nil {
		return err
	}
	return d.api.Do(ctx, http.MethodPost, userPath(userID)+"/appRoleAssignments", assignment{role, userID, application}, nil)
}

func (d *Directory) applicationWith(ctx context.Context, roleID string) (string, error) {
	type role struct{ ID string }
	var applications struct {
		Value []struct {
			ID       string
			AppRoles []role
		}
	}
	if err := d.api.Get(ctx, graph+"/applications", &applications); err != nil {
		return "", err
	}
	for _, a := range applications.Value {
		if slices.Contains(a.AppRoles, role{roleID}) {
			return a.ID, nil
		}
	}
	return "", errors.New("OpenCloud has no role " + roleID)
}
