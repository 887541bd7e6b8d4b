package integration

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/keycloak"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/scimserver"
	"github.com/guestflow/guestflow/internal/testbed/testenv/natstest"
)

// bridgeSetUp is one way for guests to get their accounts, and the guest who takes it.
type bridgeSetUp struct {
	name   string
	bridge bridgeProcess // without a process, there is no middleware
	// signUp is what people do once the link is redeemed.
	signUp func(t *testing.T, inv resource.Invitation)
	// inIdM looks at the account, where the IdM keeps one apart from OpenCloud's.
	inIdM func(address string) (exists, enabled bool)

	inv    resource.Invitation
	folder resource.Target
}

// This scenario also runs against the OpenCloud that the test variables name.
func TestAGuestGoesFromInvitationToExpiryInEachSetUp(t *testing.T) {
	t.Parallel()
	site := rig.Prepare(t, rig.Options{
		Real: true, Cloud: cloud.Options{Autoprovision: true, SubjectIsUserName: true, AnyUserName: true},
		Settings: map[string]string{"IDM_WEBHOOK_URL": "", "IDM_WEBHOOK_SECRET": "", "HELPDESK_MAIL": "helpdesk@example.org"},
	})
	setUps, realm := bridgeSetUps(t, site)
	site.Start()
	inviter := site.Cloud.NewInviter(t)
	// Each step is taken in all set-ups before the next, so that their waits overlap.
	step := func(name string, do func(*testing.T, *bridgeSetUp)) {
		for _, s := range setUps {
			if !t.Run(s.name+" "+name, func(t *testing.T) { do(t, s) }) {
				t.FailNow()
			}
		}
	}
	requireAccount := func(t *testing.T, s *bridgeSetUp, exists, enabled bool) {
		t.Helper()
		rig.Eventually(t, "the accounts to match", func() error {
			account, inCloud := site.Cloud.Account(t, s.inv.InvitedUser.ID)
			inIdM, enabledInIdM := exists, enabled
			if s.inIdM != nil {
				inIdM, enabledInIdM = s.inIdM(s.inv.InvitedUserEmailAddress)
			}
			return rig.Want(inCloud == exists && inIdM == exists && account.Enabled == enabled && enabledInIdM == enabled,
				"OpenCloud has %+v; the IdM has one: %v, enabled: %v", account, inIdM, enabledInIdM)
		})
	}

	for _, s := range setUps {
		if s.bridge.Process != nil {
			s.bridge.Start()
			result := s.bridge.doctor(t)
			require.Zero(t, result.Code, "%s: %s", s.name, result.Stdout)
		}
		s.folder = inviter.NewFolder(t, s.name)
		s.inv = site.As(t, inviter).InviteWith(resource.InviteRequest{
			InvitedUserEmailAddress: s.bridge.address("o'brien+x"), InvitedUserDisplayName: "Jo O'Brien (Acme)", Grants: []resource.Target{s.folder},
		})
	}
	step("shows a middleware only its own", func(t *testing.T, s *bridgeSetUp) {
		middleware := site.With(t, "Bearer "+s.bridge.token)
		listed := rig.Decode[resource.Collection[resource.Invitation]](t, middleware.Do(http.MethodGet, "/idm/v1/invitations", ""), http.StatusOK)
		require.Len(t, listed.Value, 1)
		assert.Equal(t, s.inv.ID, listed.Value[0].ID)
		for _, other := range setUps {
			if path := "/idm/v1/invitations/" + other.inv.ID; other != s {
				assert.Equal(t, http.StatusNotFound, middleware.Do(http.MethodGet, path, "").Status)
				assert.Equal(t, http.StatusNotFound, middleware.Do(http.MethodPost, path+"/accept", `{"userName":"mary"}`).Status)
			}
		}
	})
	step("takes the link", func(t *testing.T, s *bridgeSetUp) { bridgeRedeem(t, site, s.inv) })
	step("shares", func(t *testing.T, s *bridgeSetUp) {
		if s.signUp != nil {
			s.signUp(t, s.inv)
		}
		s.inv = site.Admin(t).AwaitState(s.inv.ID, "active")
		account, _ := site.Cloud.Account(t, s.inv.InvitedUser.ID)
		assert.Equal(t, s.inv.InvitedUserEmailAddress, account.Mail)
		assert.Equal(t, opencloud.RoleGuest, account.RoleID)
		shares := inviter.SharesWith(t, s.folder, account.ID)
		require.Len(t, shares, 1)
		assert.Equal(t, inviter.ID, shares[0].InviterID)
		site.Cloud.SignIn(t, rig.Person{ID: account.ID, UserName: account.UserName})
		requireAccount(t, s, true, true)
	})
	assert.Len(t, site.Mail.To("helpdesk@example.org"), 1, "only for the domain without a middleware")

	if site.Cloud.StandIn != nil {
		t.Run("the share is there at the first sign-in under autoprovisioning", func(t *testing.T) {
			user, _ := realm.User(setUps[0].inv.InvitedUserEmailAddress)
			token, err := site.Cloud.Issuer.AccessToken(issuer.Claims{Subject: user.ID, UserName: user.Username, Name: "Jo", Email: user.Email})
			require.NoError(t, err)
			session := opencloud.New(site.Cloud.URL, &http.Client{Timeout: rig.Patience}).As(opencloud.Bearer(token))
			assert.True(t, rig.Person{Session: session}.Sees(t, setUps[0].folder))
		})
	}

	// A shorter lifetime applies from the next activation.
	site.Stop()
	site.Set("INACTIVITY_TTL", "2s")
	site.Start()
	for _, s := range setUps {
		site.Admin(t).Act(s.inv.ID, "deactivate", resource.ActionRequest{})
	}
	step("deactivates", func(t *testing.T, s *bridgeSetUp) {
		site.Admin(t).AwaitState(s.inv.ID, "deactivated")
		requireAccount(t, s, true, false)
		site.Admin(t).Act(s.inv.ID, "activate", resource.ActionRequest{})
	})
	step("expires", func(t *testing.T, s *bridgeSetUp) {
		site.Admin(t).AwaitState(s.inv.ID, "inactive")
		requireAccount(t, s, true, false)
		bridgeDelete(t, site, s.inv.ID)
	})
	step("deletes", func(t *testing.T, s *bridgeSetUp) {
		assert.Empty(t, site.Admin(t).AwaitState(s.inv.ID, "deleted").Attention)
		requireAccount(t, s, false, false)
		if s.bridge.Process != nil {
			s.bridge.Stop()
			for _, secret := range []string{s.bridge.token, s.bridge.Env["GUESTFLOW_BRIDGE_WEBHOOK_SECRET"], "/redeem/"} {
				assert.NotContains(t, s.bridge.Log(), secret)
			}
		}
	})
}

// bridgeSetUps connects each set-up that has a writable directory. The first is the realm's.
func bridgeSetUps(t *testing.T, site *rig.Site) ([]*bridgeSetUp, *keycloak.Realm) {
	account := site.Cloud.NewMember(t, cloud.RoleAdmin)
	token, err := account.MintToken(t.Context(), "bridge", time.Hour)
	require.NoError(t, err)
	inCloud := map[string]string{"OPENCLOUD_URL": site.Cloud.URL, "OPENCLOUD_USER": account.UserName, "OPENCLOUD_TOKEN": token.Secret}

	realm, inRealm := bridgeRealm(t, site, keycloak.Options{})
	inRealm["USER_ID"] = "precreate"
	if site.Cloud.StandIn == nil { // by default, OpenCloud takes no user name that starts with a digit
		inRealm["PRECREATE_AS"] = "name"
	}

	// This IdM feeds OpenCloud by itself, a while after it has answered.
	var feeding sync.WaitGroup
	t.Cleanup(feeding.Wait)
	fed := map[string]bool{}
	server, err := scimserver.New(scimserver.Options{OnChange: func(u scimserver.User) {
		if !fed[u.ID] {
			fed[u.ID] = true
			feeding.Go(func() {
				body := rig.JSON(map[string]string{"onPremisesSamAccountName": u.UserName, "displayName": u.DisplayName, "mail": u.Emails[0]})
				answer, err := account.Forward(context.Background(), http.MethodPost, "/graph/v1.0/users", []byte(body))
				if assert.NoError(t, err) {
					assert.Equal(t, http.StatusCreated, answer.Status, "%s", answer.Body)
				}
			})
		}
	}})
	require.NoError(t, err)

	setUps := []*bridgeSetUp{{
		name: "Keycloak with autoprovisioning", bridge: addBridge(t, site, "keycloak", inRealm, inCloud),
		signUp: func(t *testing.T, inv resource.Invitation) { bridgeSignUp(t, site, inv) },
		inIdM: func(address string) (bool, bool) {
			u, exists := realm.User(address)
			return exists, exists && !u.Disabled
		},
	}, {
		name: "SCIM through NATS",
		bridge: addBridge(t, site, "scim", map[string]string{
			"BACKEND": "scim", "SCIM_URL": bridgeServe(t, server), "SCIM_TOKEN": scimserver.Token, "NATS_URL": natstest.Start(t).URL(),
		}),
		inIdM: func(address string) (bool, bool) {
			u, exists := server.User(address)
			return exists, exists && !u.Disabled
		},
	}, {
		name: "Provisioning API", bridge: addBridge(t, site, "provisioning", inCloud, map[string]string{"BACKEND": "opencloud"}),
	}, {
		name: "help desk", bridge: bridgeProcess{domain: "example.com", token: site.Setting("IDM_TOKEN")},
		signUp: func(t *testing.T, inv resource.Invitation) {
			ticket := site.AwaitMail(t, "helpdesk@example.org", "Please create a guest account").Text()
			assert.Contains(t, ticket, inv.InvitedUserEmailAddress)
			assert.Contains(t, ticket, inv.ID)
			made := site.Cloud.NewAccount(t, "", inv.InvitedUserEmailAddress)
			site.Admin(t).Act(inv.ID, "accept", resource.ActionRequest{UserName: made.UserName})
		},
	}}

	education, err := account.Forward(t.Context(), http.MethodGet, "/graph/v1.0/education/users", nil)
	if site.Cloud.StandIn == nil && (err != nil || education.Status != http.StatusOK) {
		t.Log("This OpenCloud has the Education API switched off, so that set-up is left out.")
		return setUps, realm
	}
	return append(setUps, &bridgeSetUp{name: "Education API", bridge: addBridge(t, site, "education", inCloud, map[string]string{
		"BACKEND": "opencloud", "OPENCLOUD_API": "education", "OPENCLOUD_ISSUER": "https://idp.example.org",
	})}), realm
}

func TestTheBridgeNamesEveryMissingOrUnknownSettingAndExits(t *testing.T) {
	t.Parallel()
	result := rig.Run(t, "guestflow-bridge", map[string]string{"GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRETS": "never shown"}, nil)
	assert.Equal(t, 1, result.Code)
	assert.Regexp(t, "unknown setting.*_SECRETS.*nearest=GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET\n", result.Stderr)
	assert.NotContains(t, result.Stderr, "never shown")
	doctor := rig.Run(t, "guestflow-bridge", map[string]string{"GUESTFLOW_BRIDGE_BACKENDS": "scim"}, nil, "doctor")
	assert.Contains(t, doctor.Stdout, "did you mean GUESTFLOW_BRIDGE_BACKEND?")
	for _, name := range []string{"TOKEN", "WEBHOOK_SECRET", "KEYCLOAK_URL", "KEYCLOAK_CLIENT_SECRET"} {
		assert.Contains(t, result.Stderr, "GUESTFLOW_BRIDGE_"+name)
	}
}
