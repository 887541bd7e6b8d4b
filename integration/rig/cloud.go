package rig

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

const password = "Correct-Horse-7"

// OpenCloud is the stand-in or a real one. Its methods use only OpenCloud's API, and so work on both.
type OpenCloud struct {
	URL   string
	Admin Person
	// InviterGroup is a group that this OpenCloud value made.
	InviterGroup string

	// These are nil for a real OpenCloud.
	StandIn *cloud.Cloud
	Issuer  *issuer.Issuer
	Gate    *Gate

	client  *opencloud.Client
	groupID string
}

// Person is an account, with a session of its own.
type Person struct {
	opencloud.Session
	ID, UserName, Name, Mail string
	Secret                   string // a password or an app token
}

// Authorization returns the person's header.
func (p Person) Authorization() string { return opencloud.Basic(p.UserName, p.Secret).Header() }

// StartOpenCloud starts the stand-in. If real is allowed and GUESTFLOW_TEST_OPENCLOUD_URL names one, it uses that.
func StartOpenCloud(t testing.TB, options cloud.Options, allowReal bool) *OpenCloud {
	t.Helper()
	o := &OpenCloud{URL: os.Getenv("GUESTFLOW_TEST_OPENCLOUD_URL")}
	adminPassword := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_ADMIN_PASSWORD")
	if o.URL == "" || !allowReal {
		var err error
		o.Issuer, err = issuer.Start(issuer.Options{})
		require.NoError(t, err)
		t.Cleanup(func() { _ = o.Issuer.Close() })
		options.Issuer = o.Issuer
		o.StandIn = cloud.New(options)
		o.Gate = &Gate{next: o.StandIn}
		server := httptest.NewServer(o.Gate)
		t.Cleanup(server.Close)
		o.URL, adminPassword = server.URL, cloud.Password
	}
	o.client = opencloud.New(o.URL, &http.Client{Timeout: time.Minute})
	o.Admin = Person{Session: o.client.As(opencloud.Basic("admin", adminPassword)), UserName: "admin", Secret: adminPassword}
	me, err := o.Admin.Me(t.Context())
	require.NoError(t, err)
	o.Admin.ID, o.Admin.Name, o.Admin.Mail = me.ID, me.DisplayName, me.Mail
	o.InviterGroup = Unique("inviters-")
	o.groupID = o.Admin.Call(t, http.MethodPost, "/graph/v1.0/groups", `{"displayName":"`+o.InviterGroup+`"}`, http.StatusCreated)
	return o
}

// Call makes a call to OpenCloud, requires a status, and returns the id in the answer, if any.
func (p Person) Call(t testing.TB, method, path, body string, status int) string {
	t.Helper()
	answer, err := p.Forward(t.Context(), method, path, []byte(body))
	require.NoError(t, err)
	require.Equal(t, status, answer.Status, "%s %s: %s", method, path, answer.Body)
	var created struct{ ID string }
	_ = json.Unmarshal(answer.Body, &created) // many answers are empty
	return created.ID
}

// NewAccount makes an ordinary account, as an IdM would. userName may be empty.
func (o *OpenCloud) NewAccount(t testing.TB, userName, address string) Person {
	t.Helper()
	if userName == "" {
		userName = Unique("u")
	}
	p := Person{Session: o.client.As(opencloud.Basic(userName, password)), UserName: userName, Name: "Kim " + userName, Mail: address, Secret: password}
	p.ID = o.Admin.Call(t, http.MethodPost, "/graph/v1.0/users", `{"displayName":`+JSON(p.Name)+`,"mail":`+JSON(address)+
		`,"onPremisesSamAccountName":`+JSON(userName)+`,"passwordProfile":{"password":"`+password+`"}}`, http.StatusCreated)
	return p
}

// NewMember makes an employee with an account role, such as cloud.RoleUser. They may not invite.
func (o *OpenCloud) NewMember(t testing.TB, roleID string) Person {
	t.Helper()
	name := Unique("m")
	p := o.NewAccount(t, name, name+"@example.org")
	require.NoError(t, o.Admin.AssignRole(t.Context(), p.ID, roleID))
	return p
}

// NewInviter makes an employee who may invite and create spaces.
func (o *OpenCloud) NewInviter(t testing.TB) Person {
	t.Helper()
	p := o.NewMember(t, cloud.RoleSpaceAdmin)
	o.Admin.Call(t, http.MethodPost, "/graph/v1.0/groups/"+o.groupID+"/members/$ref", `{"@odata.id":"`+o.URL+`/graph/v1.0/users/`+p.ID+`"}`, http.StatusNoContent)
	return p
}

// Account returns an account as an admin sees it. It reports false if there is none.
func (o *OpenCloud) Account(t testing.TB, idOrName string) (opencloud.User, bool) {
	t.Helper()
	user, err := o.Admin.User(t.Context(), idOrName)
	if err != nil {
		require.ErrorIs(t, err, opencloud.ErrNotFound)
	}
	return user, err == nil
}

// SignIn has OpenCloud record a sign-in. A real one needs an access token for that, and so the test's issuer.
func (o *OpenCloud) SignIn(t testing.TB, p Person) {
	t.Helper()
	if o.StandIn != nil {
		require.NoError(t, o.StandIn.SignIn(p.ID))
		return
	}
	provider, stop := RealCloudsIssuer(t)
	defer stop()
	token, err := provider.AccessToken(issuer.Claims{UserName: p.UserName})
	require.NoError(t, err)
	_, err = o.client.As(opencloud.Bearer(token)).Me(t.Context())
	require.NoError(t, err)
	Eventually(t, "OpenCloud to record the sign-in", func() error {
		account, _ := o.Account(t, p.ID)
		return Want(!account.LastSignIn.IsZero(), "it has none")
	})
}

var issuerTurn sync.Mutex

// RealCloudsIssuer runs the issuer that a real OpenCloud trusts, for one test at a time. Without its address it skips.
func RealCloudsIssuer(t testing.TB) (provider *issuer.Issuer, stop func()) {
	t.Helper()
	addr := os.Getenv("GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR")
	if addr == "" {
		t.Skip("set GUESTFLOW_TEST_OPENCLOUD_ISSUER_ADDR")
	}
	issuerTurn.Lock()
	provider, err := issuer.Start(issuer.Options{Addr: addr})
	if err != nil {
		issuerTurn.Unlock()
	}
	require.NoError(t, err)
	return provider, func() { _ = provider.Close(); issuerTurn.Unlock() }
}

// NewFolder makes a folder in the person's own drive, and returns it with the Viewer role.
func (p Person) NewFolder(t testing.TB, name string) resource.Target {
	t.Helper()
	return p.newItem(t, "MKCOL", p.ownDrive(t), name)
}

// NewFolderIn is NewFolder in a space.
func (p Person) NewFolderIn(t testing.TB, space resource.Target, name string) resource.Target {
	t.Helper()
	return p.newItem(t, "MKCOL", space.DriveID, name)
}

// NewFile is NewFolder for a file.
func (p Person) NewFile(t testing.TB, name string) resource.Target {
	t.Helper()
	return p.newItem(t, http.MethodPut, p.ownDrive(t), name)
}

func (p Person) ownDrive(t testing.TB) string {
	t.Helper()
	return p.Call(t, http.MethodGet, "/graph/v1.0/me/drive", "", http.StatusOK)
}

func (p Person) newItem(t testing.TB, method, drive, name string) resource.Target {
	t.Helper()
	p.Call(t, method, "/dav/spaces/"+drive+"/"+url.PathEscape(name), "", http.StatusCreated)
	items, err := p.Children(t.Context(), opencloud.Resource{DriveID: drive})
	require.NoError(t, err)
	i := slices.IndexFunc(items, func(item opencloud.Item) bool { return item.Name == name })
	require.NotEqual(t, -1, i, "the new item is not listed")
	return resource.Target{DriveID: drive, ItemID: items[i].ItemID, RoleID: cloud.Viewer}
}

// DeleteItem deletes what NewFolder or NewFile made under a name.
func (p Person) DeleteItem(t testing.TB, item resource.Target, name string) {
	t.Helper()
	p.Call(t, http.MethodDelete, "/dav/spaces/"+item.DriveID+"/"+url.PathEscape(name), "", http.StatusNoContent)
}

// NewSpace makes a space that the person manages, and returns it with the Editor role.
func (p Person) NewSpace(t testing.TB, name string) resource.Target {
	t.Helper()
	return resource.Target{DriveID: p.Call(t, http.MethodPost, "/graph/v1.0/drives", `{"name":`+JSON(name)+`}`, http.StatusCreated), RoleID: cloud.SpaceEditor}
}

// ResourceOf returns the item of a grant.
func ResourceOf(item resource.Target) opencloud.Resource {
	return opencloud.Resource{DriveID: item.DriveID, ItemID: item.ItemID}
}

// Sees reports whether the person can open an item, with their own credentials.
func (p Person) Sees(t testing.TB, item resource.Target) bool {
	t.Helper()
	_, err := p.Item(t.Context(), ResourceOf(item))
	require.False(t, err != nil && opencloud.Temporary(err), "%v", err)
	return err == nil
}

// SharesWith returns the permissions that a user has on one of the person's items.
func (p Person) SharesWith(t testing.TB, item resource.Target, userID string) []opencloud.Permission {
	t.Helper()
	sharing, err := p.Sharing(t.Context(), ResourceOf(item))
	require.NoError(t, err)
	return slices.DeleteFunc(sharing.Permissions, func(found opencloud.Permission) bool { return found.UserID != userID })
}

// AwaitNoTokens waits until Guestflow has deleted every app token that it made for the person.
func (p Person) AwaitNoTokens(t testing.TB) {
	t.Helper()
	Eventually(t, "the inviter's app tokens to go", func() error {
		tokens, err := p.Tokens(t.Context())
		require.NoError(t, err)
		return Want(!slices.ContainsFunc(tokens, func(token opencloud.Token) bool { return strings.HasPrefix(token.Label, "Guestflow shares") }), "they have %d", len(tokens))
	})
}
