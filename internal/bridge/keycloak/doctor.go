package keycloak

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

const (
	fixRoles   = "Give the client's service account the roles manage-users, view-realm, view-clients and view-events of realm-management."
	fixPrepare = "Run guestflow-bridge prepare-keycloak."
)

// Check looks for the known misconfigurations of a realm. It changes nothing.
func (r *Realm) Check(ctx context.Context) diagnosis.Report {
	const check = "Keycloak client"
	var guests struct {
		Access struct{ ManageMembership bool }
	}
	var users []user
	switch err := r.api.Get(ctx, "/users?max=1", &users); {
	case rest.Status(err) == http.StatusForbidden:
		return diagnosis.Report{diagnosis.Fail(check, "may not read users", fixRoles)}
	case err != nil:
		return diagnosis.Report{diagnosis.Fail(check, err.Error(),
			"Check GUESTFLOW_BRIDGE_KEYCLOAK_URL, _REALM, _CLIENT_ID and _CLIENT_SECRET, and that the client has a service account.")}
	}
	g, roles, err := r.group(ctx, r.cfg.GuestGroup)
	if err == nil {
		err = r.api.Get(ctx, "/groups/"+g.ID, &guests)
	}
	var report diagnosis.Report
	switch {
	case err != nil:
		report = append(report, diagnosis.Fail("Guest group", err.Error(), fixPrepare))
	case !guests.Access.ManageMembership:
		report = append(report, diagnosis.Fail(check, "may read users but not manage them", fixRoles))
	case indexOf(roles, r.cfg.MemberRole) >= 0:
		report = append(report, diagnosis.Fail("Guest group", g.Path+" makes every guest a member, by the role "+r.cfg.MemberRole,
			"Unassign the role under Groups > Role mapping."))
	default:
		report = append(report, diagnosis.OK(check, "may manage users"), r.checkRole(ctx, "Guest role", r.cfg.GuestRole, g, roles))
	}
	_, address := r.cfg.CheckAddress(ctx)
	return slices.Concat(report, diagnosis.Report{address}, r.checkMembers(ctx), r.checkRealm(ctx), r.checkPartners(ctx), r.checkVersion(ctx))
}

func (r *Realm) checkMembers(ctx context.Context) (report diagnosis.Report) {
	g, roles, err := r.group(ctx, r.cfg.MemberGroup)
	if err != nil {
		consequence := ", so a converted guest gets only the role " + r.cfg.MemberRole
		if r.cfg.MemberRole == noRole {
			consequence = ", so no guest can be converted"
		}
		g.Path = r.cfg.MemberGroup
		report = append(report, diagnosis.Warn("Member group", err.Error()+consequence,
			"Set GUESTFLOW_BRIDGE_KEYCLOAK_MEMBER_GROUP to a group for converted guests. With LDAP, it must be in the directory, or Keycloak drops it."))
	}
	return append(report, r.checkRole(ctx, "Member role", r.cfg.MemberRole, g, roles))
}

func (r *Realm) checkRole(ctx context.Context, check, name string, g group, brought []role) diagnosis.Finding {
	switch {
	case name == noRole:
		return diagnosis.OK(check, "none is given")
	case indexOf(brought, name) >= 0:
		return diagnosis.OK(check, g.Path+" carries "+name)
	}
	switch err := r.api.Get(ctx, "/roles/"+url.PathEscape(name), nil); {
	case rest.Status(err) == http.StatusNotFound:
		return diagnosis.Fail(check, "the realm has no role "+name,
			"Set GUESTFLOW_BRIDGE_KEYCLOAK_GUEST_ROLE and _MEMBER_ROLE to the roles that OpenCloud reads, or to none.")
	case err != nil:
		return diagnosis.Warn(check, name+" was not checked: "+err.Error(), fixRoles)
	}
	return diagnosis.OK(check, g.Path+" does not carry "+name+", so the bridge gives it to each account")
}

func (r *Realm) checkRealm(ctx context.Context) diagnosis.Report {
	type action struct {
		Alias   string
		Enabled bool
	}
	var actions []action
	var defaultRoles []role
	realm, err := r.settings(ctx)
	if err == nil && !realm.readable() {
		return diagnosis.Report{diagnosis.Warn("Realm", "the client may not read its settings, so they were not checked", fixRoles)}
	}
	if err == nil {
		err = errors.Join(r.api.Get(ctx, "/authentication/required-actions", &actions),
			r.api.Get(ctx, "/roles/"+url.PathEscape(realm.DefaultRole.Name)+"/composites/realm", &defaultRoles))
	}
	if err != nil {
		return diagnosis.Report{diagnosis.Warn("Realm", "its settings were not checked: "+err.Error(), fixRoles)}
	}

	report := diagnosis.Report{diagnosis.OK("Realm e-mail", "set to go through "+realm.SMTPServer.Host)}
	if realm.SMTPServer.Host == "" && r.cfg.SetUp == setUpByPassword {
		report[0] = diagnosis.OK("Realm e-mail", "no SMTP server: the set-up needs none, but a guest who forgets their password needs an admin")
	} else if realm.SMTPServer.Host == "" {
		report[0] = diagnosis.Fail("Realm e-mail", "no SMTP server, so guests get no set-up mail", "Fill in Realm settings > Email.")
	}
	if realm.EditUsernameAllowed || realm.RegistrationEmailAsUsername {
		report = append(report, diagnosis.Fail("User names", "they can change, and the bridge finds its accounts by name",
			"Turn off Edit username and Email as username under Realm settings > Login."))
	}
	if !realm.LoginWithEmailAllowed {
		report = append(report, diagnosis.Fail("Sign-in", "guests cannot sign in with their address", "Turn on Realm settings > Login > Login with email."))
	}
	if slices.Contains(realm.DefaultGroups, r.cfg.MemberGroup) || slices.Contains(realm.DefaultGroups, r.cfg.GuestGroup) {
		report = append(report, diagnosis.Fail("Default groups", fmt.Sprint("guests and members alike join ", realm.DefaultGroups),
			"Remove the guest and member groups under Realm settings > User registration > Default groups."))
	}
	if indexOf(defaultRoles, r.cfg.MemberRole) >= 0 {
		report = append(report, diagnosis.Fail("Default roles", "every guest gets "+r.cfg.MemberRole,
			"Move the role from Realm settings > User registration > Default roles to the members' group."))
	}
	for _, name := range r.requiredActions() {
		if !slices.Contains(actions, action{name, true}) {
			report = append(report, diagnosis.Fail("Required actions", name+" is off, so no guest can finish", "Register and enable it under Authentication > Required actions."))
		}
	}
	return slices.Concat(report, r.checkSignIns(ctx, realm), r.checkAddresses(ctx, realm), checkLanguages(realm), r.checkGroupSync(ctx), r.checkInviterGroups(ctx))
}
