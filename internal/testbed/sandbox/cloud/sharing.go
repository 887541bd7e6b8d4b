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
	id               string
	node             *node
	grantee, inviter identitySet
	roleID           string
	created, expires time.Time
}

func (c *Cloud) isLive(s *share) bool {
	return s != nil && (s.expires.IsZero() || c.now().Before(s.expires))
}

func (c *Cloud) addShare(s *share) {
	n, granteeID := s.node, s.grantee.id()
	if expired := n.shares[granteeID]; expired != nil {
		c.removeShare(expired)
	}
	s.created = c.now()
	switch {
	case !n.isRoot() || c.opts.OpaqueMemberIDs:
		s.id = storageID + ":" + n.drive.spaceID + ":" + uuid.NewString()
	case s.grantee.Group.ID != "":
		s.id = "g:" + granteeID
	default:
		s.id = "u:" + granteeID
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

// json leaves out who added a space member, and when: OpenCloud does not keep that.
func (s *share) json() permissionJSON {
	out := permissionJSON{ID: s.id, Roles: []string{s.roleID}, Grantee: s.grantee, Expires: s.expires}
	if !s.node.isRoot() {
		out.Invitation, out.Created = invitationJSON{s.inviter}, s.created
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
	switch {
	case n.isRoot() && n.drive.owner != nil:
		return badRequest("unsupported space type")
	case !role.appliesTo(n):
		return badRequest("role not applicable to this resource")
	case !found:
		return badRequest("itemNotFound: not found")
	// A space's manager adds members whatever their account role. The message is OpenCloud's.
	case !n.isRoot() && !caller.can(createShares):
		return forbidden("no permission to create public links")
	case !c.access(caller, n).has(addGrant):
		return forbidden("no permission to add grants on shared resource")
	case c.isLive(n.shares[grantee.id()]) && n.isRoot():
		return conflict("add grant: error: already exists: " + n.name)
	// An expired share counts until the item's shares are listed.
	case n.shares[grantee.id()] != nil && !n.isRoot():
		return conflict("error creating share: error: already exists: " + n.id)
	case !n.isRoot() && grantee.id() == caller.ID:
		return badRequest("error creating share: owner/creator and grantee are the same")
	}

	s := &share{node: n, grantee: grantee, inviter: caller.identity(), roleID: role.id, expires: in.Expires.UTC()}
	c.addShare(s)
	c.record(Shared, caller, s)
	out := s.json()
	out.Invitation = invitationJSON{s.inviter}
	if n.isRoot() && !c.opts.OpaqueMemberIDs {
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

	grantees := slices.Values(r.caller.principals())
	if allowed.has(readGrants) {
		grantees = maps.Keys(n.shares)
	}
	for id := range grantees {
		if s := n.shares[id]; c.isLive(s) {
			out.Value = append(out.Value, s.json())
		} else if s != nil {
			c.removeShare(s)
		}
	}
	slices.SortFunc(out.Value, func(a, b permissionJSON) int {
		return cmp.Or(a.Created.Compare(b.Created), cmp.Compare(a.ID, b.ID))
	})
	return reply{http.StatusOK, out}
}

const noSuchMember = "rpc error: code = Unknown desc = gateway: error getting grant to remove from storage"

func (c *Cloud) unshare(r request) reply {
	switch n := c.nodeOf(r); {
	case n == nil && c.trashedShares[r.PathValue("permission")]:
		return failure("can not get share stat stat: error: not found: ")
	// An admin gets as far as the space, but cannot read its members.
	case n != nil && n.isRoot() && c.access(r.caller, n) == 0 && r.caller.can(listAllSpaces):
		return failure(noSuchMember)
	}
	return c.withNode(c.removePermission)(r)
}

func (c *Cloud) removePermission(r request, n *node) reply {
	return c.unshareAs(r.caller, n, n.sharesByID[r.PathValue("permission")])
}

func (c *Cloud) unshareAs(caller *user, n *node, found *share) reply {
	switch {
	case !c.isLive(found) && n.isRoot() && !c.opts.OpaqueMemberIDs:
		return failure(noSuchMember)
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

func (c *Cloud) hasOtherManager(member *share) bool {
	for _, s := range member.node.shares {
		if s != member && s.roleID == SpaceManager && c.isLive(s) {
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
