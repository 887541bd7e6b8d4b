package bridge_test

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/internal/guest"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/mailbox"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

// console is what an admin and a guest can do both in the real Keycloak and in the stand-in.
type console interface {
	AddUser(keycloak.User) keycloak.User
	User(address string) (keycloak.User, bool)
	Users() []keycloak.User
	Edit(address string, edit func(*keycloak.User)) error
	OpenLink(address string) error
	CompleteSignUp(address string) error

	startSession(address string, offline bool) (session, error)
	setDirectoryDown(down bool)
}

type session interface {
	Refresh() error
	LogOut()
}

// anyRealm is a realm with its mail, to which the site's bridge is connected.
type anyRealm struct {
	console
	mail *mailbox.Mailbox
}

func (r anyRealm) user(s *Site, address string) keycloak.User {
	s.Helper()
	u, exists := r.User(address)
	require.True(s, exists, address)
	return u
}

// signUp takes an invitation to an active guest, by the set-up mail.
func (r anyRealm) signUp(inv Invitation) Invitation {
	inv.Site.Helper()
	require.NoError(inv.Site, r.CompleteSignUp(inv.Do(Redeem).Address))
	inv.Site.Poll()
	require.Equal(inv.Site, guest.Active, inv.Record().State)
	return inv.Quietly(Identify)
}

// The two kinds of realm that OpenCloud ships, with the manual's changes.
var (
	ownUsers = keycloak.Options{}
	onLDAP   = keycloak.Options{LDAP: true}
)

// onEachKeycloak holds the real Keycloak and the stand-in to one test. Of the options, LDAP and AsShipped count.
func onEachKeycloak(t *testing.T, opts keycloak.Options, test func(*testing.T, *Site, anyRealm)) {
	t.Parallel()
	t.Run("stand-in", func(t *testing.T) {
		s := NewSite(t)
		test(t, s, withKeycloak(s, opts, nil).anyRealm)
	})
	t.Run("real", func(t *testing.T) {
		s := NewSite(t)
		test(t, s, withRealKeycloak(s, opts, nil).anyRealm)
	})
}

// realm is the stand-in, for faults, older versions and time that skips.
type realm struct {
	*keycloak.Realm
	anyRealm
}

func withKeycloak(s *Site, opts keycloak.Options, settings Env) realm {
	mail, err := mailbox.Start(mailbox.Options{})
	require.NoError(s, err)
	s.Cleanup(mail.Close)
	opts.SMTPAddr = mail.Addr()
	standIn := keycloak.New(opts)
	s.Env["KEYCLOAK_URL"], s.Env["KEYCLOAK_CLIENT_SECRET"] = s.Serve(asDescribed(s.T, standIn)), keycloak.ClientSecret
	s.Start(settings)
	return realm{standIn, anyRealm{standInConsole{standIn}, mail}}
}

type standInConsole struct{ *keycloak.Realm }

func (c standInConsole) startSession(address string, offline bool) (session, error) {
	if offline {
		return c.SignInOffline(address)
	}
	return c.SignIn(address)
}

func (c standInConsole) setDirectoryDown(down bool) {
	c.Configure(func(s *keycloak.Settings) { s.DirectoryDown = down })
}

// realRealm is a realm on the real Keycloak.
type realRealm struct {
	anyRealm
	admin *keycloaktest.Realm
}

func withRealKeycloak(s *Site, opts keycloak.Options, settings Env) realRealm {
	return connectTo(s, startRealm(s.T, opts), settings)
}

func startRealm(t *testing.T, opts keycloak.Options) *keycloaktest.Realm {
	r := keycloaktest.Start(t, keycloaktest.Options{LDAP: opts.LDAP})
	if !opts.AsShipped {
		r.CloseTraps()
	}
	return r
}

func connectTo(s *Site, r *keycloaktest.Realm, settings Env) realRealm {
	maps.Copy(s.Env, r.BridgeSettings())
	s.Start(settings)
	return realRealm{anyRealm{realConsole{s.T, r}, r.Mail}, r}
}

type realConsole struct {
	t *testing.T
	*keycloaktest.Realm
}

func (c realConsole) describe(u keycloaktest.User) keycloak.User {
	seen := keycloak.User{
		ID: u.ID, Username: u.Username, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName,
		Disabled: !u.Enabled, EmailVerified: u.EmailVerified, RequiredActions: u.RequiredActions, Attributes: u.Attributes,
		UUID:  strings.Join(u.Attributes["uuid"], ""),
		Roles: slices.DeleteFunc(c.Roles(u.ID), func(role string) bool { return !strings.HasPrefix(role, "opencloud") }),
	}
	slices.Sort(seen.Roles)
	for _, name := range c.Groups(u.ID) {
		seen.Groups = append(seen.Groups, "/"+name)
	}
	var credentials []struct{ Type string }
	c.Call(http.MethodGet, "/users/"+u.ID+"/credentials", nil, &credentials)
	for _, credential := range credentials {
		seen.Credentials = append(seen.Credentials, credential.Type)
	}
	return seen
}

func (c realConsole) User(address string) (keycloak.User, bool) {
	if u := c.Realm.User(address); u.ID != "" {
		return c.describe(u), true
	}
	return keycloak.User{}, false
}

func (c realConsole) Users() (all []keycloak.User) {
	var users []keycloaktest.User
	c.Call(http.MethodGet, "/users?search=", nil, &users)
	for _, u := range users {
		all = append(all, c.describe(u))
	}
	return all
}

func (c realConsole) AddUser(u keycloak.User) keycloak.User {
	c.Call(http.MethodPost, "/users", profileOf(u), nil)
	u.ID = c.Realm.User(u.Email).ID
	c.join(http.MethodPut, u.ID, u.Groups)
	for _, name := range u.Roles {
		var role map[string]any
		c.Call(http.MethodGet, "/roles/"+name, nil, &role)
		c.Call(http.MethodPost, "/users/"+u.ID+"/role-mappings/realm", []any{role}, nil)
	}
	if slices.Contains(u.Credentials, "password") {
		c.SetPassword(u.ID, keycloaktest.Password)
	}
	return c.describe(c.Realm.User(u.Email))
}

func profileOf(u keycloak.User) keycloaktest.User {
	return keycloaktest.User{
		Username: u.Username, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName,
		Enabled: !u.Disabled, EmailVerified: u.EmailVerified, RequiredActions: append([]string{}, u.RequiredActions...), Attributes: u.Attributes,
	}
}

func (c realConsole) join(method, userID string, groups []string) {
	for _, path := range groups {
		c.Call(method, "/users/"+userID+"/groups/"+c.GroupID(path), nil, nil)
	}
}

// Edit changes neither roles nor credentials.
func (c realConsole) Edit(address string, edit func(*keycloak.User)) error {
	before, _ := c.User(address)
	after := before
	after.Groups = slices.Clone(before.Groups)
	if edit(&after); after.Deleted {
		return c.Try(http.MethodDelete, "/users/"+before.ID, nil, nil)
	}
	c.join(http.MethodDelete, before.ID, before.Groups)
	err := c.Try(http.MethodPut, "/users/"+before.ID, profileOf(after), nil)
	c.join(http.MethodPut, before.ID, after.Groups)
	return err
}

func (c realConsole) visit(address string) *keycloaktest.Visit {
	mails := c.Mail.To(address)
	require.NotEmpty(c.t, mails, "no set-up mail to %s", address)
	return keycloaktest.OpenLink(c.t, mails[len(mails)-1].Links()[0])
}

func (c realConsole) OpenLink(address string) error       { c.visit(address); return nil }
func (c realConsole) CompleteSignUp(address string) error { c.visit(address).Finish(); return nil }

func (c realConsole) setDirectoryDown(down bool) {
	if down {
		c.Directory.Stop()
	} else {
		c.Directory.Start()
	}
	c.Call(http.MethodPost, "/clear-user-cache", nil, nil)
}

func (c realConsole) startSession(address string, offline bool) (session, error) {
	var scopes []string
	if offline {
		scopes = []string{"offline_access"}
	}
	token, err := c.SignIn(address, keycloaktest.Password, scopes...)
	return &realSession{c, token}, err
}

type realSession struct {
	realm realConsole
	token *oauth2.Token
}

func (s *realSession) post(endpoint string, form url.Values) error {
	form.Set("client_id", keycloaktest.WebClient)
	form.Set("refresh_token", s.token.RefreshToken)
	res, err := http.PostForm(s.realm.Issuer()+"/protocol/openid-connect/"+endpoint, form)
	if err != nil {
		return err
	}
	if res.StatusCode >= http.StatusBadRequest {
		err = fmt.Errorf("Keycloak answered %d", res.StatusCode)
	}
	return errors.Join(err, res.Body.Close())
}

func (s *realSession) Refresh() error {
	return s.post("token", url.Values{"grant_type": {"refresh_token"}})
}
func (s *realSession) LogOut() { require.NoError(s.realm.t, s.post("logout", url.Values{})) }

// keycloakAdmin is the conformance suite's way into a realm.
type keycloakAdmin struct {
	s *Site
	anyRealm
}

func (k keycloakAdmin) Look(address string) Seen {
	u, exists := k.User(address)
	return Seen{
		ID: u.ID, Name: u.Username, Enabled: exists && !u.Disabled,
		Guest:   slices.Contains(u.Groups, "/guests") && slices.Contains(u.Roles, "opencloudGuest"),
		Regular: slices.Contains(u.Groups, "/users") && slices.Contains(u.Roles, "opencloudUser"),
	}
}

func (k keycloakAdmin) AddEmployee(name, address string) {
	k.AddUser(keycloak.User{Username: name, Email: address, EmailVerified: true, Groups: []string{"/users"}, Credentials: []string{"password"}})
}

func (k keycloakAdmin) SignUp(address, _ string) { require.NoError(k.s, k.CompleteSignUp(address)) }

func (k keycloakAdmin) Rename(address, newName string) {
	require.NoError(k.s, k.Edit(address, func(u *keycloak.User) { u.Username = newName }))
}

func (k keycloakAdmin) Erase(address string) {
	require.NoError(k.s, k.Edit(address, func(u *keycloak.User) { u.Deleted = true }))
}
