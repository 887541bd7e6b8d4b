package keycloak

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/rest"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// The checks in this file are for ways in which a realm seems to work and does not. OpenCloud's
// realms ship with most of them.

func (r *Realm) checkSignIns(ctx context.Context, realm settings) diagnosis.Report {
	const check = "Sign-ins"
	const consequence = ", so no guest expires on the bridge's word"
	interval, idle := r.common.SignInInterval, seconds(realm.SSOSessionIdleTimeout)
	if gap := r.gapInSettings(realm); gap.cause != "" {
		if interval >= idle {
			return diagnosis.Report{diagnosis.Fail(check, gap.cause+consequence, gap.fix)}
		}
		return diagnosis.Report{diagnosis.Warn(check, gap.cause+consequence, gap.fix)}
	}
	for _, path := range []string{"/events?max=1", "/clients?max=1"} {
		if err := r.api.Get(ctx, path, nil); rest.Status(err) == http.StatusForbidden {
			return diagnosis.Report{diagnosis.Warn(check, "the client may not read events and all sessions"+consequence, fixRoles)}
		} else if err != nil {
			return diagnosis.Report{diagnosis.Warn(check, "not checked: "+err.Error(), fixRoles)}
		}
	}
	return diagnosis.Report{diagnosis.OK(check, fmt.Sprintf("events are stored; sessions last at least %s and are read every %s", idle, interval))}
}

func (r *Realm) checkAddresses(ctx context.Context, realm settings) (report diagnosis.Report) {
	const check = "Addresses"
	const risk = ", and OpenCloud then shows it as theirs, so they could get shares meant for its owner"
	if realm.RegistrationAllowed {
		report = append(report, diagnosis.Warn(check, "anybody can register with an address that they have not proved"+risk,
			"Turn off Realm settings > Login > User registration, or set GUESTFLOW_STAFF_DOMAINS."))
	}
	switch editable, err := r.usersEditAddresses(ctx); {
	case err != nil:
		return append(report, diagnosis.Warn(check, "the user profile was not checked: "+err.Error(), fixRoles))
	case editable:
		return append(report, diagnosis.Warn(check, "users can type any address into their profile, unverified"+risk,
			"Under Realm settings > User profile > email, let only admins edit it. Also set GUESTFLOW_STAFF_DOMAINS."))
	}
	return append(report, diagnosis.OK(check, "only admins can change them"))
}

func checkLanguages(realm settings) diagnosis.Report {
	const check = "Languages"
	if !realm.InternationalizationEnabled {
		return diagnosis.Report{diagnosis.Warn(check, "internationalization is off, so Keycloak ignores the guest's language",
			"Turn on Realm settings > Localization > Internationalization, and add your guests' languages.")}
	}
	return diagnosis.Report{diagnosis.OK(check, "Keycloak writes to guests in "+strings.Join(realm.SupportedLocales, ", "))}
}

// InDirectoryAttribute is on each group that prepare-keycloak has written to the directory.
const InDirectoryAttribute = "guestflow.inDirectory"

// checkGroupSync cannot see the directory. A group that has a member or [InDirectoryAttribute] is in it, though.
func (r *Realm) checkGroupSync(ctx context.Context) (report diagnosis.Report) {
	const check = "LDAP groups"
	type component struct{ Config map[string][]string }
	var mappers []component
	if err := r.api.Get(ctx, "/components?type=org.keycloak.storage.ldap.mappers.LDAPStorageMapper", &mappers); err != nil {
		return diagnosis.Report{diagnosis.Warn(check, "not checked: "+err.Error(), fixRoles)}
	}
	if !slices.ContainsFunc(mappers, func(m component) bool {
		return slices.Contains(m.Config["drop.non.existing.groups.during.sync"], "true")
	}) {
		return nil
	}
	for _, path := range []string{r.cfg.GuestGroup, r.cfg.MemberGroup} {
		var members []user
		g, _, err := r.group(ctx, path)
		if err == nil {
			err = r.api.Get(ctx, "/groups/"+g.ID+"/members?max=1", &members)
		}
		if err == nil && len(members) == 0 && g.Attributes[InDirectoryAttribute] == nil { // a missing group has been reported
			report = append(report, diagnosis.Warn(check, path+" is empty, and Keycloak drops it at the next sync unless the directory has it",
				fixPrepare+" Never choose Sync Keycloak groups to LDAP, which deletes groups from the directory."))
		}
	}
	return report
}

// checkInviterGroups matters under autoprovisioning, where each sign-in takes a user out of the groups that their token lacks.
func (r *Realm) checkInviterGroups(ctx context.Context) (report diagnosis.Report) {
	const check = "Inviter groups"
	const why = "under autoprovisioning, a sign-in takes people out of each OpenCloud group that Keycloak does not give them"
	if !r.common.Autoprovisioning || r.cfg.InviterGroups == "none" {
		return nil
	}
	for name := range strings.SplitSeq(r.cfg.InviterGroups, ",") {
		name = strings.TrimSpace(name)
		if _, _, err := r.group(ctx, "/"+strings.Trim(name, "/")); err != nil {
			report = append(report, diagnosis.Warn(check, err.Error()+"; "+why,
				"Create the group "+name+" in Keycloak and add the inviters there, or correct GUESTFLOW_BRIDGE_KEYCLOAK_INVITER_GROUPS."))
		} else {
			report = append(report, diagnosis.OK(check, name+" comes from Keycloak"))
		}
	}
	return report
}

func seconds(n int) time.Duration { return time.Duration(n) * time.Second }
