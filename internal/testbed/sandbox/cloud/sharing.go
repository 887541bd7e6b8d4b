package cloud

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"
)

// share gives a user or a group a role on a node. On a root it is a membership.
type share struct {
	id               string // empty for a membership that the permission list omits
	node             *node
	grantee, inviter identitySet
	roleID           string
	created, expires time.Time
	// listedAs is what the permission list says, where that is not the access that the member has.
	listedAs *share
}

// isShare is false for a membership before version 7, which OpenCloud keeps in another way.
func (c *Cloud) isShare(n *node) bool { return !n.isRoot() || !c.opts.Before7 }

func newShareID(n *node) string { return storageID + ":" + n.drive.spaceID + ":" + uuid.NewString() }

// memberID is a membership's id in the list of drives, and before version 7 everywhere.
func (s *share) memberID() string {
	if s.grantee.Group.ID != "" {
		return "g:" + s.grantee.id()
	}
	return "u:" + s.grantee.id()
}

func (c *Cloud) isLive(s *share) bool {
	return s != nil && (s.expires.IsZero() || c.now().Before(s.expires))
}

func (c *Cloud) addShare(s *share) {
	n, granteeID := s.node, s.grantee.id()
	if expired := n.shares[granteeID]; expired != nil {
		c.removeShare(expired)
	}
	s.created, s.id = c.now(), s.memberID()
	if c.isShare(n) {
		s.id = newShareID(n)
	}
	if n.shares == nil {
		n.shares, n.sharesByID = map[string]*share{}, map[string]*share{}
	}
	n.shares[granteeID], n.sharesByID[s.id] = s, s
	c.received[granteeID] = append(c.received[granteeID], s)
}

func (c *Cloud) removeShare(s *share) {
	granteeID := s.grantee.id()
	delete(s.node.shares, granteeID)
	delete(s.node.sharesByID, s.id)
	c.received[granteeID] = without(c.received[granteeID], s)
}

// sharesOf returns what a user has received, through groups too.
func (c *Cloud) sharesOf(u *user) []*share {
	var shares []*share
	for _, id := range u.principals() {
		for _, s := range c.received[id] {
			if c.isLive(s) && !s.node.drive.disabled {
				shares = append(shares, s)
			}
		}
	}
	return shares
}

type invitationJSON struct {
	InvitedBy identitySet `json:"invitedBy"`
}

type permissionJSON struct {
	ID         string         `json:"id"`
	Roles      []string       `json:"roles"`
	Grantee    identitySet    `json:"grantedToV2"`
	Invitation invitationJSON `json:"invitation,omitzero"`
	Created    time.Time      `json:"createdDateTime,omitzero"`
	Expires    time.Time      `json:"expirationDateTime,omitzero"`
}

// memberJSON is a membership as the space itself has it.
func (s *share) memberJSON() permissionJSON {
	return permissionJSON{ID: s.memberID(), Roles: []string{s.roleID}, Grantee: s.grantee, Expires: s.expires}
}

// json is an entry of the permission list.
func (s *share) json() permissionJSON {
	out := cmp.Or(s.listedAs, s).memberJSON()
	if out.ID != s.id {
		out.ID, out.Invitation, out.Created = s.id, invitationJSON{s.inviter}, s.created
	}
	return out
}

type recipientJSON struct {
	ID   string `json:"objectId"`
	Type string `json:"@libre.graph.recipient.type"`
}

type inviteJSON struct {
	Recipients []recipientJSON `json:"recipients"`
	Roles      []string        `json:"roles"`
	Expires    time.Time       `json:"expirationDateTime"`
}

// problem returns what OpenCloud's validation would say, if anything.
func (in inviteJSON) problem(now time.Time) string {
	failed := func(field, tag string) string {
		return "Key: 'DriveItemInvite." + field + "' Error:Field validation for '" + field + "' failed on the '" + tag + "' tag"
	}
	switch {
	case len(in.Recipients) != 1:
		return failed("Recipients", "len")
	case in.Recipients[0].ID == "":
		return failed("ObjectId", "ne")
	case !slices.Contains([]string{"user", "group"}, in.Recipients[0].Type):
		return failed("LibreGraphRecipientType", "oneof")
	case len(in.Roles) != 1:
		return failed("Roles", "max")
	case !in.Expires.IsZero() && !in.Expires.After(now):
		return failed("ExpirationDateTime", "gt")
	}
	if _, ok := findSharingRole(in.Roles[0]); !ok {
		return failed("Roles", "available_role")
	}
	return ""
}

func (c *Cloud) findGrantee(id, kind string) (identitySet, bool) {
	if u := c.directory.byID[id]; u.shown() && kind == "user" {
		return u.identity(), true
	}
	if g := c.directory.groups[id]; g != nil && kind == "group" {
		return identitySet{Group: g.json().namedJSON}, true
	}
	return identitySet{}, false
}

func (c *Cloud) invite(r request, n *node) reply {
	var in inviteJSON
	if err := r.decode(&in); err != nil {
		return badRequest("invalid request body")
	}
	return c.inviteAs(r.caller, n, in)
}

func (c *Cloud) inviteAs(caller *user, n *node, in inviteJSON) reply {
	if problem := in.problem(c.now()); problem != "" {
		return badRequest(problem)
	}
	role, _ := findSharingRole(in.Roles[0])
	grantee, found := c.findGrantee(in.Recipients[0].ID, in.Recipients[0].Type)
	existing := n.shares[grantee.id()]
	switch {
	case n.isRoot() && n.drive.owner != nil:
		return badRequest("unsupported space type")
	case !role.appliesTo(n):
		return badRequest("role not applicable to this resource")
	case !found:
		return badRequest("itemNotFound: not found")
	// The message is OpenCloud's.
	case c.isShare(n) && !caller.can(createShares):
		return forbidden("no permission to create public links")
	case !c.access(caller, n).has(addGrant):
		return forbidden("no permission to add grants on shared resource")
	case c.isShare(n) && grantee.id() == caller.ID && c.opts.Before7:
		return badRequest("error creating share: owner/creator and grantee are the same")
	case c.isShare(n) && grantee.id() == caller.ID:
		return failure("rpc error: code = Unknown desc = gateway: error calling CreateShare: rpc error: code = Unknown desc = " +
			"error: bad request: jsoncs3: owner/creator and grantee are the same")
	case !c.isShare(n) && c.isLive(existing):
		return conflict("add grant: error: already exists: " + n.name)
	// An expired share counts until the item's shares are listed.
	case c.isShare(n) && existing != nil && existing.id != "":
		return conflict("error creating share: error: already exists: " + n.id)
	}

	s := &share{node: n, grantee: grantee, inviter: caller.identity(), roleID: role.id, expires: in.Expires.UTC()}
	if c.isLive(existing) {
		// The member joins the list under the new terms, and keeps the access that they had.
		existing.id, existing.inviter, existing.created, existing.listedAs = newShareID(n), s.inviter, c.now(), s
		n.sharesByID[existing.id], s = existing, existing
	} else {
		c.addShare(s)
	}
	c.record(Shared, caller, s)
	out := s.json()
	out.Invitation = invitationJSON{s.inviter}
	if !c.isShare(n) {
		out.Expires = time.Time{} // only the listing shows it
	}
	return listOf([]permissionJSON{out})
}

func (c *Cloud) listShares(r request, n *node) reply {
	allowed := c.access(r.caller, n)
	out := struct {
		Actions []string          `json:"@libre.graph.permissions.actions.allowedValues"`
		Roles   []sharingRoleJSON `json:"@libre.graph.permissions.roles.allowedValues,omitempty"`
		Value   []permissionJSON  `json:"value,omitempty"`
	}{Actions: allowed.names(), Roles: rolesWithin(allowed, n)}
	if r.URL.Query().Has("$select") { // Guestflow selects both or nothing
		return reply{http.StatusOK, out}
	}

	grantees := slices.Values(r.caller.principals())
	if allowed.has(readGrants) {
		grantees = maps.Keys(n.shares)
	}
	for id := range grantees {
		if s := n.shares[id]; c.isLive(s) && s.id != "" {
			out.Value = append(out.Value, s.json())
		} else if s != nil && !c.isLive(s) {
			c.removeShare(s)
		}
	}
	if slices.ContainsFunc(out.Value, func(p permissionJSON) bool { return c.lacksMaker(n.sharesByID[p.ID]) }) {
		return failure(makerNotFound)
	}
	slices.SortFunc(out.Value, func(a, b permissionJSON) int {
		return cmp.Or(a.Created.Compare(b.Created), cmp.Compare(a.ID, b.ID))
	})
	return reply{http.StatusOK, out}
}

const makerNotFound = "generalException: itemNotFound: not found"

// lacksMaker reports whether a share names a maker whom the directory does not show. It then fails the whole list,
// unless its grantee is missing too. A real OpenCloud remembers users for a minute.
func (c *Cloud) lacksMaker(s *share) bool {
	_, hasGrantee := c.findGrantee(s.grantee.User.ID, "user")
	return c.isShare(s.node) && (hasGrantee || s.grantee.Group.ID != "") && !c.directory.byID[s.inviter.id()].shown()
}

func (c *Cloud) noSuchMember() reply {
	if c.opts.Before7 {
		return failure("rpc error: code = Unknown desc = gateway: error getting grant to remove from storage")
	}
	return failure("error getting share when committing to the storage")
}

func (c *Cloud) unshare(r request) reply {
	switch n := c.nodeOf(r); {
	case n == nil && c.orphans[r.PathValue("permission")] != nil:
		return failure("can not get share stat stat: error: not found: ")
	// An admin gets as far as the space, but cannot read its members.
	case n != nil && n.isRoot() && c.access(r.caller, n) == 0 && r.caller.can(listAllSpaces):
		return c.noSuchMember()
	}
	return c.withNode(c.removePermission)(r)
}

func (c *Cloud) removePermission(r request, n *node) reply {
	return c.unshareAs(r.caller, n, n.sharesByID[r.PathValue("permission")])
}

func (c *Cloud) unshareAs(caller *user, n *node, found *share) reply {
	switch {
	case !c.isLive(found) && n.isRoot():
		return c.noSuchMember()
	case !c.isLive(found):
		return notFound("error: not found")
	case !c.access(caller, n).has(removeGrant):
		return forbidden("no permission to remove grants on shared resource")
	case found.roleID == SpaceManager && !c.hasOtherManager(found):
		return forbidden("can't remove the last manager")
	case n.locked:
		return refuse(http.StatusLocked, "itemIsLocked", "can not change grants, the shared resource is locked")
	}
	c.removeShare(found)
	c.record(Unshared, caller, found)
	return reply{status: http.StatusNoContent}
}

// removeMemberByName is the call of the older sharing API, which does not find a disabled account.
func (c *Cloud) removeMemberByName(r request, n *node) reply {
	u := c.directory.named(r.URL.Query().Get("shareWith"))
	if !u.maySignIn() || !c.isLive(n.shares[u.ID]) || n.shares[u.ID].id == "" {
		return reply{status: http.StatusNotFound}
	}
	if c.unshareAs(r.caller, n, n.shares[u.ID]).status != http.StatusNoContent {
		return reply{status: http.StatusInternalServerError}
	}
	return reply{status: http.StatusOK}
}

func (c *Cloud) hasOtherManager(member *share) bool {
	for _, s := range member.node.shares {
		if s != member && s.id != "" && s.roleID == SpaceManager && c.isLive(s) {
			return true
		}
	}
	return false
}

// createLink checks the right to make a link. The link it returns leads nowhere.
func (c *Cloud) createLink(r request, n *node) reply {
	if !r.caller.can(createLinks) || !c.access(r.caller, n).has(addGrant) {
		return forbidden("no permission to create public links")
	}
	id := uuid.NewString()
	return reply{http.StatusOK, struct {
		ID   string            `json:"id"`
		Link map[string]string `json:"link"`
	}{id, map[string]string{"type": "view", "webUrl": "http://" + r.Host + "/s/" + id}}}
}
