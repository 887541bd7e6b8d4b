package ldap

import (
	"context"
	"fmt"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// isMember asks the group and not the user, as memberOf needs an overlay.
func (s *server) isMember(ctx context.Context, group, dn string) (member bool, err error) {
	err = s.do(ctx, "reading the group "+group, func(conn *goldap.Conn) (err error) {
		member, err = conn.Compare(group, attrMember, dn)
		return err
	})
	return member, err
}

// join adds an entry to a group. A group that is not configured is "", and nothing happens.
func (s *server) join(ctx context.Context, group, dn string) error {
	if group == "" {
		return nil
	}
	change := goldap.NewModifyRequest(group, nil)
	change.Add(attrMember, []string{dn})
	return s.do(ctx, "adding a member to "+group, func(conn *goldap.Conn) error {
		return ignore(goldap.LDAPResultAttributeOrValueExists, conn.Modify(change))
	})
}

// leave undoes join.
func (s *server) leave(ctx context.Context, group, dn string) error {
	if group == "" {
		return nil
	}
	change := goldap.NewModifyRequest(group, nil)
	change.Delete(attrMember, []string{dn})
	return s.do(ctx, "removing a member from "+group, func(conn *goldap.Conn) error {
		err := conn.Modify(change)
		if hasCode(err, goldap.LDAPResultObjectClassViolation) {
			// A groupOfNames must have a member, so the empty name takes the place of the last one.
			change.Add(attrMember, []string{""})
			err = conn.Modify(change)
		}
		return ignore(goldap.LDAPResultNoSuchAttribute, err)
	})
}

// disabledGroup is OpenCloud's group of disabled users, beside a back end other than [Directory].
type disabledGroup struct {
	cfg    Config
	server *server
}

func (g *disabledGroup) SetDisabled(ctx context.Context, a *account.Account, disabled bool) error {
	entry, err := g.entryOf(ctx, a)
	switch {
	case err != nil:
		return err
	case entry == nil && disabled:
		return fmt.Errorf("%s has no entry in %s, so it cannot join OpenCloud's disabled group", a.Name, g.cfg.UserBase)
	case entry == nil:
		return g.dropLeftovers(ctx, a.Name)
	case disabled:
		return g.server.join(ctx, g.cfg.DisabledGroup, entry.DN)
	}
	return g.server.leave(ctx, g.cfg.DisabledGroup, entry.DN)
}

func (g *disabledGroup) entryOf(ctx context.Context, a *account.Account) (*goldap.Entry, error) {
	if a.CloudID != "" {
		entry, err := g.server.findUser(ctx, equals(attrUUID, a.CloudID), attrName)
		if err != nil || entry != nil {
			return entry, err
		}
	}
	return g.server.findUser(ctx, equals(attrName, a.Name), attrName)
}

// dropLeftovers removes a deleted user from the group, so that a later user of that name does not start out disabled.
func (g *disabledGroup) dropLeftovers(ctx context.Context, name string) error {
	group, err := g.server.read(ctx, g.cfg.DisabledGroup, attrMember)
	if err != nil {
		return err
	}
	for _, member := range group.GetEqualFoldAttributeValues(attrMember) {
		if isNamed(member, name) && within(member, g.cfg.UserBase) {
			if err := g.server.leave(ctx, g.cfg.DisabledGroup, member); err != nil {
				return err
			}
		}
	}
	return nil
}

// isNamed reports whether a distinguished name starts with this user name.
func isNamed(dn, name string) bool {
	parsed, err := goldap.ParseDN(dn)
	want := &goldap.RelativeDN{Attributes: []*goldap.AttributeTypeAndValue{{Type: attrName, Value: name}}}
	return err == nil && len(parsed.RDNs) > 0 && parsed.RDNs[0].EqualFold(want)
}

func (g *disabledGroup) Check(ctx context.Context) diagnosis.Report {
	report := diagnosis.Report{g.server.checkConnection(ctx)}
	if report.Failed() {
		return report
	}
	return append(report, g.server.checkGroup(ctx, "Disabled group", "LDAP_DISABLED_GROUP", g.cfg.DisabledGroup))
}
