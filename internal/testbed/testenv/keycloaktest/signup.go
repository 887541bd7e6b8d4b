package keycloaktest

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var (
	proceedLink = regexp.MustCompile(`href="([^"]*/login-actions/action-token[^"]*)"[^>]*>\s*(?:»|&raquo;)`)
	formTarget  = regexp.MustCompile(`<form[^>]* action="([^"]+)"`)
	totpSecret  = regexp.MustCompile(`name="totpSecret" value="([^"]+)"`)
)

// Visit is a guest on Keycloak's pages, with cookies but without a browser. It never leaves Keycloak.
type Visit struct {
	// Page is the one that the guest is on, as HTML.
	Page string

	t      testing.TB
	client *http.Client
}

// OpenLink follows the link of a set-up mail as far as the first form.
func OpenLink(t testing.TB, link string) *Visit {
	t.Helper()
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	v := &Visit{t: t, client: &http.Client{Jar: loopbackJar{jar}, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if next.URL.Host != via[0].URL.Host {
			return http.ErrUseLastResponse
		}
		return nil
	}}}
	v.show(v.client.Get(link))
	if next := v.find(proceedLink); next != "" {
		v.show(v.client.Get(next))
	}
	return v
}

// Step fills in one form, with [Password] or a new authenticator's code. It reports whether there was one.
func (v *Visit) Step() bool {
	v.t.Helper()
	form := url.Values{"password-new": {Password}, "password-confirm": {Password}}
	if secret := v.find(totpSecret); secret != "" {
		form = url.Values{"totpSecret": {secret}, "totp": {totpCode(secret)}, "userLabel": {"phone"}}
	} else if !strings.Contains(v.Page, `name="password-new"`) {
		return false
	}
	v.show(v.client.PostForm(v.find(formTarget), form))
	return true
}

// Finish does every step that is left.
func (v *Visit) Finish() {
	v.t.Helper()
	for steps := 0; v.Step(); steps++ {
		require.Less(v.t, steps, 3, "Keycloak asks again:\n%s", v.Page)
	}
}

func (v *Visit) show(res *http.Response, err error) {
	v.t.Helper()
	require.NoError(v.t, err)
	defer res.Body.Close()
	page, err := io.ReadAll(res.Body)
	require.NoError(v.t, err)
	v.Page = string(page)
	require.Less(v.t, res.StatusCode, http.StatusBadRequest, v.Page)
}

func (v *Visit) find(pattern *regexp.Regexp) string {
	if match := pattern.FindStringSubmatch(v.Page); match != nil {
		return html.UnescapeString(match[1])
	}
	return ""
}

// loopbackJar sends secure cookies over plain HTTP, as a browser does on loopback.
type loopbackJar struct{ http.CookieJar }

func (j loopbackJar) Cookies(u *url.URL) []*http.Cookie {
	secure := *u
	secure.Scheme = "https"
	return j.CookieJar.Cookies(&secure)
}

// totpCode follows RFC 6238, with Keycloak's default policy.
func totpCode(secret string) string {
	mac := hmac.New(sha1.New, []byte(secret))
	mac.Write(binary.BigEndian.AppendUint64(nil, uint64(time.Now().Unix()/30)))
	sum := mac.Sum(nil)
	return fmt.Sprintf("%06d", binary.BigEndian.Uint32(sum[sum[len(sum)-1]&0xf:])&0x7fffffff%1_000_000)
}
