package cloud

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/issuer"
)

// The methods in this file act behind OpenCloud's back, as an operator or an
// external directory would. They ignore the read-only setting. Where one takes a
// user, that is an id or a user name.

// SetReadOnly switches the directory between refusing and accepting writes.
func (c *Cloud) SetReadOnly(readOnly bool) { c.configure(func(o *Options) { o.ReadOnly = readOnly }) }

// SetImpersonation switches impersonation on or off.
func (c *Cloud) SetImpersonation(allowed bool) {
	c.configure(func(o *Options) { o.Impersonation = allowed })
}

// AddUser creates an account and makes it a member of the named groups.
func (c *Cloud) AddUser(u User, groups ...string) (User, error) {
	c.mu.Lock()
	defer c.unlock()
	if u.UserName == "" {
		return User{}, errors.New("cloud: a user needs a user name")
	}
	if c.directory.byID[u.ID] != nil || c.directory.named(u.UserName) != nil {
		return User{}, fmt.Errorf("cloud: the id or the name of user %q is taken", u.UserName)
	}
	added := c.directory.add(u)
	for _, name := range groups {
		added.join(c.directory.ensureGroup(name))
	}
	return added.User, nil
}

func (c *Cloud) changeUser(idOrName string, change func(*user)) error {
	c.mu.Lock()
	defer c.unlock()
	u := c.directory.find(idOrName)
	if u == nil {
		return fmt.Errorf("cloud: no user %q", idOrName)
	}
	change(u)
	return nil
}

// RemoveUser deletes an account from the directory. Its files stay.
func (c *Cloud) RemoveUser(idOrName string) error { return c.changeUser(idOrName, c.removeUser) }

// SetRole gives a user an account role, such as RoleGuest.
func (c *Cloud) SetRole(idOrName, roleID string) error {
	return c.changeUser(idOrName, func(u *user) { u.RoleID = roleID })
}

// SetEnabled enables or disables an account.
func (c *Cloud) SetEnabled(idOrName string, enabled bool) error {
	return c.changeUser(idOrName, func(u *user) { u.Disabled = !enabled })
}

// SetLastSignIn sets what Graph reports, without an event.
func (c *Cloud) SetLastSignIn(idOrName string, at time.Time) error {
	return c.changeUser(idOrName, func(u *user) { u.LastSignIn = at.UTC() })
}

// SignIn has the effects of an OIDC sign-in now, without needing an issuer.
func (c *Cloud) SignIn(idOrName string) error {
	var refusal error
	err := c.changeUser(idOrName, func(u *user) {
		if !u.maySignIn() {
			refusal = fmt.Errorf("cloud: user %q is disabled or hidden", idOrName)
			return
		}
		u.ensureRole()
		c.ensureHome(u)
		c.recordSignIn(u)
	})
	return errors.Join(err, refusal)
}

// AccessToken returns a new bearer token for a user. It needs Options.Issuer.
func (c *Cloud) AccessToken(idOrName string) (string, error) {
	if c.opts.Issuer == nil {
		return "", errors.New("cloud: there is no issuer")
	}
	var claims issuer.Claims
	if err := c.changeUser(idOrName, func(u *user) { claims = c.claimsOf(u) }); err != nil {
		return "", err
	}
	return c.opts.Issuer.AccessToken(claims)
}

// AddAppToken returns the secret of a new app token that lasts a hundred years.
func (c *Cloud) AddAppToken(idOrName, label string) (secret string, err error) {
	err = c.changeUser(idOrName, func(u *user) { secret = c.mint(u, label, 100*365*24*time.Hour).secret })
	return secret, err
}

// AppTokens lists a user's app tokens, expired ones too.
func (c *Cloud) AppTokens(idOrName string) []AppToken {
	c.mu.Lock()
	defer c.unlock()
	if u := c.directory.find(idOrName); u != nil {
		return u.appTokens()
	}
	return nil
}

// User returns one account.
func (c *Cloud) User(idOrName string) (User, bool) {
	c.mu.Lock()
	defer c.unlock()
	if u := c.directory.find(idOrName); u != nil {
		return u.User, true
	}
	return User{}, false
}

// Users returns all accounts, ordered by user name.
func (c *Cloud) Users() []User {
	c.mu.Lock()
	defer c.unlock()
	var users []User
	for _, u := range c.directory.search("") {
		users = append(users, u.User)
	}
	return users
}

// Item names a file or a folder, or without ItemID a whole drive.
type Item struct{ DriveID, ItemID, Name string }

func (n *node) item() Item {
	if n.isRoot() {
		return Item{DriveID: n.drive.id, Name: n.name}
	}
	return Item{DriveID: n.drive.id, ItemID: n.id, Name: n.name}
}

// findDrive takes a user for their personal drive, or the name of a space.
func (c *Cloud) findDrive(name string) (*drive, error) {
	if u := c.directory.find(name); u != nil {
		if c.ensureHome(u); u.home != nil {
			return u.home, nil
		}
	}
	for _, d := range c.drives {
		if d.owner == nil && d.name == name {
			return d, nil
		}
	}
	return nil, fmt.Errorf("cloud: %q is neither a space nor a user whose role has a drive", name)
}

// Item finds a path in a user's personal drive, or in the space of that name.
// The empty path is the drive itself.
func (c *Cloud) Item(userOrSpace, path string) (Item, error) {
	return c.itemIn(userOrSpace, path, func(d *drive) *node { return d.root.walk(splitPath(path)) })
}

// AddItem creates a file, or a folder if the path ends in a slash, and the
// folders above it.
func (c *Cloud) AddItem(userOrSpace, path string) (Item, error) {
	return c.itemIn(userOrSpace, path, func(d *drive) *node { return c.addPath(d, path) })
}

func (c *Cloud) itemIn(userOrSpace, path string, find func(*drive) *node) (Item, error) {
	c.mu.Lock()
	defer c.unlock()
	d, err := c.findDrive(userOrSpace)
	if err != nil {
		return Item{}, err
	}
	n := find(d)
	if n == nil {
		return Item{}, fmt.Errorf("cloud: no path %q in %q", path, userOrSpace)
	}
	return n.item(), nil
}

// AddSpace creates a project space with one manager.
func (c *Cloud) AddSpace(name, manager string) (space Item, err error) {
	err = c.changeUser(manager, func(u *user) { space = c.addSpace(name, u).root.item() })
	return space, err
}

func (c *Cloud) changeNode(id string, change func(*node)) error {
	c.mu.Lock()
	defer c.unlock()
	n := c.findNode(id)
	if n == nil {
		return fmt.Errorf("cloud: no item %q", id)
	}
	change(n)
	return nil
}

// DeleteItem deletes an item for good, or with a drive's id the whole drive.
func (c *Cloud) DeleteItem(id string) error {
	return c.changeNode(id, func(n *node) {
		if n.isRoot() {
			c.purgeDrive(n.drive)
		} else {
			c.removeNode(n)
		}
	})
}

// SetSpaceDisabled disables a space, or enables it again.
func (c *Cloud) SetSpaceDisabled(driveID string, disabled bool) error {
	return c.changeNode(driveID, func(n *node) { n.drive.disabled = disabled })
}

// SetLocked locks an item, as an open editor does. It can still be shared, but
// removing a share then gives 423.
func (c *Cloud) SetLocked(itemID string, locked bool) error {
	return c.changeNode(itemID, func(n *node) { n.locked = locked })
}

// Share is a share or a membership of a space.
type Share struct {
	Item
	// UserID is a group's id in a share with a group.
	ID, UserID, RoleID, InviterID string
	Expires                       time.Time
}

func (s *share) view() Share {
	return Share{s.node.item(), s.id, s.grantee.id(), s.roleID, s.inviter.id(), s.expires}
}

// Shares returns what a user has received and has not expired, oldest first. The
// id of a deleted user works too.
func (c *Cloud) Shares(idOrName string) []Share {
	c.mu.Lock()
	defer c.unlock()
	if u := c.directory.find(idOrName); u != nil {
		idOrName = u.ID
	}
	var shares []Share
	for _, s := range c.received[idOrName] {
		if c.isLive(s) {
			shares = append(shares, s.view())
		}
	}
	return shares
}

// Action is what an AuditEntry records.
type Action string

// The actions in the audit log.
const (
	Shared   Action = "shared"
	Unshared Action = "unshared"
)

// AuditEntry says who made or removed a share through the API.
type AuditEntry struct {
	Share
	At      time.Time
	Action  Action
	ActorID string
}

func (c *Cloud) record(action Action, actor *user, s *share) {
	c.audit = append(c.audit, AuditEntry{s.view(), c.now(), action, actor.ID})
	c.announceShare(action, actor.ID, s)
}

// Audit returns the audit log, oldest first.
func (c *Cloud) Audit() []AuditEntry {
	c.mu.Lock()
	defer c.unlock()
	return slices.Clone(c.audit)
}
