package keycloak

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// The attributes that OpenCloud's own invitations service sets.
const (
	idAttribute   = "OPENCLOUD_ID"
	typeAttribute = "OPENCLOUD_USER_TYPE"
)

const (
	verifyEmail = "VERIFY_EMAIL"
	// beingDeleted marks a locked account whose groups the bridge is removing, as it is about to delete it.
	beingDeleted = "delete_account"
)

type user struct {
	ID              string              `json:"id,omitempty"`
	Username        string              `json:"username"`
	Email           string              `json:"email"`
	FirstName       string              `json:"firstName,omitempty"`
	LastName        string              `json:"lastName,omitempty"`
	Enabled         bool                `json:"enabled"`
	EmailVerified   bool                `json:"emailVerified"`
	RequiredActions []string            `json:"requiredActions,omitempty"`
	Groups          []string            `json:"groups,omitempty"`
	FederationLink  string              `json:"federationLink,omitempty"` // set if the user lives in LDAP
	Attributes      map[string][]string `json:"attributes,omitempty"`
}

func (u user) attribute(name string) string {
	if values := u.Attributes[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// ByInvitation finds the account made for an invitation.
func (r *Realm) ByInvitation(ctx context.Context, id string) (*account.Account, error) {
	return r.search(ctx, "username", account.NameFor(id))
}

// ByName finds an account by its user name or, as autoprovisioning names users, by its id.
func (r *Realm) ByName(ctx context.Context, name string) (*account.Account, error) {
	if a, err := r.search(ctx, "username", name); a != nil || err != nil || uuid.Validate(name) != nil {
		return a, err
	}
	var u user
	if err := r.read(ctx, name, "", &u); err != nil {
		return nil, rest.Ignore(http.StatusNotFound, err)
	}
	return r.describe(ctx, u)
}

func (r *Realm) search(ctx context.Context, field, value string) (*account.Account, error) {
	u, err := r.findUser(ctx, field, value)
	if err != nil || u == nil {
		return nil, err
	}
	return r.describe(ctx, *u)
}

func (r *Realm) findUser(ctx context.Context, field, value string) (*user, error) {
	// Without exact, ann@example.com also finds joann@example.com.
	query := url.Values{field: {value}, "exact": {"true"}, "briefRepresentation": {"false"}}
	var users []user
	if err := r.api.Get(ctx, "/users?"+query.Encode(), &users); err != nil || len(users) == 0 {
		return nil, err
	}
	if len(users) > 1 {
		return nil, errors.New("several Keycloak users have this address: accept by hand with the right one")
	}
	return &users[0], nil
}

// groupsOf fails while Keycloak cannot reach its directory. From about 26.4 it then shows each user in no group,
// and perhaps as disabled, with status 200. Only the list of their credentials gives the outage away.
func (r *Realm) groupsOf(ctx context.Context, u user) (groups []group, err error) {
	if err := r.read(ctx, u.ID, "/groups", &groups); err != nil || len(groups) > 0 || u.FederationLink == "" {
		return groups, err
	}
	if err = r.read(ctx, u.ID, "/credentials", nil); rest.Status(err) == http.StatusInternalServerError {
		err = fmt.Errorf("cannot read the account %s, as Keycloak's LDAP server is down or refuses it: %w", u.Username, err)
	}
	return nil, err
}

func (r *Realm) describe(ctx context.Context, u user) (*account.Account, error) {
	groups, err := r.groupsOf(ctx, u)
	if err != nil {
		return nil, err
	}
	inGroup := slices.ContainsFunc(groups, func(g group) bool { return g.Path == r.cfg.GuestGroup })
	// OpenCloud's own service puts its guests in no group. One who has a group may be staff by now.
	inherited := len(groups) == 0 && u.attribute(typeAttribute) == "Guest"
	halfDeleted := !u.Enabled && slices.Contains(u.RequiredActions, beingDeleted)
	a := &account.Account{
		ID: u.ID, Name: u.Username, Address: u.Email, CloudID: u.attribute(r.common.IDAttribute), Invitation: account.InvitationOf(u.Username),
		Guest: inGroup || inherited || halfDeleted, Enabled: u.Enabled, Verified: u.EmailVerified,
	}
	if err := r.describePartner(ctx, a); err != nil || a.Partner != "" {
		return a, err
	}
	if !a.Guest || !u.EmailVerified || len(u.RequiredActions) > 0 {
		return a, nil
	}
	open, err := r.openActions(ctx, u)
	a.Ready = len(open) == 0
	return a, err
}

// step is a required action and the type of credential that it leaves behind.
type step struct{ action, credential string }

func (r *Realm) steps() []step {
	steps := []step{{"UPDATE_PASSWORD", "password"}}
	switch r.cfg.SecondFactor {
	case "totp":
		steps = append(steps, step{"CONFIGURE_TOTP", "otp"})
	case "passkey":
		steps = append(steps, step{"webauthn-register", "webauthn"})
	}
	return steps
}

// openActions lists what a guest still has to do. Keycloak marks the address as verified as soon as
// the link is opened, so the credentials have to be looked at too.
func (r *Realm) openActions(ctx context.Context, u user) ([]string, error) {
	type credential struct{ Type string }
	var credentials []credential
	if err := r.read(ctx, u.ID, "/credentials", &credentials); err != nil {
		return nil, err
	}
	if u.FederationLink != "" {
		// Keycloak cannot see whether LDAP holds a password, so only the required action tells. "Remove imported"
		// makes it forget that action, and also that the address was verified.
		credentials = slices.DeleteFunc(credentials, func(c credential) bool { return c.Type == "password" })
		if u.EmailVerified {
			credentials = append(credentials, credential{"password"})
		}
	}
	open := slices.Clone(u.RequiredActions)
	if !u.EmailVerified {
		open = append(open, verifyEmail)
	}
	for _, s := range r.steps() {
		if !slices.Contains(credentials, credential{s.credential}) {
			open = append(open, s.action)
		}
	}
	slices.Sort(open)
	return slices.Compact(open), nil
}
