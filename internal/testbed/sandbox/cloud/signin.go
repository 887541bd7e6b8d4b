package cloud

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// bearer is a verified access token.
type bearer struct {
	token  string
	claims issuer.Claims
}

func (c *Cloud) bearerOf(r *http.Request) *bearer {
	token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !ok || c.opts.Issuer == nil {
		return nil
	}
	claims, err := c.opts.Issuer.Verify(token)
	if err != nil {
		return nil
	}
	return &bearer{token, claims}
}

// basicUser accepts a password or an app token, each with the user name only.
func (c *Cloud) basicUser(name, secret string) *user {
	u := c.directory.named(name)
	if !u.maySignIn() {
		return nil
	}
	if t := c.tokens[secret]; t != nil && t.owner == u && c.now().Before(t.Expires) {
		return u
	}
	if u.Password == "" || u.Password != secret {
		return nil
	}
	u.ensureRole()
	return u
}

// bearerUser finds the account for a token, or returns the status of the refusal.
func (c *Cloud) bearerUser(claims issuer.Claims) (*user, int) {
	name := claims.UserName
	if c.opts.SubjectIsUserName {
		name = claims.Subject
	}
	u := c.directory.named(name)
	if u == nil && c.opts.Autoprovision {
		if c.opts.ReadOnly || claims.Name == "" || name == "" {
			return nil, http.StatusInternalServerError
		}
		u = c.directory.add(User{UserName: name})
	}
	if !u.maySignIn() {
		return nil, http.StatusUnauthorized
	}
	if c.opts.Autoprovision && !c.opts.ReadOnly {
		c.applyClaims(u, claims)
	}
	if c.opts.RolesFromToken {
		i := slices.IndexFunc(accountRoles, func(r accountRole) bool { return slices.Contains(claims.Roles, r.claim) })
		if i < 0 {
			return nil, http.StatusInternalServerError
		}
		u.RoleID = accountRoles[i].id
	}
	u.ensureRole()
	return u, http.StatusOK
}

func (c *Cloud) applyClaims(u *user, claims issuer.Claims) {
	c.directory.update(u, func() {
		u.DisplayName = cmp.Or(claims.Name, u.DisplayName)
		u.Mail = cmp.Or(claims.Email, u.Mail)
	})
	u.leaveGroups()
	for _, name := range claims.Groups {
		u.join(c.directory.ensureGroup(name))
	}
}

// checkPassword is the issuer's view of the directory.
func (c *Cloud) checkPassword(name, password string) (issuer.Claims, bool) {
	c.mu.Lock()
	defer c.unlock()
	u := c.directory.named(name)
	if u == nil || u.Disabled || u.Password == "" || u.Password != password {
		return issuer.Claims{}, false
	}
	return c.claimsOf(u), true
}

func (c *Cloud) claimsOf(u *user) issuer.Claims {
	claims := issuer.Claims{Subject: u.ID, UserName: u.UserName, Name: u.DisplayName, Email: u.Mail}
	if c.opts.SubjectIsUserName {
		claims.Subject = u.UserName
	}
	if role, ok := findAccountRole(u.RoleID); ok {
		claims.Roles = []string{role.claim}
	}
	for _, g := range u.groups {
		claims.Groups = append(claims.Groups, g.name)
	}
	return claims
}

func (c *Cloud) issuerURL() string {
	if c.opts.Issuer == nil {
		return "https://idp.example.org"
	}
	return c.opts.Issuer.URL()
}
