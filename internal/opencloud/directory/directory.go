// Package directory reads and changes OpenCloud's accounts as the service account, in the domain's terms.
package directory

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

var (
	// ErrReadOnly means that only the IdM can make the change.
	ErrReadOnly = opencloud.ErrReadOnly
	// ErrListRefused means that accounts must be read one by one.
	ErrListRefused = opencloud.ErrListRefused
	// ErrMissing means that a change was not made, as OpenCloud does not show the account just now.
	ErrMissing = errors.New("OpenCloud does not show the account")
)

// Directory is safe for concurrent use.
type Directory struct {
	admin opencloud.Session

	mu       sync.Mutex
	ownID    string
	writable bool
	probedAt time.Time
}

// New returns the directory as the service account sees it.
func New(admin opencloud.Session) *Directory { return &Directory{admin: admin} }

// UserOf translates an OpenCloud user.
func UserOf(u opencloud.User) guest.User {
	role := guest.RoleOther
	switch u.RoleID {
	case "":
		role = guest.RoleNone
	case opencloud.RoleGuest:
		role = guest.RoleGuest
	case opencloud.RoleUser:
		role = guest.RoleUser
	}
	addr, _, _ := guest.ParseAddress(u.Mail) // someone without a usable address gets no mail
	return guest.User{
		Person: guest.Person{
			ID: u.ID, UserName: u.UserName, Name: guest.Line(u.DisplayName), Mail: string(addr), Language: u.Language,
		},
		Role: role, Enabled: u.Enabled, LastSignIn: u.LastSignIn,
	}
}

// Find looks an account up by id or user name.
func (d *Directory) Find(ctx context.Context, key string) (user guest.User, found bool, err error) {
	u, err := d.admin.User(ctx, key)
	if errors.Is(err, opencloud.ErrNotFound) {
		return guest.User{}, false, nil
	}
	return UserOf(u), err == nil, err
}

// All returns every account in one call, or ErrListRefused. The list may be cut short, so only Find shows that an
// account is missing. And guest.RoleNone in it may be a role that OpenCloud failed to read.
func (d *Directory) All(ctx context.Context) ([]guest.User, error) {
	listed, err := d.admin.Users(ctx)
	if err != nil {
		return nil, err
	}
	users := make([]guest.User, len(listed))
	for i, u := range listed {
		users[i] = UserOf(u)
	}
	return users, nil
}

// SpaceMembers returns the members of all project spaces in one call. A group is one member: see GroupsOf.
func (d *Directory) SpaceMembers(ctx context.Context) ([]opencloud.SpaceMember, error) {
	return d.admin.SpaceMembers(ctx)
}

// ItemRoles returns the roles with which files and folders can be shared.
func (d *Directory) ItemRoles(ctx context.Context) (opencloud.ItemRoles, error) {
	return d.admin.ItemRoles(ctx)
}

// GroupsOf returns the groups that an account is in, or ErrMissing.
func (d *Directory) GroupsOf(ctx context.Context, userID string) ([]opencloud.Group, error) {
	user, err := d.admin.UserWithGroups(ctx, userID)
	return user.Groups, orMissing(err)
}

// Throttle blocks until background work may take its next step of one or a few calls. Call it with no lock held.
func (d *Directory) Throttle(ctx context.Context) error { return d.admin.Throttle(ctx) }

// Crowded reports whether so many wait in Throttle that work which can be tried again later should not join them.
func (d *Directory) Crowded() bool { return d.admin.Crowded() }

// Check returns nil if OpenCloud takes the service account's credentials just now.
func (d *Directory) Check(ctx context.Context) error {
	_, err := d.admin.Me(ctx)
	return err
}

// WithAddress returns the accounts that carry an address, in either form of its domain. asker may be zero.
func (d *Directory) WithAddress(ctx context.Context, addr guest.Address, asker opencloud.Credentials) (users []guest.User, err error) {
	for _, form := range slices.Compact([]string{string(addr), addr.Unicode()}) {
		found, err := d.admin.UsersByMail(ctx, form, asker)
		if err != nil {
			return nil, err
		}
		for _, u := range found {
			users = append(users, UserOf(u))
		}
	}
	return users, nil
}

// Writable reports whether OpenCloud can change accounts, which is also whether it records sign-ins.
// The answer is kept for a few minutes, as each probe shows in OpenCloud's audit log.
func (d *Directory) Writable(ctx context.Context) (bool, error) {
	d.mu.Lock()
	writable, fresh, ownID := d.writable, time.Since(d.probedAt) < 5*time.Minute, d.ownID
	d.mu.Unlock()
	if fresh {
		return writable, nil
	}
	if ownID == "" {
		me, err := d.admin.Me(ctx)
		if err != nil {
			return false, err
		}
		ownID = me.ID
	}
	writable, err := d.admin.DirectoryWritableFor(ctx, ownID)
	d.mu.Lock()
	defer d.mu.Unlock()
	if err != nil {
		d.ownID = "" // the service account may have been made anew
		return false, err
	}
	d.writable, d.probedAt, d.ownID = writable, time.Now(), ownID
	return writable, nil
}

// MakeGuest gives the role that cannot share or make links.
func (d *Directory) MakeGuest(ctx context.Context, user guest.User) error {
	if user.Role == guest.RoleGuest {
		return nil
	}
	return d.admin.AssignRole(ctx, user.ID, opencloud.RoleGuest)
}

// MakeRegular gives the ordinary user role, unless the account has that or a higher one.
func (d *Directory) MakeRegular(ctx context.Context, user guest.User) error {
	if user.Role == guest.RoleUser || user.Role == guest.RoleOther {
		return nil
	}
	return d.admin.AssignRole(ctx, user.ID, opencloud.RoleUser)
}

// SetEnabled enables or disables an account.
func (d *Directory) SetEnabled(ctx context.Context, user guest.User, enabled bool) error {
	if user.Enabled == enabled {
		return nil
	}
	return orMissing(d.admin.SetEnabled(ctx, user.ID, enabled))
}

// SetAddress changes an account's address.
func (d *Directory) SetAddress(ctx context.Context, user guest.User, addr guest.Address) error {
	if user.Mail == string(addr) {
		return nil
	}
	return orMissing(d.admin.SetMail(ctx, user.ID, string(addr)))
}

// Delete deletes an account for good. It asks first, because OpenCloud purges a user's files before its directory refuses.
func (d *Directory) Delete(ctx context.Context, user guest.User) error {
	writable, err := d.Writable(ctx)
	switch {
	case err != nil:
		return err
	case !writable:
		return ErrReadOnly
	default:
		return orMissing(d.admin.DeleteUser(ctx, user.ID))
	}
}

// PurgePersonalSpace removes what stays of an account that the IdM has deleted, and reports whether there was anything.
func (d *Directory) PurgePersonalSpace(ctx context.Context, userID string) (bool, error) {
	return d.admin.PurgePersonalSpace(ctx, userID)
}

func orMissing(err error) error {
	if errors.Is(err, opencloud.ErrNotFound) {
		return ErrMissing
	}
	return err
}
