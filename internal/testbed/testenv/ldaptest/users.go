package ldaptest

import (
	"slices"

	"github.com/go-ldap/ldap/v3"
	"github.com/stretchr/testify/require"
)

// User is a person in the directory.
type User struct {
	DN, UUID, Name, DisplayName, Address string
	Groups                               []string // their distinguished names
	Locked                               bool
}

// IsIn reports whether the user is a member of a group.
func (u User) IsIn(group string) bool { return slices.Contains(u.Groups, group) }

func (s *Server) signIn(dn, password string) (*ldap.Conn, error) {
	conn, err := ldap.DialURL(s.URL)
	if err != nil {
		return nil, err
	}
	if err := conn.Bind(dn, password); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return conn, nil
}

// TakesPassword reports whether the directory lets someone sign in.
func (s *Server) TakesPassword(dn, password string) bool {
	s.t.Helper()
	conn, err := s.signIn(dn, password)
	if ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) {
		return false
	}
	require.NoError(s.t, err)
	require.NoError(s.t, conn.Close())
	return true
}

// SetPassword does what a provider does at the end of a password reset.
func (s *Server) SetPassword(dn, password string) {
	s.t.Helper()
	conn, err := s.signIn(AdminDN, Password)
	require.NoError(s.t, err)
	defer conn.Close()
	_, err = conn.PasswordModify(ldap.NewPasswordModifyRequest(dn, "", password))
	require.NoError(s.t, err)
}

// ChangePassword does what a user does to their own password.
func (s *Server) ChangePassword(dn, old, chosen string) {
	s.t.Helper()
	conn, err := s.signIn(dn, old)
	require.NoError(s.t, err)
	defer conn.Close()
	_, err = conn.PasswordModify(ldap.NewPasswordModifyRequest("", old, chosen))
	require.NoError(s.t, err)
}

// AddUser makes an employee with [Password], in some groups.
func (s *Server) AddUser(name, address string, groups ...string) User {
	s.t.Helper()
	dn := "uid=" + ldap.EscapeDN(name) + "," + UserBase
	ldif := "dn: " + dn + "\nobjectClass: inetOrgPerson\nuserPassword: " + Password + "\nmail: " + address + "\n"
	for _, attribute := range []string{"uid", "cn", "sn", "displayName"} {
		ldif += attribute + ": " + name + "\n"
	}
	for _, group := range groups {
		ldif += "\ndn: " + group + "\nchangetype: modify\nadd: member\nmember: " + dn + "\n"
	}
	s.Apply(ldif)
	return s.User(address)
}

// AddGroup makes an empty group, and returns its distinguished name.
func (s *Server) AddGroup(name string) string {
	s.t.Helper()
	dn := "cn=" + name + "," + GroupBase
	s.Apply("dn: " + dn + "\nobjectClass: groupOfNames\ncn: " + name + "\nmember:\n")
	return dn
}

// User returns the person with an address, or the zero User.
func (s *Server) User(address string) User {
	s.t.Helper()
	users, err := s.Users("(mail=" + ldap.EscapeFilter(address) + ")")
	require.NoError(s.t, err)
	require.LessOrEqual(s.t, len(users), 1, "users with the address %s", address)
	if len(users) == 0 {
		return User{}
	}
	return users[0]
}

// Users returns the people who match a filter.
func (s *Server) Users(filter string) ([]User, error) {
	conn, err := s.signIn(AdminDN, Password)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	people, err := conn.Search(&ldap.SearchRequest{BaseDN: UserBase, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: []string{"*", "+"}})
	if err != nil {
		return nil, err
	}
	groups, err := conn.Search(&ldap.SearchRequest{BaseDN: GroupBase, Scope: ldap.ScopeSingleLevel, Filter: "(member=*)"})
	if err != nil {
		return nil, err
	}
	var users []User
	for _, person := range people.Entries {
		u := User{
			DN: person.DN, UUID: person.GetAttributeValue("entryUUID"), Name: person.GetAttributeValue("uid"),
			DisplayName: person.GetAttributeValue("displayName"), Address: person.GetAttributeValue("mail"),
			Locked: person.GetAttributeValue("pwdEndTime") != "",
		}
		for _, group := range groups.Entries {
			if slices.Contains(group.GetAttributeValues("member"), u.DN) {
				u.Groups = append(u.Groups, group.DN)
			}
		}
		users = append(users, u)
	}
	return users, nil
}

// Members returns the distinguished names in a group, whether or not they have an entry.
func (s *Server) Members(group string) []string {
	s.t.Helper()
	conn, err := s.signIn(AdminDN, Password)
	require.NoError(s.t, err)
	defer conn.Close()
	found, err := conn.Search(&ldap.SearchRequest{BaseDN: group, Filter: "(objectClass=*)"})
	require.NoError(s.t, err)
	return slices.DeleteFunc(found.Entries[0].GetAttributeValues("member"), func(dn string) bool { return dn == "" })
}
