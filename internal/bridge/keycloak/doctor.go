package keycloak

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/checkup"
)

const (
	fixRoles  = "Give the client's service account the roles manage-users and view-realm of realm-management."
	fixImport = "Import deploy/keycloak/guestflow.json under Realm settings > Action > Partial import."
)

// Check looks for the known misconfigurations of a realm. It changes nothing.
func (r *Realm) Check(ctx context.Context) checkup.Report {
	const check = "Keycloak client"
	var guests struct{ Access struct{ ManageMembership bool } }
	var users []user
	switch err := r.api.Get(ctx, "/users?max=1", &users); {
	case rest.Status(err) == http.StatusForbidden:
		return checkup.Report{checkup.Fail(check, "may not read users", fixRoles)}
	case err != nil:
		return checkup.Report{checkup.Fail(check, err.Error(),
			"Check GUESTFLOW_BRIDGE_KEYCLOAK_URL, _REALM, _CLIENT_ID and _CLIENT_SECRET, and that the client has a service account.")}
	}
	g, err := r.group(ctx, r.cfg.GuestGroup)
	if err == nil {
		err = r.api.Get(ctx, "/groups/"+g.ID, &guests)
	}
	var report checkup.Report
	switch {
	case err != nil:
		report = append(report, checkup.Fail("Guest group", r.cfg.GuestGroup+": "+err.Error(), fixImport))
	case !guests.Access.ManageMembership:
		report = append(report, checkup.Fail(check, "may read users but not manage them", fixRoles))
	default:
		report = append(report, checkup.OK(check, "may manage users"), r.checkGuestRole(ctx, g))
	}
	if _, err := r.group(ctx, r.cfg.MemberGroup); err != nil {
		report = append(report, checkup.Warn("Member group", r.cfg.MemberGroup+": "+err.Error(),
			"Set GUESTFLOW_BRIDGE_KEYCLOAK_MEMBER_GROUP to the group that converted guests should join."))
	}
	return append(report, r.checkRealm(ctx)...)
}

func (r *Realm) checkGuestRole(ctx context.Context, guests group) checkup.Finding {
	const check = "Guest role"
	type role struct{ Name string }
	var roles []role
	if err := r.api.Get(ctx, "/groups/"+guests.ID+"/role-mappings/realm/composite", &roles); err != nil {
		return checkup.Fail(check, err.Error(), fixRoles)
	}
	if !slices.Contains(roles, role{r.cfg.GuestRole}) {
		return checkup.Fail(check, guests.Path+" does not carry "+r.cfg.GuestRole, "Assign the role under Groups > Role mapping.")
	}
	return checkup.OK(check, guests.Path+" carries "+r.cfg.GuestRole)
}

type realmSettings struct {
	SMTPServer                  struct{ Host string }
	DefaultGroups               []string
	EditUsernameAllowed         bool
	RegistrationEmailAsUsername bool
	LoginWithEmailAllowed       bool
	SSOSessionIdleTimeout       int
}

func (r *Realm) checkRealm(ctx context.Context) checkup.Report {
	type action struct {
		Alias   string
		Enabled bool
	}
	var actions []action
	var realm realmSettings
	// Without view-realm, Keycloak answers with next to none of the settings instead of refusing.
	err := r.api.Get(ctx, "", &realm)
	if err == nil && realm.SSOSessionIdleTimeout == 0 {
		return checkup.Report{checkup.Warn("Realm", "the client may not read its settings, so they were not checked", fixRoles)}
	}
	if err == nil {
		err = r.api.Get(ctx, "/authentication/required-actions", &actions)
	}
	if err != nil {
		return checkup.Report{checkup.Warn("Realm", "its settings were not checked: "+err.Error(), fixRoles)}
	}

	report := checkup.Report{checkup.OK("Realm e-mail", "set to go through "+realm.SMTPServer.Host)}
	if realm.SMTPServer.Host == "" {
		report[0] = checkup.Fail("Realm e-mail", "no SMTP server, so guests get no set-up mail", "Fill in Realm settings > Email.")
	}
	if realm.EditUsernameAllowed || realm.RegistrationEmailAsUsername {
		report = append(report, checkup.Fail("User names", "they can change, and the bridge finds its accounts by name",
			"Turn off Edit username and Email as username under Realm settings > Login."))
	}
	if !realm.LoginWithEmailAllowed {
		report = append(report, checkup.Fail("Sign-in", "guests cannot sign in with their address", "Turn on Realm settings > Login > Login with email."))
	}
	if slices.Contains(realm.DefaultGroups, r.cfg.MemberGroup) || slices.Contains(realm.DefaultGroups, r.cfg.GuestGroup) {
		report = append(report, checkup.Fail("Default groups", fmt.Sprint("guests and members alike join ", realm.DefaultGroups),
			"Remove the guest and member groups under Realm settings > User registration > Default groups."))
	}
	for _, name := range r.requiredActions() {
		if !slices.Contains(actions, action{name, true}) {
			report = append(report, checkup.Fail("Required actions", name+" is off, so no guest can finish", "Enable it under Authentication > Required actions."))
		}
	}
	return report
}

// SessionIdle returns how long Keycloak remembers an unused browser session, or 0 if it does not say.
func (r *Realm) SessionIdle(ctx context.Context) (time.Duration, error) {
	var realm realmSettings
	err := r.api.Get(ctx, "", &realm)
	return time.Duration(realm.SSOSessionIdleTimeout) * time.Second, err
}
