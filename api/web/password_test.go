package web_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

const oneTimePassword = "Xk7<m&+q-2Rw"

func (s *site) offer(inv *guest.Invitation, setUp resource.SetUp) error {
	return s.Service.Middleware(s.Service.Rules.MiddlewareFor(inv.Address).Name).OfferSetUp(s.t.Context(), inv.ID, setUp)
}

func (s *site) offerPassword(inv *guest.Invitation) {
	require.NoError(s.t, s.offer(inv, resource.SetUp{URL: setUpURL, OneTimePassword: oneTimePassword, ExpirationDateTime: s.Service.Now().Add(time.Hour)}))
}

// change stands in for the activities.
func (s *site) change(inv *guest.Invitation, do func(*guest.Invitation, guest.Act)) {
	_, err := s.Service.Store.Update(s.t.Context(), inv.ID, func(stored *guest.Invitation) error {
		do(stored, s.Service.Act(guest.Actor{Kind: guest.ByOperator}, ""))
		return nil
	})
	require.NoError(s.t, err)
}

// deliverEvents has the middleware take the owed events, or fail with a problem.
func (s *site) deliverEvents(inv *guest.Invitation, problem string) {
	s.change(inv, func(stored *guest.Invitation, act guest.Act) {
		for _, m := range slices.Clone(stored.Messages) {
			if m.Event != "" && problem == "" {
				stored.IdMTold(act, m, true)
			} else if m.Event != "" {
				stored.IdMFailed(act, m, problem)
			}
		}
	})
}

func TestAOneTimePasswordIsShownOnlyAfterAProvedAcceptAndForItsTime(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	link := s.mailedLink(inv)
	s.offerPassword(inv)
	assert.NotContains(t, v.get(link).text(), oneTimePassword, "before Accept")
	p := v.post(link, accept)
	assert.NotContains(t, p.text(), oneTimePassword, "the middleware is about to replace it")

	s.offerPassword(inv)
	s.deliverEvents(inv, "")
	p = v.get(p.onward())
	assert.Contains(t, p.text(), oneTimePassword)
	assert.Empty(t, p.onward(), "the guest must copy it first")
	assert.Equal(t, setUpURL, attribute(p.control("a", "Go to the sign-in"), "href"))
	assert.Equal(t, "no-store", p.header.Get("Cache-Control"))
	assert.Contains(t, v.post(link, accept).text(), oneTimePassword, "a double click asks for no new one")
	for _, other := range []string{s.link(inv), s.link(inv) + "?wait=1", s.linkTo(inv, "alan@example.org")} {
		assert.NotContains(t, v.get(other).text(), oneTimePassword, other)
	}
	stored, err := json.Marshal(s.record(inv))
	require.NoError(t, err)
	assert.NotContains(t, string(stored), "q-2Rw")

	s.pass(time.Hour)
	p = v.get(link)
	assert.NotContains(t, p.text(), oneTimePassword)
	assert.NotNil(t, p.control("button", "Go on with the set-up"))
	assert.NotEmpty(t, v.post(link, accept).onward(), "it waits for the next")
}

func TestAnUnprovedAcceptHasTheGuestMailedAndShowsNoPassword(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	v.post(s.link(inv), accept)
	s.offerPassword(inv)
	assert.Equal(t, "Look in your mailbox", v.get(s.link(inv)).title())
	assert.True(t, s.queuesMail(inv, guest.MailSetUp))
	assert.NotContains(t, v.get(s.link(inv)).body, oneTimePassword)
}

func TestASitesOwnLayoutStillShowsTheOneTimePassword(t *testing.T) {
	const form = `<h1>Ours</h1><form method="post"><button name="answer" value="accept">{{.Accept}}</button></form>`
	const link = `<a href="{{.Open.URL}}">{{.Open.Label}}</a>`
	for layout, title := range map[string]string{
		form + link + `{{range .Credentials}}{{.Value}}{{end}}`: "Ours",
		form + link + `<p>{{.Intro}}</p>`:                       "Ours",
		form + `<p>{{.Intro}}</p>`:                              "Set up your account",
		form + link:                                             "Set up your account",
	} {
		t.Run(title, func(t *testing.T) {
			config := withMiddleware()
			config["TEMPLATE_DIR"] = writeFiles(t, settings{"redeem.html": layout})
			s := start(t, config)
			inv, v := s.invite("alan", "anna@example.com"), s.stranger()
			v.post(s.mailedLink(inv), accept)
			s.offerPassword(inv)
			p := v.get(s.mailedLink(inv))
			assert.Equal(t, title, p.title(), layout)
			assert.Contains(t, p.body, "Xk7&lt;m&amp;&#43;q-2Rw", layout)
			assert.Equal(t, setUpURL, attribute(p.control("a", "Go to the sign-in"), "href"), layout)
		})
	}
}

func TestThePageSaysAtOnceWhichMailTheProviderHasSent(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	mail := resource.SetUp{ProviderMail: &resource.ProviderMail{From: "login@example.org", Subject: "Update Your Account"}}
	for _, link := range []string{s.link(inv), s.mailedLink(inv)} {
		waiting := v.post(link, accept)
		require.NoError(t, s.offer(inv, mail))
		p := v.get(waiting.url)
		assert.Regexp(t, "Look in your mailbox .* login@example.org .* Update Your Account", p.text())
		assert.Empty(t, p.onward())
		assert.False(t, s.queuesMail(inv, guest.MailSetUp))
	}
}

func TestAPartnersGuestIsLedThereAndOnComingBackSeesWhomToAsk(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	p := v.post(s.mailedLink(inv), accept)
	require.NoError(t, s.offer(inv, resource.SetUp{URL: setUpURL, HomeOrganization: "Acme"}))
	assert.Equal(t, setUpURL, v.get(p.onward()).onward())
	assert.Regexp(t, "Sign in at Acme .* a password instead.* alan@example.org", v.get(s.mailedLink(inv)).text())
}

// Case 117.
func TestAGuestIsToldWhenTheSetUpCannotBeStarted(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	p := v.post(s.mailedLink(inv), accept)
	s.deliverEvents(inv, "smtp.internal refused")
	p = v.get(p.onward())
	assert.Equal(t, "Your account cannot be set up just now", p.title())
	assert.NotContains(t, p.body, "smtp.internal")
	s.offerPassword(inv)
	assert.Contains(t, v.get(p.onward()).text(), oneTimePassword)
}

func TestASetUpThatThePageCouldNotShowIsRefusedWithoutQuotingIt(t *testing.T) {
	s := start(t, withMiddleware())
	inv := s.invite("alan", "anna@example.com")
	for field, setUp := range map[string]resource.SetUp{
		"url":              {OneTimePassword: "secret"},
		"oneTimePassword":  {URL: setUpURL, OneTimePassword: "secret\n"},
		"homeOrganization": {URL: setUpURL, OneTimePassword: "secret", HomeOrganization: "Acme"},
		"providerMail":     {OneTimePassword: "secret", ProviderMail: &resource.ProviderMail{}},
	} {
		err := s.offer(inv, setUp)
		assert.Equal(t, guest.Invalid, guest.KindOf(err), field)
		assert.ErrorContains(t, err, field)
		assert.NotContains(t, err.Error(), "secret")
	}
}

func TestASetUpLinkThatAnEarlierReleaseSealedStillOpens(t *testing.T) {
	s := start(t, withMiddleware())
	inv, v := s.invite("alan", "anna@example.com"), s.stranger()
	p := v.post(s.mailedLink(inv), accept)
	s.change(inv, func(stored *guest.Invitation, _ guest.Act) {
		stored.SetUp.Sealed = s.Service.Links.Key.Seal("set-up link of "+inv.ID, setUpURL)
	})
	assert.Equal(t, setUpURL, v.get(p.onward()).onward())
}
