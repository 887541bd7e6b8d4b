package prepare_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/bridge/keycloak/partner"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/bridgetest"
	"github.com/guestflow/guestflow/internal/testbed/testenv/keycloaktest"
)

func newSiteWithPartner(t *testing.T, domain string) *site {
	s := newSite(t, keycloaktest.Options{Unprepared: true})
	s.AddPartner("acme", "Acme", s.Admin) // nobody signs in here, so the realm can be its own partner
	s.send(http.MethodPut, "", `{"resetPasswordAllowed":true}`)
	s.env["KEYCLOAK_PARTNERS"] = domain + "=acme"
	return s
}

func (s *site) changeProvider(field, value string) {
	var provider, config map[string]json.RawMessage
	s.Call(http.MethodGet, partner.Path("acme"), nil, &provider)
	require.NoError(s.t, json.Unmarshal(provider["config"], &config))
	if _, isSetting := config[field]; isSetting {
		config[field] = json.RawMessage(value)
	} else {
		provider[field] = json.RawMessage(value)
	}
	var err error
	provider["config"], err = json.Marshal(config)
	require.NoError(s.t, err)
	s.Call(http.MethodPut, partner.Path("acme"), provider, nil)
}

func (s *site) lastStepOf(flow string) (e partner.Execution) {
	var list []partner.Execution
	s.Call(http.MethodGet, partner.FlowPath(flow)+"/executions", nil, &list)
	return list[len(list)-1]
}

func TestTheDoctorFailsAPartnerWithoutEachGuardAndPreparingMendsIt(t *testing.T) {
	t.Parallel()
	s := newSiteWithPartner(t, "acme.example")
	prepared := s.prepare()
	assert.NotContains(t, s.complaints(prepared), "Partner")
	assert.Equal(t, "acme.example=acme", prepared.settings["GUESTFLOW_BRIDGE_KEYCLOAK_PARTNERS"])
	assert.Contains(t, s.prepare().said, "Nothing was changed")

	for _, c := range []struct {
		flaw  string
		spoil func()
	}{
		{"let in the uninvited", func() { s.changeProvider("firstBrokerLoginFlowAlias", `"first broker login"`) }},
		{"another domain's account", func() { s.Call(http.MethodDelete, "/roles/guestflow-partner-acme", nil, nil) }},
		{"another domain's account", func() {
			deny := s.lastStepOf(partner.LinkFlow("acme"))
			deny.Requirement = "DISABLED"
			s.Call(http.MethodPut, partner.FlowPath(partner.LinkFlow("acme"))+"/executions", deny, nil)
		}},
		{"has not verified", func() { s.changeProvider("filteredByClaim", `"false"`) }},
		{"change the account's address", func() { s.changeProvider("syncMode", `"FORCE"`) }},
		{"Forgot password", func() { s.send(http.MethodPut, "", `{"resetCredentialsFlow":"reset credentials"}`) }},
		{"their user name", func() {
			var mappers []struct{ ID string }
			s.Call(http.MethodGet, partner.Path("acme")+"/mappers", nil, &mappers)
			s.Call(http.MethodDelete, partner.Path("acme")+"/mappers/"+mappers[0].ID, nil, nil)
		}},
	} {
		c.spoil()
		assert.Regexp(t, "(?i)fail.*Partner acme.*"+c.flaw, s.complaints(prepared))
		assert.NotContains(t, s.complaints(s.prepare()), "Partner", c.flaw)
	}

	s.Call(http.MethodPost, partner.Path("acme")+"/mappers", partner.Mapper{
		Name: "upn", Kind: "oidc-user-attribute-idp-mapper", Alias: "acme", Config: map[string]string{"claim": "upn", "user.attribute": "email"},
	}, nil)
	assert.Contains(t, s.complaints(prepared), "its mapper upn")
	assert.Contains(t, s.refusal(), "its mapper upn")
	s.env["KEYCLOAK_PARTNERS"] = "acme.example=acne"
	assert.Contains(t, s.refusal(), "no such identity provider")
}

func TestTheBridgeUsesOnlyAGuardedPartnerAndOnlyForGuestsWithoutAPassword(t *testing.T) {
	b := bridgetest.NewSite(t)
	s := newSiteWithPartner(t, b.Domain)
	s.options.PublicURL = b.Service.Links.PublicURL
	b.Env["KEYCLOAK_SET_UP"], b.Env["KEYCLOAK_CLIENT_SECRET"] = "password", s.prepare().settings["GUESTFLOW_BRIDGE_KEYCLOAK_CLIENT_SECRET"]
	b.Start(s.env)
	assertSignsIn := func(inv bridgetest.Invitation, at string) {
		t.Helper()
		b.Skip(2 * time.Minute)
		setUps := inv.Do((*guest.Invitation).RedeemProved).SetUpLinks()
		assert.Equal(t, at, setUps[len(setUps)-1].HomeOrganization)
		assert.Equal(t, at == "", setUps[len(setUps)-1].OneTimePassword != "")
		assert.Equal(t, at != "", slices.Contains(s.Roles(s.User(inv.Address).ID), "guestflow-partner-acme"))
	}

	kim, lee := b.Invite("kim"), b.Invite("lee")
	assertSignsIn(kim, "Acme")
	s.changeProvider("filteredByClaim", `"false"`)
	assertSignsIn(lee, "")
	assert.Contains(t, b.Logged(), "the guest gets a password instead")
	s.prepare()
	assertSignsIn(lee, "")

	b.Skip(2 * time.Hour)
	require.NoError(t, b.Bridge().EndPasswords(t.Context()))
	b.Poll()
	assert.Empty(t, s.User(kim.Address).RequiredActions, "no password was set")
	assert.Equal(t, guest.Pending, kim.Record().State)

	s.send(http.MethodPost, "/users/"+s.User(kim.Address).ID+"/federated-identity/acme", `{"userId":"1","userName":"kim"}`)
	b.Replay(kim.Event(guest.IdMUpdated))
	assert.Equal(t, guest.Active, kim.Record().State)
}
