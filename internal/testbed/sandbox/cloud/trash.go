package cloud

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// Trash moves a file or a folder to its drive's trash. Its shares give no access there, and cannot be removed.
func (c *Cloud) Trash(itemID string) error { return c.changeNode(itemID, c.trashNode) }

// Restore takes an item out of the trash, with its shares.
func (c *Cloud) Restore(itemID string) error {
	c.mu.Lock()
	defer c.unlock()
	driveID, key, _ := strings.Cut(itemID, "!")
	if d := c.drives[driveID]; d == nil || c.restore(d, key) != http.StatusCreated {
		return fmt.Errorf("cloud: the item %q is not in the trash, or its place is gone or taken", itemID)
	}
	return nil
}

// key is the name of a node in the trash.
func (n *node) key() string { return strings.TrimPrefix(n.id, n.drive.id+"!") }

func (n *node) each(visit func(*node)) {
	visit(n)
	for _, child := range n.children {
		child.each(visit)
	}
}

// removeNode takes a node out of its drive. The node keeps its children and its shares.
func (c *Cloud) removeNode(top *node) {
	top.each(func(n *node) {
		delete(c.nodes, n.id)
		for granteeID, s := range n.shares {
			c.received[granteeID] = without(c.received[granteeID], s)
			if !n.isRoot() {
				c.orphans[s.id] = s
			}
		}
	})
	if !top.isRoot() {
		delete(top.parent.children, top.name)
	}
}

func (c *Cloud) trashNode(n *node) {
	c.removeNode(n)
	n.drive.trash = append(n.drive.trash, n)
}

// restore puts a node back where it was, and returns WebDAV's status.
func (c *Cloud) restore(d *drive, key string) int {
	i := slices.IndexFunc(d.trash, func(n *node) bool { return n.key() == key })
	if i < 0 {
		return http.StatusNotFound
	}
	top := d.trash[i]
	if c.nodes[top.parent.id] == nil || top.parent.children[top.name] != nil {
		return http.StatusConflict
	}
	d.trash = slices.Delete(d.trash, i, i+1)
	top.parent.children[top.name] = top
	top.each(func(n *node) {
		c.nodes[n.id] = n
		for granteeID, s := range n.shares {
			c.received[granteeID] = append(c.received[granteeID], s)
			delete(c.orphans, s.id)
		}
	})
	return http.StatusCreated
}

// serveTrash answers /dav/spaces/trash-bin/<drive>/<key>. It restores an item only to where it was.
func (c *Cloud) serveTrash(r request, path string) reply {
	id, key, _ := strings.Cut(path, "/")
	d := c.drives[id]
	if d == nil {
		return reply{status: http.StatusNotFound}
	}
	switch allowed := c.access(r.caller, d.root); {
	case !allowed.has(readTrash):
		return reply{status: http.StatusNotFound}
	case r.Method == "PROPFIND" && key == "":
		href := strings.TrimSuffix(r.URL.EscapedPath(), "/")
		responses := []davResponse{davResponseOf(d.root, href)}
		for _, n := range d.trash {
			responses = append(responses, davResponseOf(n, href+"/"+n.key()))
		}
		return multistatus(responses)
	case r.Method == "MOVE" && allowed.has(restoreTrash):
		return reply{status: c.restore(d, key)}
	case r.Method == http.MethodDelete && key == "" && allowed.has(purgeTrash):
		d.trash = nil
		return reply{status: http.StatusNoContent}
	}
	return reply{status: http.StatusForbidden}
}
