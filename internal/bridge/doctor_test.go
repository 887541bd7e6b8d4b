package bridge_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/idm"
	. "github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

func TestTheDoctorFindsEachMistakeInARealm(t *testing.T) {
	type settings = keycloak.Settings
	for name, c := range map[string]struct {
		Env   Env
		realm func(*settings)
		want  string
	}{
		"wrong token":           {Env: Env{"TOKEN": "wrong"}, want: `fail  Guestflow: Guestflow answered 401.*\n.*GUESTFLOW_BRIDGE_TOKEN`},
		"wrong client secret":   {Env: Env{"KEYCLOAK_CLIENT_SECRET": "wrong"}, want: `fail  Keycloak client: .*unauthorized_client.*\n.*_CLIENT_SECRET`},
		"wrong realm":           {Env: Env{"KEYCLOAK_REALM": "other"}, want: `fail  Keycloak client: .*404.*\n.*_REALM`},
		"no roles":              {realm: func(s *settings) { s.ClientRoles = nil }, want: `fail  Keycloak client: may not read users\n.*manage-users`},
		"may only read":         {realm: func(s *settings) { s.ClientRoles = []string{"view-users", "view-realm"} }, want: `fail  .*not manage them\n.*manage-users`},
		"may not see realm":     {realm: func(s *settings) { s.ClientRoles = []string{"manage-users"} }, want: `(?s).*warn  Realm: .*\n.*view-realm`},
		"no guest group":        {realm: func(s *settings) { delete(s.Groups, "/guests") }, want: `fail  Guest group: .*\n.*prepare-keycloak`},
		"guests are members":    {realm: func(s *settings) { s.Groups["/guests"] = []string{"opencloudUser"} }, want: `fail  Guest group: .*opencloudUser`},
		"no guest role":         {Env: Env{"KEYCLOAK_GUEST_ROLE": "visitor"}, want: `fail  Guest role: the realm has no role visitor`},
		"no member group":       {realm: func(s *settings) { delete(s.Groups, "/users") }, want: `warn  Member group: `},
		"no member role":        {Env: Env{"KEYCLOAK_MEMBER_ROLE": "staff"}, want: `fail  Member role: the realm has no role staff`},
		"default group":         {realm: func(s *settings) { s.DefaultGroups = []string{"/users"} }, want: `fail  Default groups: `},
		"default role":          {realm: func(s *settings) { s.DefaultRoles = []string{"opencloudUser"} }, want: `fail  Default roles: `},
		"no SMTP":               {realm: func(s *settings) { s.SMTPAddr = "" }, want: `fail  Realm e-mail: .*\n.*Realm settings > Email`},
		"editable names":        {realm: func(s *settings) { s.EditUsername = true }, want: `fail  User names: `},
		"address as name":       {realm: func(s *settings) { s.EmailAsUsername = true }, want: `fail  User names: `},
		"no login by address":   {realm: func(s *settings) { s.LoginWithEmail = false }, want: `fail  Sign-in: `},
		"action is off":         {realm: func(s *settings) { s.Actions["VERIFY_EMAIL"] = false }, want: `fail  Required actions: VERIFY_EMAIL`},
		"passkeys unknown":      {Env: Env{"KEYCLOAK_SECOND_FACTOR": "passkey"}, want: `fail  Required actions: webauthn-register`},
		"sessions end too fast": {realm: func(s *settings) { s.SessionIdle = 5 * time.Minute }, want: `fail  Sign-ins: .*\n.*SIGNIN_INTERVAL`},
		"no events":             {realm: func(s *settings) { s.Events = false }, want: `warn  Sign-ins: .*Log out.*\n.*Save events`},
		"open registration":     {realm: func(s *settings) { s.Registration = true }, want: `warn  Addresses: anybody can register`},
		"no id attribute":       {Env: Env{"USER_ID": "attribute"}, want: `fail  User id attribute: .* has no uuid`},
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			r := withKeycloak(s, keycloak.Options{}, nil)
			s.Invite("kim").Do(Redeem)
			before := r.Users()
			s.Start(c.Env)
			if c.realm != nil {
				r.Configure(c.realm)
			}
			assert.Regexp(t, "^"+c.want, s.Complaints())
			assert.Len(t, r.Users(), len(before))
			assert.Equal(t, 1, r.mail.Count(), "the doctor sends nothing")
		})
	}
}

func TestTheDoctorFindsEachMistakeInASCIMServer(t *testing.T) {
	s := NewSite(t)
	withSCIM(s, scimserver.Options{IgnoreFilters: true}).AddEmployee("ann", s.Address("ann"))
	assert.Contains(t, s.Complaints(), "ignores the filter")
	s.Start(Env{"SCIM_URL": s.Env["SCIM_URL"] + "/Users"})
	assert.Contains(t, s.Complaints(), "answered 404")
	s.Start(Env{"SCIM_TOKEN": "wrong"})
	assert.Contains(t, s.Complaints(), "answered 401")
}

func TestTheDoctorFindsEachMistakeInOpenCloud(t *testing.T) {
	s := NewSite(t)
	oc := withDirectory(s, cloud.Options{}, "education")
	s.Start(Env{"OPENCLOUD_URL": s.Serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, "/education/") {
			http.Error(w, "not implemented", http.StatusInternalServerError)
			return
		}
		oc.ServeHTTP(w, r)
	}))})
	assert.Contains(t, s.Complaints(), "GRAPH_LDAP_EDUCATION_RESOURCES_ENABLED")

	s.Start(Env{"OPENCLOUD_API": "provisioning"})
	oc.SetReadOnly(true)
	assert.Contains(t, s.Complaints(), "fail  OpenCloud directory: ")
	s.Start(Env{"OPENCLOUD_GUEST_ROLE": "visitor"})
	assert.Contains(t, s.Complaints(), "OpenCloud has no role visitor")
	s.Start(Env{"OPENCLOUD_USER": "alan", "OPENCLOUD_TOKEN": cloud.Password})
	assert.Contains(t, s.Complaints(), "alan may not manage users")
	s.Start(Env{"OPENCLOUD_TOKEN": "wrong"})
	assert.Contains(t, s.Complaints(), "App tokens expire")
}

func TestTheDoctorLooksAtTheQueue(t *testing.T) {
	s := NewSite(t)
	nats := natstest.Start(t)
	withKeycloak(s, keycloak.Options{}, Env{"NATS_URL": nats.URL()})
	assert.Contains(t, s.Complaints(), "warn  NATS: no stream holds guestflow.idm.default")

	var err error
	s.Channel, err = idm.NewQueue(nats.URL(), "default", nil)
	require.NoError(t, err)
	defer s.Channel.Close()
	s.Invite("kim").Do()
	assert.Empty(t, s.Complaints())
	nats.Stop()
	assert.Contains(t, s.Complaints(), "fail  NATS: ")
}
