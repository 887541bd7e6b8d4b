package integration

import (
	"html"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
)

// lemonVisitor is someone on the pages of LemonLDAP::NG.
type lemonVisitor struct {
	*webBrowser
	site            *lemonSite
	address, secret string
}

func (v *lemonVisitor) awaitPage(prefix string) {
	v.t.Helper()
	rig.Eventually(v.t, "the page "+prefix, func() error {
		page, err := chromedp.Run(v.ctx, chromedp.Evaluate[[3]string](`[document.readyState, location.href, document.body.innerText]`))
		return rig.Want(page[0] == "complete" && strings.HasPrefix(page[1], prefix), "the browser shows %q (%v)", page, err)
	})
}

// element waits for an element, and returns a script for it.
func (v *lemonVisitor) element(selector string) string {
	v.t.Helper()
	script := "document.querySelector(" + rig.JSON(selector) + ")"
	rig.Eventually(v.t, selector, func() error {
		page, err := chromedp.Run(v.ctx, chromedp.Evaluate[string](`document.readyState === "complete" && `+script+` ? "" : location.href + document.body.innerText`))
		return rig.Want(err == nil && page == "", "the browser shows %q (%v)", page, err)
	})
	return script
}

func (v *lemonVisitor) enterText(selector, text string) {
	v.t.Helper()
	webEval[string](v.webBrowser, v.element(selector)+".value = "+rig.JSON(text))
}

// submit presses what leads to another page.
func (v *lemonVisitor) submit(selector string) {
	v.t.Helper()
	button := v.element(selector)
	v.replacing("document.body", func() { webEval[bool](v.webBrowser, button+".click(), true") })
}

func (v *lemonVisitor) submitAddress() {
	v.t.Helper()
	v.enterText("input[name=mail]", v.address)
	v.submit("form button[type=submit]")
}

// askForReset returns the link in the portal's mail.
func (v *lemonVisitor) askForReset() (link string) {
	v.t.Helper()
	before := len(v.site.Mail.To(v.address))
	v.submitAddress()
	for _, message := range v.site.Mail.To(v.address)[before:] {
		if found := resetLink.FindString(message.HTML()); found != "" {
			return html.UnescapeString(found)
		}
	}
	require.FailNow(v.t, "the portal has sent no link", v.text("body"))
	return ""
}

var resetLink = regexp.MustCompile(`http://[^"<\s]+mail_token=[^"<\s]+`)

func (v *lemonVisitor) replacePassword(password string) {
	v.t.Helper()
	v.enterText("input[name=newpassword]", password)
	v.enterText("input[name=confirmpassword]", password)
	v.submit("form button[type=submit]")
}

// choosePassword is for the page behind the portal's mail.
func (v *lemonVisitor) choosePassword(password string) {
	v.t.Helper()
	v.replacePassword(password)
	v.element("[trspan=newPwdSentTo]")
}

// arriveWith is a guest's first sign-in with their own password, which ends in what was shared.
func (v *lemonVisitor) arriveWith(password string, inv resource.Invitation) {
	v.t.Helper()
	v.givePassword(password)
	v.enrolAuthenticator()
	v.givePassword(password)
	v.giveCode()
	v.awaitPage(v.site.cloudURL)
	destination, err := url.PathUnescape(v.location())
	require.NoError(v.t, err)
	assert.Contains(v.t, destination, inv.Grants[0].ItemID)
}

func (v *lemonVisitor) givePassword(password string) {
	v.t.Helper()
	v.enterText("#userfield", v.address)
	v.enterText("#passwordfield", password)
	v.submit("#lform button[type=submit]")
}

func (v *lemonVisitor) enrolAuthenticator() {
	v.t.Helper()
	v.submit("a[href*='/2fregisters/totp']")
	v.element("#secret:not(:empty)")
	v.secret = strings.ReplaceAll(v.text("#secret"), " ", "")
	v.enterText("#code", v.code())
	webEval[bool](v.webBrowser, v.element("#verify")+".click(), true")
	v.element("#msg[trspan=yourKeyIsRegistered]")
	v.submit("#goback")
}

func (v *lemonVisitor) code() string {
	code, err := totp.GenerateCode(v.secret, time.Now())
	require.NoError(v.t, err)
	return code
}

func (v *lemonVisitor) giveCode() {
	v.t.Helper()
	v.enterText("#extcode", v.code())
	v.submit("form button[type=submit]")
}

func (v *lemonVisitor) signOut() { v.visit(v.site.issuer + "/?logout=1") }

// startSignIn asks for a token in a new session, and returns the PKCE verifier.
func (v *lemonVisitor) startSignIn(password string) (verifier string) {
	v.t.Helper()
	v.signOut()
	verifier = oauth2.GenerateVerifier()
	v.visit(v.site.client.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier)))
	v.givePassword(password)
	return verifier
}

// signInAnew goes through password and TOTP, and returns the access token.
func (v *lemonVisitor) signInAnew(password string) string {
	v.t.Helper()
	verifier := v.startSignIn(password)
	v.giveCode()
	v.awaitPage(v.site.client.RedirectURL)
	callback, err := url.Parse(v.location())
	require.NoError(v.t, err)
	token, err := v.site.client.Exchange(v.t.Context(), callback.Query().Get("code"), oauth2.VerifierOption(verifier))
	require.NoError(v.t, err)
	return token.AccessToken
}

func (v *lemonVisitor) assertRefused(password string) {
	v.t.Helper()
	v.startSignIn(password)
	v.until(`document.body.innerText.includes("Wrong credentials")`)
	assert.Empty(v.t, v.texts("#extcode"))
}
