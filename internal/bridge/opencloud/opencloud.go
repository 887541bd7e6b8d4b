// Package opencloud keeps guest accounts in OpenCloud's own directory, through the Provisioning or
// the Education API. It also creates users ahead of autoprovisioning, for the other back ends.
//
// An account is made without a password. The identity provider that OpenCloud trusts has to prove
// the mailbox, and OpenCloud has to match its users by address.
package opencloud

import (
	"cmp"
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
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Config is the settings that start with GUESTFLOW_BRIDGE_OPENCLOUD_.
type Config struct {
	URL        string        `env:"URL"`
	User       string        `env:"USER"`
	Token      envvar.Secret `env:"TOKEN"`
	API        string        `env:"API, default=provisioning"`
	Issuer     string        `env:"ISSUER"`
	GuestRole  string        `env:"GUEST_ROLE, default=38071a68-456a-4553-846a-fa67bf5596cc"`
	MemberRole string        `env:"MEMBER_ROLE, default=d7beeea8-8ff4-406b-8fb6-ab2dd81e6b11"`
}

// Directory is the back end.
type Directory struct {
	cfg Config
	api *rest.Client
}

// New returns the back end.
func New(cfg Config) *Directory {
	return &Directory{cfg, &rest.Client{
		Name: "OpenCloud", Base: strings.TrimRight(cfg.URL, "/"), HTTP: rest.NewHTTP(false),
		Authorization: "Basic " + base64.StdEncoding.EncodeToString([]byte(cfg.User+":"+string(cfg.Token))),
	}}
}

const graph = "/graph/v1.0"

type user struct {
	ID          string       `json:"id,omitempty"`
	Name        string       `json:"onPremisesSamAccountName"`
	DisplayName string       `json:"displayName"`
	Mail        string       `json:"mail"`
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

// ByName finds an account by its user name.
func (d *Directory) ByName(ctx context.Context, name string) (*account.Account, error) {
	var u user
	if err := d.api.Get(ctx, userPath(name)+"?$expand=appRoleAssignments", &u); err != nil {
		return nil, rest.Ignore(http.StatusNotFound, err)
	}
	invitation := account.InvitationOf(u.Name)
	return &account.Account{
		ID: u.ID, Name: u.Name, CloudID: u.ID, Invitation: invitation, Guest: invitation != "",
		Enabled:  u.Enabled == nil || *u.Enabled,
		Verified: invitation == "", // a guest may be able to edit their own address
		Ready:    slices.ContainsFunc(u.Roles, func(a assignment) bool { return a.Role == d.cfg.GuestRole }),
	}, nil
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
	return user{Name: name, Mail: inv.Email, DisplayName: cmp.Or(inv.DisplayName, inv.Email)}
}

// SetUp gives the guest role, in place of the regular one that a new user gets.
func (d *Directory) SetUp(ctx context.Context, a *account.Account, _ contract.Invitation) error {
	return d.assign(ctx, a.ID, d.cfg.GuestRole)
}

// Precreate makes the user that autoprovisioning would make at the first sign-in, with the guest
// role, and returns its id. It may be repeated.
func (d *Directory) Precreate(ctx context.Context, name string, inv contract.Invitation) (string, error) {
	var u user
	err := d.api.Get(ctx, userPath(name), &u)
	if rest.Status(err) == http.StatusNotFound {
		err = d.api.Do(ctx, http.MethodPost, graph+"/users", newUser(name, inv), &u)
	}
	if rest.Status(err) == http.StatusBadRequest {
		err = fmt.Errorf("%w (a user name may start with a digit only with GRAPH_USERNAME_MATCH=none)", err)
	}
	if err != nil {
		return "", err
	}
	return u.ID, d.assign(ctx, u.ID, d.cfg.GuestRole)
}

// SetEnabled unlocks or locks the account.
func (d *Directory) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	return d.api.Do(ctx, http.MethodPatch, userPath(a.ID), map[string]bool{"accountEnabled": enabled}, nil)
}

// Promote makes a guest a regular user. One who has been given another role by now keeps it.
func (d *Directory) Promote(ctx context.Context, a *account.Account) error {
	if err := d.SetEnabled(ctx, a, true); err != nil || !a.Ready {
		return err
	}
	return d.assign(ctx, a.ID, d.cfg.MemberRole)
}

// Delete removes the account, if it is still there.
func (d *Directory) Delete(ctx context.Context, a *account.Account) error {
	return rest.Ignore(http.StatusNotFound, d.api.Do(ctx, http.MethodDelete, userPath(a.ID), nil, nil))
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

// Check looks at the service account, the directory, the roles and the API. It changes nothing.
func (d *Directory) Check(ctx context.Context) diagnosis.Report {
	const check = "OpenCloud account"
	var me user
	var list struct{ Permissions []string }
	err := d.api.Get(ctx, graph+"/me", &me)
	if err == nil {
		err = d.api.Do(ctx, http.MethodPost, "/api/v0/settings/permissions-list", map[string]string{"account_uuid": me.ID}, &list)
	}
	if err != nil {
		return diagnosis.Report{diagnosis.Fail(check, err.Error(),
			"Check GUESTFLOW_BRIDGE_OPENCLOUD_URL, _USER and _TOKEN. App tokens expire, and need PROXY_ENABLE_APP_AUTH=true.")}
	}
	if !slices.Contains(list.Permissions, "Accounts.ReadWrite.all") {
		return diagnosis.Report{diagnosis.Fail(check, me.Name+" may not manage users", "Give the account the Admin role.")}
	}
	report := diagnosis.Report{diagnosis.OK(check, me.Name+" may manage users")}
	// OpenCloud looks at its read-only setting first, and then skips an empty value.
	if err := d.api.Do(ctx, http.MethodPatch, userPath(me.ID), map[string]string{"surname": ""}, nil); err != nil {
		report = append(report, diagnosis.Fail("OpenCloud directory", err.Error(),
			"The bridge can create users only with OC_LDAP_SERVER_WRITE_ENABLED=true. Otherwise let the IdM write the directory."))
	}
	for _, role := range []string{d.cfg.GuestRole, d.cfg.MemberRole} {
		if _, err := d.applicationWith(ctx, role); err != nil {
			report = append(report, diagnosis.Fail("OpenCloud roles", err.Error(), "Check GUESTFLOW_BRIDGE_OPENCLOUD_GUEST_ROLE and _MEMBER_ROLE."))
		}
	}
	if d.cfg.API == "education" {
		if err := rest.Ignore(http.StatusNotFound, d.api.Get(ctx, graph+"/education/users/"+me.ID, nil)); err != nil {
			report = append(report, diagnosis.Fail("Education API", err.Error(), "Set GRAPH_LDAP_EDUCATION_RESOURCES_ENABLED=true in OpenCloud."))
		}
	}
	return report
}
