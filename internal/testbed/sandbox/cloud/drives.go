package cloud

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"
)

// sharesDrive is the virtual drive that holds what a user has received.
const (
	sharesSpace = "a0ca6a90-a365-4782-871e-d44447bbc668"
	sharesDrive = sharesSpace + "$" + sharesSpace
)

type identitySet struct {
	User  namedJSON `json:"user,omitzero"`
	Group namedJSON `json:"group,omitzero"`
}

func (s identitySet) id() string { return cmp.Or(s.User.ID, s.Group.ID) }

func (u *user) identity() identitySet {
	return identitySet{User: namedJSON{u.ID, u.DisplayName, u.userType}}
}

type quotaJSON struct {
	Total     *int64 `json:"total"`
	Used      *int64 `json:"used,omitempty"`
	Remaining int64  `json:"remaining,omitempty"`
	State     string `json:"state,omitempty"`
}

type rootJSON struct {
	ID          string            `json:"id"`
	ETag        string            `json:"eTag,omitempty"`
	WebDAVURL   string            `json:"webDavUrl"`
	Deleted     map[string]string `json:"deleted,omitempty"`
	Permissions []permissionJSON  `json:"permissions,omitempty"`
}

type driveJSON struct {
	ID       string      `json:"id"`
	Name     string      `json:"name"`
	Type     string      `json:"driveType"`
	Alias    string      `json:"driveAlias"`
	Modified time.Time   `json:"lastModifiedDateTime,omitzero"`
	Owner    identitySet `json:"owner,omitzero"`
	Quota    quotaJSON   `json:"quota,omitzero"`
	Root     rootJSON    `json:"root"`
	WebURL   string      `json:"webUrl"`
}

func newDriveJSON(r request, id, kind, alias, name string) driveJSON {
	base := "http://" + r.Host
	return driveJSON{
		ID: id, Name: name, Type: kind, Alias: kind + "/" + alias,
		Root:   rootJSON{ID: id, WebDAVURL: base + "/dav/spaces/" + id},
		WebURL: base + "/f/" + id,
	}
}

func (d *drive) json(r request) driveJSON {
	out := newDriveJSON(r, d.id, d.kind(), d.alias, d.name)
	out.Modified, out.Root.ETag = d.root.modified, d.root.eTag()
	out.Owner.User.ID = d.spaceID
	out.Quota = quotaJSON{Total: new(int64(0)), Used: new(int64(0)), Remaining: math.MaxInt64, State: "normal"}
	if d.disabled {
		out.Quota = quotaJSON{Total: out.Quota.Total}
		out.Root.Deleted = map[string]string{"state": "trashed"}
	}
	return out
}

type referenceJSON struct {
	DriveID   string `json:"driveId"`
	DriveType string `json:"driveType"`
	ID        string `json:"id,omitempty"`
	Name      string `json:"name,omitempty"`
	Path      string `json:"path,omitempty"`
}

type itemJSON struct {
	ID       string            `json:"id"`
	Name     string            `json:"name"`
	ETag     string            `json:"eTag"`
	Modified time.Time         `json:"lastModifiedDateTime"`
	Size     *int              `json:"size,omitempty"`
	Folder   *struct{}         `json:"folder,omitempty"`
	File     map[string]string `json:"file,omitempty"`
	WebURL   string            `json:"webUrl,omitempty"`
	Parent   referenceJSON     `json:"parentReference,omitzero"`
}

func (n *node) eTag() string { return fmt.Sprintf(`"%x"`, n.modified.UnixNano()) }

func (n *node) json(r request) itemJSON {
	out := itemJSON{ID: n.id, Name: n.name, ETag: n.eTag(), Modified: n.modified, Size: new(len(n.content)), WebURL: "http://" + r.Host + "/f/" + strings.Replace(n.id, "!", "%21", 1)}
	if n.isFolder() {
		out.Folder = &struct{}{}
	} else {
		out.File = map[string]string{"mimeType": "application/octet-stream"}
	}
	if !n.isRoot() {
		out.Parent = referenceJSON{n.drive.id, n.drive.kind(), n.parent.id, n.parent.name, n.parent.path()}
		if n.parent.isRoot() {
			out.Parent.Name = "/"
		}
	}
	return out
}

// withNode finds the item or the drive's root that a path names. What the caller
// may not see does not exist.
func (c *Cloud) withNode(h func(request, *node) reply) handler {
	return func(r request) reply {
		item := r.PathValue("item")
		if item != "" && !strings.Contains(item, "!") && strings.Contains(r.URL.Path, "/v1beta1/") {
			if r.Method == http.MethodPost {
				return refuse(http.StatusUnprocessableEntity, "invalidRequest", "invalid driveID or itemID")
			}
			return badRequest("invalid itemID")
		}
		n := c.nodeOf(r)
		if c.access(r.caller, n) == 0 {
			return notFound("stat: error: not found: " + item)
		}
		return h(r, n)
	}
}

func (c *Cloud) nodeOf(r request) *node {
	d := c.driveOf(r)
	if n := c.findNode(withStorage(r.PathValue("item"))); n != nil && n.drive == d {
		return n
	}
	if d != nil && r.PathValue("item") == "" {
		return d.root
	}
	return nil
}

// driveOf also takes the id of an item for its drive.
func (c *Cloud) driveOf(r request) *drive {
	id, _, _ := strings.Cut(r.PathValue("drive"), "!")
	return c.drives[withStorage(id)]
}

// withStorage completes an id. OpenCloud finds a space without its storage.
func withStorage(id string) string {
	if strings.Contains(id, "$") {
		return id
	}
	return storageID + "$" + id
}

func getItem(r request, n *node) reply { return reply{http.StatusOK, n.json(r)} }

func listChildren(r request, n *node) reply {
	if !n.isFolder() {
		return failure("list container: not a directory")
	}
	var children []itemJSON
	for _, child := range n.sortedChildren() {
		out := child.json(r)
		out.Parent.DriveType = "" // OpenCloud fills it in only for a single item
		children = append(children, out)
	}
	return listOf(children)
}

func (c *Cloud) getHome(r request) reply {
	if r.caller.home == nil {
		return notFound("no drive returned from storage")
	}
	return reply{http.StatusOK, r.caller.home.json(r)}
}

func (c *Cloud) listHome(r request) reply {
	if r.caller.home == nil {
		return notFound("no drive returned from storage")
	}
	return listChildren(r, r.caller.home.root)
}

// listDrives understands one filter: driveType eq '…'.
func (c *Cloud) listDrives(r request) reply {
	var drives []driveJSON
	filter := r.URL.Query().Get("$filter")
	add := func(d driveJSON) {
		if filter == "" || strings.ReplaceAll(filter, "'", "") == "driveType eq "+d.Type {
			drives = append(drives, d)
		}
	}
	if r.caller.home != nil {
		add(r.caller.home.json(r))
	}
	add(newDriveJSON(r, sharesDrive, "virtual", "shares", "Shares"))
	seen := map[*node]bool{}
	for _, s := range c.sharesOf(r.caller) {
		if seen[s.node] {
			continue
		}
		seen[s.node] = true
		if s.node.isRoot() {
			add(s.node.drive.json(r))
		} else {
			add(newDriveJSON(r, sharesDrive+"!"+s.id, "mountpoint", strings.ToLower(s.node.name), s.node.name))
		}
	}
	return listOf(drives)
}

// listSpaces shows an admin every project space, and others their own. It lists another kind of drive only by its id.
func (c *Cloud) listSpaces(r request) reply {
	query := r.URL.Query()
	id, byID := strings.CutPrefix(query.Get("$filter"), "id eq ")
	if !byID && query.Get("$filter") != "driveType eq 'project'" {
		return refuse(http.StatusNotImplemented, "generalException", "unsupported filter")
	}
	drives := maps.Values(c.drives)
	if byID {
		drives = slices.Values([]*drive{c.drives[withStorage(strings.Trim(id, "'"))]})
	}
	var spaces []driveJSON
	for d := range drives {
		if !c.showsDrive(r.caller, d) || d.owner != nil && !byID {
			continue
		}
		out := d.json(r)
		for _, s := range d.root.shares {
			if c.isLive(s) && query.Get("$expand") == "root($expand=permissions)" {
				out.Root.Permissions = append(out.Root.Permissions, s.memberJSON())
			}
		}
		spaces = append(spaces, out)
	}
	return listOf(spaces)
}

// showsDrive shows an admin every drive, though none of its content. Of the members of a disabled space, only its
// managers see it.
func (c *Cloud) showsDrive(u *user, d *drive) bool {
	return d != nil && (u.can(listAllSpaces) || c.access(u, d.root) != 0 || c.granted(u, d.root).has(removeGrant))
}

func (c *Cloud) getDrive(r request) reply {
	d := c.driveOf(r)
	if !c.showsDrive(r.caller, d) {
		return notFound("no drive returned from storage")
	}
	return reply{http.StatusOK, d.json(r)}
}

func (c *Cloud) createSpace(r request) reply {
	if !r.caller.can(createSpaces) {
		return refuse(http.StatusForbidden, "notAllowed", "insufficient permissions to create a space.")
	}
	var in struct {
		Name, Description, DriveType string
		Quota                        quotaJSON
	}
	if err := r.decode(&in); err != nil || strings.TrimSpace(in.Name) == "" {
		return badRequest("invalid body schema definition")
	}
	return reply{http.StatusCreated, c.addSpace(in.Name, r.caller).json(r)}
}

// patchSpace only enables a space, which takes the header "Restore: true".
func (c *Cloud) patchSpace(r request) reply {
	d := c.driveOf(r)
	if d == nil || !r.caller.can(listAllSpaces) && !c.granted(r.caller, d.root).has(removeGrant) {
		return notFound("drive not found")
	}
	d.disabled = d.disabled && r.Header.Get("Restore") != "true"
	return reply{http.StatusOK, d.json(r)}
}

// deleteSpace disables a space. A second call with the header "Purge: T" removes it.
func (c *Cloud) deleteSpace(r request) reply {
	d := c.drives[r.PathValue("drive")]
	switch purge := r.Header.Get("Purge") != ""; {
	case d == nil || d.owner != nil && !r.caller.can("Drives.DeletePersonal.all"),
		!r.caller.can(listAllSpaces) && !c.access(r.caller, d.root).has(removeGrant):
		return notFound("drive not found")
	case purge && !d.disabled:
		return badRequest("can't purge enabled space")
	case purge:
		c.purgeDrive(d)
	default:
		d.disabled = true
	}
	return reply{status: http.StatusNoContent}
}
