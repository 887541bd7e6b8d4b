package ldap

import (
	"context"
	"crypto/rand"
	"net/netip"
	"slices"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

const fixRights = "Give the bridge's account the rights in deploy/ldap/config.ldif."

// Check looks at the connection, the bridge's rights, the groups and the password policy.
func (d *Directory) Check(ctx context.Context) diagnosis.Report {
	report := diagnosis.Report{d.server.checkConnection(ctx)}
	if report.Failed() {
		return report
	}
	report = append(report, d.checkLock(ctx), d.checkGuestBase(ctx), d.server.checkGroup(ctx, "Guest group", "LDAP_GUEST_GROUP", d.cfg.GuestGroup))
	if d.cfg.SignInURL != "" {
		report = append(report, d.checkGuestPolicy(ctx))
	}
	if d.cfg.MemberGroup != "" {
		report = append(report, d.server.checkGroup(ctx, "Member group", "LDAP_MEMBER_GROUP", d.cfg.MemberGroup))
	}
	if d.cfg.DisabledGroup == "" {
		return append(report, diagnosis.Warn("Disabled group", "none is set, so a locked guest keeps their tokens unless Guestflow can disable them in OpenCloud",
			"If OpenCloud cannot write to its directory, set "+backend.EnvPrefix+"LDAP_DISABLED_GROUP to its OC_LDAP_DISABLED_USERS_GROUP_DN."))
	}
	return append(report, d.server.checkGroup(ctx, "Disabled group", "LDAP_DISABLED_GROUP", d.cfg.DisabledGroup))
}

func (s *server) checkConnection(ctx context.Context) diagnosis.Finding {
	const check = "LDAP"
	_, err := s.read(ctx, s.cfg.UserBase, "objectClass")
	switch {
	case hasCode(err, goldap.LDAPResultInvalidCredentials):
		return diagnosis.Fail(check, err.Error(), "Check "+backend.EnvPrefix+"LDAP_BIND_DN and _PASSWORD.")
	case hasCode(err, goldap.LDAPResultNoSuchObject):
		return diagnosis.Fail(check, err.Error(), "Check "+backend.EnvPrefix+"LDAP_USER_BASE, and that the bridge may read it.")
	case err != nil:
		return diagnosis.Fail(check, err.Error(), "Check "+backend.EnvPrefix+"LDAP_URL and _START_TLS. For a private certificate authority, set _CA_FILE.")
	case !s.encrypted() && !isLoopback(s.url.Hostname()):
		return diagnosis.Warn(check, "the bridge's password travels unencrypted", "Use ldaps://, or leave "+backend.EnvPrefix+"LDAP_START_TLS on.")
	}
	return diagnosis.OK(check, "takes the password, and has "+s.cfg.UserBase)
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// checkLock asks about the bridge's own entry, as there may be no guest yet.
func (d *Directory) checkLock(ctx context.Context) diagnosis.Finding {
	const check, fix = "Password policy", "Use OpenLDAP 2.5 or later, with the overlay ppolicy and a default policy as in deploy/ldap."
	if _, err := d.server.verdictOn(ctx, d.cfg.UserBase); err != nil {
		return diagnosis.Fail(check, "the overlay ppolicy does not answer, so no guest can be locked: "+err.Error(), fix)
	}
	switch v, err := d.server.verdictOn(ctx, d.cfg.BindDN); {
	case err != nil:
		return diagnosis.Warn(check, "the overlay is on, but doctor cannot tell whether it has a default policy: "+err.Error(),
			"Give the bridge an entry of its own, as in deploy/ldap/entries.ldif.")
	case v == noVerdict:
		return diagnosis.Fail(check, "the overlay ppolicy has no default policy, so it ignores locks", fix)
	}
	return diagnosis.OK(check, "guests can be locked, and a password reset does not unlock them")
}

// checkGuestBase only warns of missing rights, as they may be given for the entries below the base alone.
func (d *Directory) checkGuestBase(ctx context.Context) diagnosis.Finding {
	const check = "Guest base"
	switch allowed, err := d.server.mayWrite(ctx, d.cfg.GuestBase, "seeAlso"); {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), "Create it as in deploy/ldap/entries.ldif, or correct "+backend.EnvPrefix+"LDAP_GUEST_BASE.")
	case !allowed:
		return diagnosis.Warn(check, "the bridge may not write to "+d.cfg.GuestBase+", so it can probably make no guests there", fixRights)
	}
	return diagnosis.OK(check, "the bridge may write to "+d.cfg.GuestBase)
}

func (s *server) checkGroup(ctx context.Context, check, setting, dn string) diagnosis.Finding {
	group, err := s.read(ctx, dn, "objectClass")
	if err != nil {
		return diagnosis.Fail(check, err.Error(), "Create the group as in deploy/ldap/entries.ldif, or correct "+backend.EnvPrefix+setting+".")
	}
	isGroupOfNames := func(class string) bool { return strings.EqualFold(class, "groupOfNames") }
	if !slices.ContainsFunc(group.GetEqualFoldAttributeValues("objectClass"), isGroupOfNames) {
		return diagnosis.Fail(check, dn+" is no groupOfNames", "Name a group of that class in "+backend.EnvPrefix+setting+".")
	}
	switch allowed, err := s.mayWrite(ctx, dn, attrMember); {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), fixRights)
	case !allowed:
		return diagnosis.Fail(check, "the bridge may not write to "+dn, fixRights)
	}
	return diagnosis.OK(check, "the bridge may write to "+dn)
}

// mayWrite asks to remove a name that the attribute does not hold. The directory checks the rights
// first, and changes nothing either way. The no-op control must not be used for this: after a no-op
// add, OpenLDAP 2.5.13 can store entries that it cannot read again.
func (s *server) mayWrite(ctx context.Context, dn, attribute string) (bool, error) {
	change := goldap.NewModifyRequest(dn, nil)
	change.Delete(attribute, []string{attrName + "=" + rand.Text() + "," + s.cfg.UserBase})
	err := s.do(ctx, "testing the right to write to "+dn, func(conn *goldap.Conn) error {
		return ignore(goldap.LDAPResultNoSuchAttribute, conn.Modify(change))
	})
	return err == nil, ignore(goldap.LDAPResultInsufficientAccessRights, err)
}
