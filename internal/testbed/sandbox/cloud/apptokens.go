package cloud

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
)

// AppToken is an app token as its owner sees it in the list.
type AppToken struct {
	// Value is not the secret. It is good only for deleting the token.
	Value   string    `json:"token"`
	Label   string    `json:"label"`
	Created time.Time `json:"created_date"`
	Expires time.Time `json:"expiration_date"`
}

type token struct {
	AppToken
	secret string
	owner  *user
}

func (c *Cloud) mint(owner *user, label string, ttl time.Duration) *token {
	// Real tokens are words with spaces between them.
	letters := strings.ToLower(rand.Text())
	t := &token{
		AppToken: AppToken{uuid.NewString(), label, c.now().Truncate(time.Second), c.now().Add(ttl)},
		secret:   letters[:8] + " " + letters[8:16] + " " + letters[16:],
		owner:    owner,
	}
	c.tokens[t.secret] = t
	owner.tokens = append(owner.tokens, t)
	return t
}

func (c *Cloud) createToken(r request) reply {
	query := r.URL.Query()
	ttl, err := time.ParseDuration(query.Get("expiry"))
	if err != nil {
		return text(http.StatusBadRequest, "error parsing expiry. Use e.g. 30m or 72h")
	}
	owner, label := r.caller, cmp.Or(query.Get("label"), "Generated via API")
	if id, name := query.Get("userID"), query.Get("userName"); id != "" || name != "" {
		owner, label = cmp.Or(c.directory.byID[id], c.directory.named(name)), label+" (Impersonation)"
		switch {
		case !c.opts.Impersonation:
			return text(http.StatusForbidden, "impersonation is not allowed")
		case !r.caller.can(manageAccounts):
			return reply{status: http.StatusForbidden}
		case !owner.maySignIn():
			return reply{status: http.StatusInternalServerError}
		}
	}
	t := c.mint(owner, label, ttl)
	out := t.AppToken
	out.Value = t.secret
	return reply{http.StatusOK, out}
}

// appTokens includes expired tokens, which OpenCloud never purges.
func (u *user) appTokens() []AppToken {
	tokens := make([]AppToken, len(u.tokens))
	for i, t := range u.tokens {
		tokens[i] = t.AppToken
	}
	return tokens
}

func listTokens(r request) reply { return reply{http.StatusOK, r.caller.appTokens()} }

func (c *Cloud) deleteToken(r request) reply {
	value := r.URL.Query().Get("token")
	if value == "" {
		return text(http.StatusBadRequest, "missing auth-app token. Set 'token' parameter")
	}
	for _, t := range r.caller.tokens {
		if t.Value == value || t.secret == value && !c.opts.Legacy {
			delete(c.tokens, t.secret)
			r.caller.tokens = without(r.caller.tokens, t)
			return reply{status: http.StatusOK}
		}
	}
	return reply{status: http.StatusInternalServerError}
}
