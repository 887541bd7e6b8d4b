package prepare

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/bridge/keycloak"
)

type group struct {
	ID         string              `json:"id,omitempty"`
	Name       string              `json:"name"`
	Attributes map[string][]string `json:"attributes,omitempty"`
}

func (g group) path() string { return "/groups/" + g.ID }

func groupByPath(groupPath string) string {
	return "/group-by-path" + (&url.URL{Path: groupPath}).EscapedPath()
}

func absolute(groupPath string) string { return "/" + strings.Trim(groupPath, "/ ") }

// wantedGroup is a group that the bridge's settings name.
type wantedGroup struct {
	path, role string
	// ofInviters is false for the groups that the bridge fills. It gives each account the role too, so they need not have it.
	ofInviters bool
}

func (r *realm) planGroups(ctx context.Context) error {
	cfg := r.Bridge.Keycloak
	wanted := []wantedGroup{{path: absolute(cfg.GuestGroup), role: cfg.GuestRole}, {path: absolute(cfg.MemberGroup), role: cfg.MemberRole}}
	for name := range strings.SplitSeq(cfg.InviterGroups, ",") {
		if name = absolute(name); name != "/"+none && name != "/" {
			// Whoever has no other role is a guest to OpenCloud, and a guest can neither share nor invite.
			wanted = append(wanted, wantedGroup{path: name, role: cfg.MemberRole, ofInviters: true})
		}
	}
	for i, g := range wanted {
		if slices.IndexFunc(wanted, func(other wantedGroup) bool { return other.path == g.path }) == i {
			if err := errors.Join(r.planGroup(ctx, g), r.planFirstInviter(ctx, g)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *realm) planGroup(ctx context.Context, wanted wantedGroup) error {
	existing, found, err := find[group](ctx, r, groupByPath(wanted.path))
	if err != nil {
		return err
	}
	var members []user
	holder := ""
	if found {
		holder = existing.path()
		err = r.api.Get(ctx, holder+"/members?max=3&briefRepresentation=true", &members)
	} else {
		err = r.planNewGroup(ctx, wanted.path)
	}
	if err != nil {
		return err
	}
	inUse := slices.ContainsFunc(members, func(member user) bool { return strings.TrimPrefix(member.Username, "service-account-") != serviceName })

	lacking, err := r.lacking(ctx, holder, realmRoles, wanted.role)
	if err != nil {
		return err
	}
	what := fmt.Sprintf("give the group %s the role %s", wanted.path, wanted.role)
	giveRole := r.withGroup(wanted.path, func(ctx context.Context, g group) error { return r.giveRoles(ctx, g.path(), realmRoles, lacking) })
	switch {
	case len(lacking) == 0 || found && !wanted.ofInviters:
	case inUse:
		r.affectStaff(what, "its members get that role", giveRole)
	case !found && len(r.directories) > 0:
		r.affectStaff(what, "if the directory has a group of that name already, its members get that role", giveRole)
	default:
		r.add(what, giveRole)
	}

	switch {
	case inUse || existing.Attributes[keycloak.InDirectoryAttribute] != nil:
	case r.directory != nil && r.directory.takesGroup(wanted.path):
		r.add("add the group "+wanted.path+" to the directory", r.withGroup(wanted.path, r.publish))
	case slices.ContainsFunc(r.directories, func(d directory) bool { return d.dropsGroup(wanted.path) }):
		r.note("Add the group " + wanted.path + " to the directory. Keycloak cannot write it there, and its next sync drops the groups that the directory lacks.")
	case r.userID != precreated && wanted.ofInviters:
		r.note("Add the group " + wanted.path + " to the directory, where OpenCloud looks for inviters. Keycloak does not write it there.")
	}
	return nil
}

// planFirstInviter gets a group of inviters into an OpenCloud that learns of groups only from their members' tokens.
// The service account is an admin, and may invite anyway.
func (r *realm) planFirstInviter(ctx context.Context, wanted wantedGroup) error {
	if !wanted.ofInviters || r.userID != precreated {
		return nil
	}
	var joined []struct{ Path string }
	_, found, err := r.findClient(ctx, serviceName)
	if found {
		var account string
		if account, err = r.serviceAccount(ctx, serviceName); err == nil {
			err = r.api.Get(ctx, account+"/groups", &joined)
		}
	}
	if err != nil || slices.Contains(joined, struct{ Path string }{wanted.path}) {
		return err
	}
	what := fmt.Sprintf("put the client %s in the group %s, so that OpenCloud learns of that group", serviceName, wanted.path)
	r.add(what, r.withGroup(wanted.path, func(ctx context.Context, g group) error {
		account, err := r.serviceAccount(ctx, serviceName)
		if err != nil {
			return err
		}
		return r.api.Do(ctx, http.MethodPut, account+g.path(), nil, nil)
	}))
	return nil
}

func (r *realm) planNewGroup(ctx context.Context, groupPath string) error {
	siblings := "/groups"
	if parentPath := path.Dir(groupPath); parentPath != "/" {
		parent, found, err := find[group](ctx, r, groupByPath(parentPath))
		if err != nil {
			return err
		}
		if !found {
			return fmt.Errorf("the realm has no group %s, in which %s should lie: make that first", parentPath, path.Base(groupPath))
		}
		siblings = parent.path() + "/children"
	}
	r.add("add the group "+groupPath, func(ctx context.Context) error {
		return r.api.Do(ctx, http.MethodPost, siblings, group{Name: path.Base(groupPath)}, nil)
	})
	return nil
}

// withGroup returns a change to a group that may be yet to be made.
func (r *realm) withGroup(groupPath string, apply func(context.Context, group) error) func(context.Context) error {
	return func(ctx context.Context) error {
		var g group
		if err := r.api.Get(ctx, groupByPath(groupPath), &g); err != nil {
			return err
		}
		return apply(ctx, g)
	}
}

// publish has Keycloak write one group to the directory, which it does for the group's first member. The group
// stays when that member leaves. Keycloak's own "Sync Keycloak groups to LDAP" would write every group of the realm,
// and delete each one from the directory that Keycloak has not yet seen.
func (r *realm) publish(ctx context.Context, g group) error {
	member, _, err := r.findServiceUser(ctx)
	if err != nil {
		return err
	}
	for _, method := range []string{http.MethodPut, http.MethodDelete} {
		if err := r.api.Do(ctx, method, member.path()+g.path(), nil, nil); err != nil {
			return err
		}
	}
	if g.Attributes == nil {
		g.Attributes = map[string][]string{}
	}
	g.Attributes[keycloak.InDirectoryAttribute] = []string{"true"}
	return update(ctx, r, g.path(), g)
}
