package ldap

import (
	"context"

	goldap "github.com/go-ldap/ldap/v3"
)

// HasDisabledGroup reports whether the directory has the group that the setting LDAP_DISABLED_GROUP names.
func (c Config) HasDisabledGroup(ctx context.Context) (found bool, err error) {
	err = c.once(ctx, func(s *server) error {
		_, err := s.read(ctx, c.DisabledGroup, "objectClass")
		found = err == nil
		return ignore(goldap.LDAPResultNoSuchObject, err)
	})
	return found, err
}

// AddDisabledGroup makes that group, with nobody in it.
func (c Config) AddDisabledGroup(ctx context.Context) error {
	dn, err := goldap.ParseDN(c.DisabledGroup)
	if err != nil {
		return err
	}
	group := goldap.NewAddRequest(c.DisabledGroup, nil)
	group.Attribute("objectClass", []string{"groupOfNames"})
	group.Attribute("cn", []string{dn.RDNs[0].Attributes[0].Value})
	group.Attribute(attrMember, []string{""}) // a groupOfNames must have a member
	return c.once(ctx, func(s *server) error {
		return s.do(ctx, "adding "+c.DisabledGroup, func(conn *goldap.Conn) error { return conn.Add(group) })
	})
}

// once runs fn on a connection of its own.
func (c Config) once(ctx context.Context, fn func(*server) error) error {
	s, err := newServer(c)
	if err != nil {
		return err
	}
	conn, err := s.connection(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return fn(s)
}
