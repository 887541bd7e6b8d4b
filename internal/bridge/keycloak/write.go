package keycloak

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// Create makes the account in one call, so it never exists without its group. Keycloak silently
// ignores roles given here, so SetUp sees to the guest role.
func (r *Realm) Create(ctx context.Context, inv contract.Invitation) error {
	u := user{
		Username: account.NameFor(inv.ID), Email: inv.Email, Enabled: true,
		Groups: []string{r.cfg.GuestGroup}, RequiredActions: r.requiredActions(),
		Attributes: map[string][]string{idAttribute: {uuid.NewString()}, typeAttribute: {"Guest"}},
	}
	u.FirstName, u.LastName = namesOf(inv)
	if language := languageOf(inv); language != "" {
		u.Attributes["locale"] = []string{language}
	}
	return r.api.Do(ctx, http.MethodPost, "/users", u, nil)
}

func (r *Realm) requiredActions() []string {
	actions := []string{verifyEmail}
	for _, s := range r.steps() {
		actions = append(actions, s.action)
	}
	return actions
}

// namesOf never leaves both names empty, as OpenCloud cannot make a user from a token without a name.
func namesOf(inv contract.Invitation) (first, last string) {
	person := account.PersonOf(inv)
	if first, last = allowedName(person.GivenName), allowedName(person.Surname); first == "" && last == "" {
		localPart, _, _ := strings.Cut(inv.Email, "@")
		first = cmp.Or(allowedName(localPart), "Guest")
	}
	return first, last
}

// allowedName drops the characters that Keycloak refuses in a name.
func allowedName(name string) string {
	return strings.Join(strings.FieldsFunc(fmt.Sprintf("%.255s", name), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(`<>&"$%!#?§;*~/\|^=[]{}()`, r)
	}), " ")
}

// SetEnabled unlocks or locks the account. Locking also logs it out, or its offline tokens would
// work again after unlocking.
func (r *Realm) SetEnabled(ctx context.Context, a *account.Account, enabled bool) error {
	if err := r.send(ctx, http.MethodPut, a.ID, "", map[string]bool{"enabled": enabled}); err != nil || enabled {
		return err
	}
	return r.send(ctx, http.MethodPost, a.ID, "/logout", nil)
}

// Promote moves a guest to the members' group. The account gets the members' role for itself, since
// OpenCloud's LDAP realm drops a group that the directory lacks, as it does /users without the demo data.
func (r *Realm) Promote(ctx context.Context, a *account.Account) error {
	if err := r.giveRole(ctx, a.ID, r.cfg.MemberRole); err != nil {
		return err
	}
	members, _, err := r.group(ctx, r.cfg.MemberGroup)
	if err == nil {
		err = r.send(ctx, http.MethodPut, a.ID, "/groups/"+members.ID, nil)
	} else if r.cfg.MemberRole != noRole {
		err = rest.Ignore(http.StatusNotFound, err)
	}
	if err != nil {
		return err
	}
	if err := r.update(ctx, a.ID, func(u *user) { u.setType("Member") }); err != nil {
		return err
	}
	if err := r.SetEnabled(ctx, a, true); err != nil {
		return err
	}
	if err := r.takeRole(ctx, a.ID, r.cfg.GuestRole); err != nil {
		return err
	}
	return r.leave(ctx, a.ID, r.cfg.GuestGroup)
}

// Demote moves an account to the guests' group.
func (r *Realm) Demote(ctx context.Context, a *account.Account) error {
	if err := errors.Join(r.takeRole(ctx, a.ID, r.cfg.MemberRole), r.leave(ctx, a.ID, r.cfg.MemberGroup)); err != nil {
		return err
	}
	if err := r.update(ctx, a.ID, func(u *user) { u.setType("Guest") }); err != nil {
		return err
	}
	if err := r.join(ctx, a.ID, r.cfg.GuestGroup, r.cfg.GuestRole); err != nil {
		return err
	}
	isMember, err := r.hasRole(ctx, a.ID, r.cfg.MemberRole)
	if isMember {
		return fmt.Errorf("%w: the account %s has the role %s through another group, so take it out of that", backend.ErrUnsupported, a.Name, r.cfg.MemberRole)
	}
	return err
}

// SetAddress changes the address, with which the guest also signs in.
func (r *Realm) SetAddress(ctx context.Context, a *account.Account, address string) error {
	return r.update(ctx, a.ID, func(u *user) { u.Email, u.EmailVerified = address, true })
}

// update puts the whole user back, since an update with attributes wipes whatever it leaves out. It leaves out
// only enabled: before 26.3 that shows as false during a brute-force lockout, which would then last for good.
func (r *Realm) update(ctx context.Context, userID string, change func(*user)) error {
	var u user
	if err := r.read(ctx, userID, "", &u); err != nil {
		return err
	}
	change(&u)
	return r.send(ctx, http.MethodPut, userID, "", struct {
		user
		Enabled *bool `json:"enabled,omitempty"`
	}{user: u})
}

// setType changes the attribute of OpenCloud's own service, in a realm that keeps it.
func (u *user) setType(userType string) {
	if u.attribute(typeAttribute) != "" {
		u.Attributes[typeAttribute] = []string{userType}
	}
}

// Delete removes the account, if it is still there.
func (r *Realm) Delete(ctx context.Context, a *account.Account) error {
	var u user
	if err := r.read(ctx, a.ID, "", &u); err != nil {
		return rest.Ignore(http.StatusNotFound, err)
	}
	if u.FederationLink != "" {
		if err := r.leaveDirectoryGroups(ctx, u); err != nil {
			return err
		}
	}
	return rest.Ignore(http.StatusNotFound, r.send(ctx, http.MethodDelete, a.ID, "", nil))
}

// leaveDirectoryGroups is needed because Keycloak deletes only the entry in LDAP. The next user of that name would
// inherit its memberships. The guest mark is one of them, so another takes its place for a retry to find.
func (r *Realm) leaveDirectoryGroups(ctx context.Context, u user) error {
	groups, err := r.groupsOf(ctx, u)
	if err != nil {
		return err
	}
	err = r.send(ctx, http.MethodPut, u.ID, "", struct {
		Enabled         bool     `json:"enabled"`
		RequiredActions []string `json:"requiredActions"`
	}{false, []string{beingDeleted}})
	for _, g := range groups {
		if err == nil {
			err = rest.Ignore(http.StatusNotFound, r.send(ctx, http.MethodDelete, u.ID, "/groups/"+g.ID, nil))
		}
	}
	return err
}
