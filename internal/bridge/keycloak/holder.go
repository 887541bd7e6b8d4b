package keycloak

import (
	"context"
	"net/http"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// This file judges an account that already has an invited address: whether the address is its own, and what it is.

// higherRoles are those above a member's in OpenCloud's own mapping.
var higherRoles = []string{"opencloudAdmin", "opencloudSpaceAdmin"}

// ByAddress finds the account with an address.
func (r *Realm) ByAddress(ctx context.Context, address string) (*account.Account, error) {
	u, err := r.findUser(ctx, "email", address)
	if err != nil || u == nil {
		return nil, err
	}
	a, err := r.describe(ctx, *u)
	if err == nil && !a.Verified && a.Invitation == "" {
		if u.EmailVerified, err = r.onlyAdminsGaveAddress(ctx, a); u.EmailVerified && err == nil {
			a, err = r.describe(ctx, *u)
		}
	}
	if err == nil && !a.Guest {
		err = r.readStanding(ctx, a)
	}
	return a, err
}

// readStanding notes whether an account without the guest mark has no more than the guest role, and why.
func (r *Realm) readStanding(ctx context.Context, a *account.Account) error {
	var all, direct []role
	if err := r.read(ctx, a.ID, "/role-mappings/realm/composite", &all); err != nil {
		return err
	}
	has := func(name string) bool { return indexOf(all, name) >= 0 }
	if !has(r.cfg.GuestRole) || has(r.cfg.MemberRole) || slices.ContainsFunc(higherRoles, has) {
		return nil
	}
	err := r.read(ctx, a.ID, "/role-mappings/realm", &direct)
	a.HasGuestRole = indexOf(direct, r.cfg.GuestRole) >= 0
	if !a.HasGuestRole && r.cfg.MemberRole != noRole {
		a.Doubt = "it is not in " + r.cfg.GuestGroup + " and lacks the role " + r.cfg.MemberRole
	}
	return err
}

// onlyAdminsGaveAddress reports whether an unverified address counts all the same, as that of staff rarely is verified.
func (r *Realm) onlyAdminsGaveAddress(ctx context.Context, a *account.Account) (bool, error) {
	realm, err := r.settings(ctx)
	if err != nil || !realm.readable() || realm.RegistrationAllowed {
		return false, err
	}
	if editable, err := r.usersEditAddresses(ctx); err != nil || editable {
		return false, err
	}
	// Whoever comes through another provider brings their address with them.
	var links, providers []struct{}
	if err := r.read(ctx, a.ID, "/federated-identity", &links); err != nil || len(links) > 0 {
		return false, err
	}
	if a.Guest {
		return true, nil
	}
	// They can remove that link afterwards. Only a client with view-identity-providers can rule that out.
	err = rest.Ignore(http.StatusForbidden, r.api.Get(ctx, "/identity-provider/instances?briefRepresentation=true", &providers))
	return err == nil && len(providers) == 0, err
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
