package ldap

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// OpenLDAP checks a write that carries the no-op control, rights included, and then drops it.
const (
	noOpControl = "1.3.6.1.4.1.4203.666.5.2"
	noOpResult  = 0x410e
)

const fixRights = "Give the bridge's account the rights in deploy/ldap/config.ldif."

// Check looks at the connection, the bridge's rights, the groups and the password policy.
func (d *Directory) Check(ctx context.Context) diagnosis.Report {
	report := diagnosis.Report{d.server.checkConnection(ctx)}
	if report.Failed() {
		return report
	}
	report = append(report, d.checkLock(ctx), d.checkGuestBase(ctx), d.server.checkGroup(ctx, "Guest group", "LDAP_GUEST_GROUP", d.cfg.GuestGroup))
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

func (d *Directory) checkGuestBase(ctx context.Context) diagnosis.Finding {
	entry := d.newEntry(contract.Invitation{ID: "doctor", Email: "doctor@example.org"})
	entry.Controls = dryRun()
	err := d.server.do(ctx, "trying to add an entry to "+d.cfg.GuestBase, func(conn *goldap.Conn) error { return conn.Add(entry) })
	return writeFinding("Guest base", "LDAP_GUEST_BASE", d.cfg.GuestBase, err)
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
	change := goldap.NewModifyRequest(dn, dryRun())
	change.Add(attrMember, []string{attrName + "=guest-doctor," + s.cfg.UserBase})
	err = s.do(ctx, "trying to add a member to "+dn, func(conn *goldap.Conn) error { return conn.Modify(change) })
	return writeFinding(check, setting, dn, err)
}

// dryRun marks the control as critical, so that a directory which does not know it refuses the write.
func dryRun() []goldap.Control {
	return []goldap.Control{goldap.NewControlString(noOpControl, true, "")}
}

// writeFinding judges the answer to a dry run.
func writeFinding(check, setting, dn string, err error) diagnosis.Finding {
	switch {
	case hasCode(err, noOpResult):
		return diagnosis.OK(check, "the bridge may write to "+dn)
	case err == nil || hasCode(err, goldap.LDAPResultUnavailableCriticalExtension):
		return diagnosis.Warn(check, "the directory cannot say whether the bridge may write to "+dn, fixRights)
	case hasCode(err, goldap.LDAPResultInsufficientAccessRights):
		return diagnosis.Fail(check, "the bridge may not write to "+dn, fixRights)
	}
	return diagnosis.Fail(check, err.Error(), "Check "+backend.EnvPrefix+setting+".")
}
