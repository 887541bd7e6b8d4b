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

const verifyEmail = "VERIFY_EMAIL"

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

// ByAddress finds the account with an address.
func (r *Realm) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	a, err := r.search(ctx, "email", address)
	if err != nil || a == nil || a.Guest {
		return a, err
	}
	var direct []role
	if err := r.read(ctx, a.ID, "/role-mappings/realm", &direct); err != nil {
		return nil, err
	}
	if indexOf(direct, r.cfg.GuestRole) >= 0 {
		isMember, err := r.hasRole(ctx, a.ID, r.cfg.MemberRole)
		if a.HasGuestRole = !isMember; err != nil {
			return nil, err
		}
	}
	if a.Verified {
		return a, nil
	}
	// Staff rarely verify their address. It counts if only an admin can have put it there.
	realm, err := r.settings(ctx)
	if err != nil || !realm.readable() || realm.RegistrationAllowed {
		return a, err
	}
	editable, err := r.usersEditAddresses(ctx)
	a.Verified = err == nil && !editable
	return a, err
}

// usersEditAddresses reports whether the user profile lets people change their own address.
func (r *Realm) usersEditAddresses(ctx context.Context) (bool, error) {
	var profile struct {
		Attributes []struct {
			Name        string
			Permissions *struct{ Edit []string }
		}
	}
	err := r.api.Get(ctx, "/users/profile", &profile)
	for _, a := range profile.Attributes {
		if a.Name == "email" && a.Permissions != nil {
			return slices.Contains(a.Permissions.Edit, "user"), nil
		}
	}
	return true, err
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
	// Without exact, ann@example.com also finds joann@example.com.
	query := url.Values{field: {value}, "exact": {"true"}, "briefRepresentation": {"false"}}
	var users []user
	if err := r.api.Get(ctx, "/users?"+query.Encode(), &users); err != nil || len(users) == 0 {
		return nil, err
	}
	if len(users) > 1 {
		return nil, errors.New("several Keycloak users have this address: accept by hand with the right one")
	}
	return r.describe(ctx, users[0])
}

func (r *Realm) describe(ctx context.Context, u user) (*account.Account, error) {
	var groups []group
	if err := r.read(ctx, u.ID, "/groups", &groups); err != nil {
		return nil, err
	}
	if u.FederationLink != "" && !u.Enabled && len(groups) == 0 {
		// From about 26.4, Keycloak shows every user like this while it cannot reach the directory.
		return nil, fmt.Errorf("the account %s is shown as disabled and in no group, as when Keycloak's LDAP server is down: "+
			"check that server, or put the account in a group", u.Username)
	}
	inGroup := slices.ContainsFunc(groups, func(g group) bool { return g.Path == r.cfg.GuestGroup })
	// OpenCloud's own service puts its guests in no group. One who has a group may be staff by now.
	inherited := len(groups) == 0 && u.attribute(typeAttribute) == "Guest"
	a := &account.Account{
		ID: u.ID, Name: u.Username, Address: u.Email, CloudID: u.attribute(r.common.IDAttribute), Invitation: account.InvitationOf(u.Username),
		Guest: inGroup || inherited, Enabled: u.Enabled, Verified: u.EmailVerified,
	}
	if !a.Guest || !u.EmailVerified {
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
	if u.FederationLink != "" && !slices.Contains(credentials, credential{"password"}) {
		// Before about 26.2, a password that lives in LDAP is only in this list.
		var stored []string
		if err := r.read(ctx, u.ID, "/configured-user-storage-credential-types", &stored); err != nil {
			return nil, err
		}
		for _, kind := range stored {
			credentials = append(credentials, credential{kind})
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
