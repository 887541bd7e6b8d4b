package cloud

import (
	"fmt"
	"net/http"
	"time"
)

// The methods in this file do what someone would do in OpenCloud's own share panel. They check the actor's rights,
// and leave an audit entry and an event, but count as no call. Users are given by id or user name.

// ShareAs shares an item with a user, or adds them to a space. A zero expires means no end.
func (c *Cloud) ShareAs(actor string, item Item, grantee, roleID string, expires time.Time) (Share, error) {
	return c.actOn(actor, item, grantee, func(by *user, n *node, granteeID string) reply {
		return c.inviteAs(by, n, inviteJSON{[]recipientJSON{{granteeID, "user"}}, []string{roleID}, expires})
	})
}

// ChangeShareAs sets the role and the end of a user's share of an item.
func (c *Cloud) ChangeShareAs(actor string, item Item, grantee, roleID string, expires time.Time) (Share, error) {
	return c.actOn(actor, item, grantee, func(by *user, n *node, granteeID string) reply {
		return c.changeShare(by, n.shares[granteeID], roleID, expires)
	})
}

// UnshareAs removes a user's share of an item, whoever made it.
func (c *Cloud) UnshareAs(actor string, item Item, grantee string) error {
	_, err := c.actOn(actor, item, grantee, func(by *user, n *node, granteeID string) reply {
		return c.unshareAs(by, n, n.shares[granteeID])
	})
	return err
}

// Unlist takes a member off a space's permission list and leaves their access, as an upgrade to OpenCloud 7 can.
func (c *Cloud) Unlist(space Item, member string) error {
	c.mu.Lock()
	defer c.unlock()
	n, u := c.findNode(space.DriveID), c.directory.find(member)
	if n == nil || u == nil || n.shares[u.ID] == nil || c.opts.Before7 {
		return fmt.Errorf("cloud: %q has no share in the space %q", member, space.DriveID)
	}
	s := n.shares[u.ID]
	delete(n.sharesByID, s.id)
	s.id = ""
	return nil
}

// actOn returns the grantee's share as it stands after the action.
func (c *Cloud) actOn(actor string, item Item, grantee string, action func(by *user, n *node, granteeID string) reply) (Share, error) {
	c.mu.Lock()
	defer c.unlock()
	by, n := c.directory.find(actor), c.findNode(item.id())
	if by == nil || c.access(by, n) == 0 {
		return Share{}, fmt.Errorf("cloud: there is no user %q who can see the item %q", actor, item.id())
	}
	if u := c.directory.find(grantee); u != nil {
		grantee = u.ID
	}
	if answer := action(by, n, grantee); answer.status >= http.StatusBadRequest {
		return Share{}, fmt.Errorf("cloud: refused with %d: %v", answer.status, answer.body)
	}
	if s := n.shares[grantee]; s != nil {
		return s.view(), nil
	}
	return Share{}, nil
}

func (i Item) id() string {
	if i.ItemID == "" {
		return i.DriveID
	}
	return i.ItemID
}
