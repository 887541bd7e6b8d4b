package cloud

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
)

// A drive's id is "storage$space", and an item's is "storage$space!node".
const storageID = "8950558e-5967-45e8-9b1c-e9eba13e2542"

type drive struct {
	id, spaceID, name, alias string
	owner                    *user // nil for a project space
	root                     *node
	disabled                 bool
	trash                    []*node
}

func (d *drive) kind() string {
	if d.owner != nil {
		return "personal"
	}
	return "project"
}

// node is a file or a folder.
type node struct {
	id, name   string
	drive      *drive
	parent     *node
	children   map[string]*node // nil for a file
	content    []byte
	modified   time.Time
	locked     bool
	shares     map[string]*share // by the id of a user or a group
	sharesByID map[string]*share
}

func (n *node) isFolder() bool { return n.children != nil }
func (n *node) isRoot() bool   { return n.parent == nil }

// path is relative to the drive and starts with a slash.
func (n *node) path() string {
	if n.isRoot() {
		return "/"
	}
	return strings.TrimSuffix(n.parent.path(), "/") + "/" + n.name
}

func (n *node) sortedChildren() []*node {
	return slices.SortedFunc(maps.Values(n.children), func(a, b *node) int { return strings.Compare(a.name, b.name) })
}

// walk returns nil when there is no such path.
func (n *node) walk(names []string) *node {
	for _, name := range names {
		if n = n.children[name]; n == nil {
			return nil
		}
	}
	return n
}

func splitPath(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

func (c *Cloud) addDrive(d *drive) *drive {
	d.id = storageID + "$" + d.spaceID
	d.root = &node{id: d.id + "!" + d.spaceID, name: d.name, drive: d, children: map[string]*node{}, modified: c.now()}
	c.drives[d.id] = d
	c.nodes[d.root.id] = d.root
	return d
}

// ensureHome makes the personal drive at a user's first request, if their role has one.
func (c *Cloud) ensureHome(u *user) {
	if u.home == nil && (u.can(createHome) || u.can(createSpaces)) {
		u.home = c.addDrive(&drive{spaceID: u.ID, name: u.DisplayName, alias: strings.ToLower(u.UserName), owner: u})
	}
}

func (c *Cloud) addSpace(name string, manager *user) *drive {
	d := c.addDrive(&drive{spaceID: uuid.NewString(), name: name, alias: strings.ReplaceAll(strings.ToLower(name), " ", "-")})
	c.addShare(&share{node: d.root, grantee: manager.identity(), roleID: SpaceManager, inviter: manager.identity()})
	return d
}

func (c *Cloud) addNode(parent *node, name string, folder bool) *node {
	n := &node{id: parent.drive.id + "!" + uuid.NewString(), name: name, drive: parent.drive, parent: parent, modified: c.now()}
	if folder {
		n.children = map[string]*node{}
	}
	parent.children[name] = n
	c.nodes[n.id] = n
	return n
}

// addPath creates what is missing of a path. It ends in a folder if it ends in a
// slash. It returns nil when a file is in the way.
func (c *Cloud) addPath(d *drive, path string) *node {
	n, names := d.root, splitPath(path)
	for i, name := range names {
		if !n.isFolder() {
			return nil
		}
		child := n.children[name]
		if child == nil {
			child = c.addNode(n, name, i < len(names)-1 || strings.HasSuffix(path, "/"))
		}
		n = child
	}
	return n
}

func (c *Cloud) purgeDrive(d *drive) {
	c.removeNode(d.root)
	delete(c.drives, d.id)
	if d.owner != nil {
		d.owner.home = nil
	}
}

// findNode takes the id of an item, or of a drive for its root.
func (c *Cloud) findNode(id string) *node {
	if d := c.drives[id]; d != nil {
		return d.root
	}
	return c.nodes[id]
}

// access returns what a user may do with a node. An admin has no access of
// their own to other people's files.
func (c *Cloud) access(u *user, n *node) actions {
	if n == nil || n.drive.disabled {
		return 0
	}
	return c.granted(u, n)
}

// granted is access, whether or not the space is disabled.
func (c *Cloud) granted(u *user, n *node) actions {
	if n.drive.owner == u {
		return managerActions
	}
	var allowed actions
	principals := u.principals()
	for ; n != nil; n = n.parent {
		for _, id := range principals {
			if s := n.shares[id]; c.isLive(s) {
				role, _ := findSharingRole(s.roleID)
				allowed |= role.actions
			}
		}
	}
	return allowed
}
