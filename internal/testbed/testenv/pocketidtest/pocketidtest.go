// Package pocketidtest gives a test a Pocket ID of its own: the real one if
// GUESTFLOW_TEST_POCKETID_BINARY names it, and otherwise the stand-in. It uses only the API, as an
// admin and as a user, and so works on both.
package pocketidtest

import (
	"bytes"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/pocketid"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
	"github.com/guestflow/guestflow/internal/testbed/testenv/daemon"
)

// BinaryVariable names the program pocket-id. It needs no front end.
const BinaryVariable = "GUESTFLOW_TEST_POCKETID_BINARY"

// The groups that every Server starts with.
const (
	GuestGroup  = "opencloudGuest"
	MemberGroup = "opencloudUser"
)

// Server is a Pocket ID, with an admin's client.
type Server struct {
	Client
	groupIDs map[string]string // by name
}

// Start runs a Pocket ID for this test.
func Start(t testing.TB, options pocketid.Options) *Server {
	t.Helper()
	s := &Server{Client: Client{t: t, apiKey: pocketid.APIKey}, groupIDs: map[string]string{}}
	if binary := os.Getenv(BinaryVariable); binary != "" {
		s.URL = startReal(t, binary, options)
	} else {
		standIn := httptest.NewServer(pocketid.New(options))
		t.Cleanup(standIn.Close)
		s.URL = standIn.URL
	}
	s.AddGroup(GuestGroup)
	s.AddGroup(MemberGroup)
	return s
}

func startReal(t testing.TB, binary string, options pocketid.Options) string {
	addr := testenv.FreeAddr(t)
	host, port, err := net.SplitHostPort(addr)
	require.NoError(t, err)
	appURL := "http://localhost:" + port // a passkey needs a host name
	daemon.Start(t, addr, t.TempDir(), []string{
		"HOST=" + host, "PORT=" + port, "APP_URL=" + appURL, "ENCRYPTION_KEY=a-key-for-tests-and-nothing-else", "STATIC_API_KEY=" + pocketid.APIKey,
		"ANALYTICS_DISABLED=true", "VERSION_CHECK_DISABLED=true", "DISABLE_RATE_LIMITING=" + strconv.FormatBool(!options.RateLimit), "TRUST_PROXY=true",
		"UI_CONFIG_DISABLED=true", "ALLOW_OWN_ACCOUNT_EDIT=" + strconv.FormatBool(options.OwnEdits),
	}, binary)
	return appURL
}

// BridgeSettings returns the bridge's settings for this server, without their prefix.
func (s *Server) BridgeSettings() map[string]string {
	return map[string]string{"BACKEND": "pocketid", "POCKETID_URL": s.URL, "POCKETID_API_KEY": pocketid.APIKey}
}

// FromElsewhere returns the URL of a proxy, whose callers seem not to be on loopback.
func (s *Server) FromElsewhere() string {
	target, err := url.Parse(s.URL)
	require.NoError(s.t, err)
	proxy := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Header.Set("X-Forwarded-For", "192.0.2.1")
	}})
	s.t.Cleanup(proxy.Close)
	return proxy.URL
}

// User is a user as an admin sees them.
type User struct {
	ID            string   `json:"id,omitempty"`
	Username      string   `json:"username"`
	Email         string   `json:"email"`
	EmailVerified bool     `json:"emailVerified"`
	FirstName     string   `json:"firstName"`
	LastName      string   `json:"lastName"`
	DisplayName   string   `json:"displayName"`
	Locale        string   `json:"locale,omitempty"`
	Disabled      bool     `json:"disabled"`
	Groups        []Group  `json:"userGroups,omitempty"`
	GroupIDs      []string `json:"userGroupIds,omitempty"` // only written
}

// Group is a group of users.
type Group struct{ ID, Name string }

// IsIn reports whether the user is a member of a group.
func (u User) IsIn(name string) bool {
	return slices.ContainsFunc(u.Groups, func(g Group) bool { return g.Name == name })
}

// AddGroup makes a group.
func (s *Server) AddGroup(name string) {
	s.t.Helper()
	s.groupIDs[name] = Call[Group](s.Client, http.MethodPost, "/user-groups", map[string]string{"name": name, "friendlyName": name}).ID
}

// AddUser makes a user, in the groups with these names.
func (s *Server) AddUser(u User, groups ...string) User {
	s.t.Helper()
	for _, name := range groups {
		u.GroupIDs = append(u.GroupIDs, s.groupIDs[name])
	}
	return Call[User](s.Client, http.MethodPost, "/users", u)
}

// User returns the user with an address, or the zero User.
func (s *Server) User(address string) User {
	s.t.Helper()
	for _, u := range Call[struct{ Data []User }](s.Client, http.MethodGet, "/users?search="+url.QueryEscape(address), noBody).Data {
		if u.Email == address {
			return u
		}
	}
	return User{}
}

// Delete removes a user.
func (s *Server) Delete(u User) {
	s.t.Helper()
	status, _ := Send(s.Client, http.MethodDelete, "/users/"+u.ID, noBody)
	require.Equal(s.t, http.StatusNoContent, status)
}

// LoginLink makes a link that signs a user in once.
func (s *Server) LoginLink(u User) string {
	s.t.Helper()
	return s.URL + "/lc/" + Call[struct{ Token string }](s.Client, http.MethodPost, "/users/"+u.ID+"/one-time-access-token", map[string]string{"ttl": "1h"}).Token
}

// Client calls the API with a key, or with the cookies that it is given.
type Client struct {
	URL string

	t       testing.TB
	apiKey  string
	cookies map[string]string // a jar would withhold them, as they are marked Secure
}

var noBody struct{}

// Send makes a call below /api, and returns its answer.
func Send[In any](c Client, method, path string, in In) (status int, body []byte) {
	c.t.Helper()
	encoded, err := json.Marshal(in)
	require.NoError(c.t, err)
	request, err := http.NewRequest(method, c.URL+"/api"+path, bytes.NewReader(encoded))
	require.NoError(c.t, err)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("X-API-Key", c.apiKey)
	for name, value := range c.cookies {
		request.AddCookie(&http.Cookie{Name: name, Value: value})
	}
	response, err := (&http.Client{Timeout: time.Minute}).Do(request)
	require.NoError(c.t, err)
	defer response.Body.Close()
	for _, cookie := range response.Cookies() {
		c.cookies[cookie.Name] = cookie.Value
	}
	body, err = io.ReadAll(response.Body)
	require.NoError(c.t, err)
	return response.StatusCode, body
}

// Call is [Send] for a call that must succeed.
func Call[Out, In any](c Client, method, path string, in In) (out Out) {
	c.t.Helper()
	status, body := Send(c, method, path, in)
	require.Less(c.t, status, 300, "%s %s: %s", method, path, body)
	require.NoError(c.t, json.Unmarshal(body, &out))
	return out
}
