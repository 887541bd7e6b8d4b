package bridge_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

// complaints returns the doctor's warnings and failures, as printed.
func (s *site) complaints() string {
	var out strings.Builder
	for _, f := range s.bridge.Load().Doctor(s.Context()) {
		if f.Level != diagnosis.LevelOK {
			assert.NotEmpty(s, f.Fix, f.Check)
			require.NoError(s, diagnosis.Report{f}.Print(&out))
		}
	}
	return out.String()
}

func TestTheDoctorPassesASoundSetUp(t *testing.T) {
	onEachBackend(t, func(s *site, _ backend) { assert.Empty(s, s.complaints()) })
}

func TestTheDoctorFindsEachMistakeInARealm(t *testing.T) {
	type settings = keycloak.Settings
	for name, c := range map[string]struct {
		env   env
		realm func(*settings)
		want  string
	}{
		"wrong token":           {env: env{"TOKEN": "wrong"}, want: `fail  Guestflow: Guestflow answered 401.*\n.*GUESTFLOW_BRIDGE_TOKEN`},
		"wrong client secret":   {env: env{"KEYCLOAK_CLIENT_SECRET": "wrong"}, want: `fail  Keycloak client: .*unauthorized_client.*\n.*_CLIENT_SECRET`},
		"wrong realm":           {env: env{"KEYCLOAK_REALM": "other"}, want: `fail  Keycloak client: .*404.*\n.*_REALM`},
		"no roles":              {realm: func(s *settings) { s.ClientRoles = nil }, want: `fail  Keycloak client: may not read users\n.*manage-users`},
		"may only read":         {realm: func(s *settings) { s.ClientRoles = []string{"view-users", "view-realm"} }, want: `fail  .*not manage them\n.*manage-users`},
		"may not see realm":     {realm: func(s *settings) { s.ClientRoles = []string{"manage-users"} }, want: `(?s).*warn  Realm: .*\n.*view-realm`},
		"no guest group":        {realm: func(s *settings) { delete(s.Groups, "/guests") }, want: `fail  Guest group: .*\n.*guestflow.json`},
		"guests are members":    {realm: func(s *settings) { s.Groups["/guests"] = []string{"opencloudUser"} }, want: `fail  Guest group: .*opencloudUser`},
		"no guest role":         {env: env{"KEYCLOAK_GUEST_ROLE": "visitor"}, want: `fail  Guest role: the realm has no role visitor`},
		"no member group":       {realm: func(s *settings) { delete(s.Groups, "/users") }, want: `warn  Member group: `},
		"no member role":        {env: env{"KEYCLOAK_MEMBER_ROLE": "staff"}, want: `fail  Member role: the realm has no role staff`},
		"default group":         {realm: func(s *settings) { s.DefaultGroups = []string{"/users"} }, want: `fail  Default groups: `},
		"default role":          {realm: func(s *settings) { s.DefaultRoles = []string{"opencloudUser"} }, want: `fail  Default roles: `},
		"no SMTP":               {realm: func(s *settings) { s.SMTPAddr = "" }, want: `fail  Realm e-mail: .*\n.*Realm settings > Email`},
		"editable names":        {realm: func(s *settings) { s.EditUsername = true }, want: `fail  User names: `},
		"address as name":       {realm: func(s *settings) { s.EmailAsUsername = true }, want: `fail  User names: `},
		"no login by address":   {realm: func(s *settings) { s.LoginWithEmail = false }, want: `fail  Sign-in: `},
		"action is off":         {realm: func(s *settings) { s.Actions["VERIFY_EMAIL"] = false }, want: `fail  Required actions: VERIFY_EMAIL`},
		"passkeys unknown":      {env: env{"KEYCLOAK_SECOND_FACTOR": "passkey"}, want: `fail  Required actions: webauthn-register`},
		"sessions end too fast": {realm: func(s *settings) { s.SessionIdle = 5 * time.Minute }, want: `fail  Sign-ins: .*\n.*SIGNIN_INTERVAL`},
		"no id attribute":       {env: env{"USER_ID": "attribute"}, want: `fail  User id attribute: .* has no uuid`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			r := s.withKeycloak(keycloak.Options{}, nil)
			s.invite("kim").do(redeem)
			before := r.Users()
			s.start(c.env)
			if c.realm != nil {
				r.Configure(c.realm)
			}
			assert.Regexp(t, "^"+c.want, s.complaints())
			assert.Len(t, r.Users(), len(before))
			assert.Equal(t, 1, r.mail.Count(), "the doctor sends nothing")
		})
	}
}

func TestTheDoctorFindsEachMistakeInASCIMServer(t *testing.T) {
	s := newSite(t)
	s.withSCIM(scimserver.Options{IgnoreFilters: true}).addEmployee("ann", s.address("ann"))
	assert.Contains(t, s.complaints(), "ignores the filter")
	s.start(env{"SCIM_URL": s.env["SCIM_URL"] + "/Users"})
	assert.Contains(t, s.complaints(), "answered 404")
	s.start(env{"SCIM_TOKEN": "wrong"})
	assert.Contains(t, s.complaints(), "answered 401")
}

func TestTheDoctorFindsEachMistakeInOpenCloud(t *testing.T) {
	s := newSite(t)
	oc := s.withDirectory(cloud.Options{}, "education")
	s.start(env{"OPENCLOUD_URL": s.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, "/education/") {
			http.Error(w, "not implemented", http.StatusInternalServerError)
			return
		}
		oc.ServeHTTP(w, r)
	}))})
	assert.Contains(t, s.complaints(), "GRAPH_LDAP_EDUCATION_RESOURCES_ENABLED")

	s.start(env{"OPENCLOUD_API": "provisioning"})
	oc.SetReadOnly(true)
	assert.Contains(t, s.complaints(), "fail  OpenCloud directory: ")
	s.start(env{"OPENCLOUD_GUEST_ROLE": "visitor"})
	assert.Contains(t, s.complaints(), "OpenCloud has no role visitor")
	s.start(env{"OPENCLOUD_USER": "alan", "OPENCLOUD_TOKEN": cloud.Password})
	assert.Contains(t, s.complaints(), "alan may not manage users")
	s.start(env{"OPENCLOUD_TOKEN": "wrong"})
	assert.Contains(t, s.complaints(), "App tokens expire")
}

func TestTheDoctorLooksAtTheQueue(t *testing.T) {
	s := newSite(t)
	nats := natstest.Start(t)
	s.withKeycloak(keycloak.Options{}, env{"NATS_URL": nats.URL()})
	assert.Contains(t, s.complaints(), "warn  NATS: no stream holds guestflow.idm.default")

	var err error
	s.channel, err = idm.NewQueue(nats.URL(), "default", nil)
	require.NoError(t, err)
	defer s.channel.Close()
	s.invite("kim").do()
	assert.Empty(t, s.complaints())
	nats.Stop()
	assert.Contains(t, s.complaints(), "fail  NATS: ")
}
