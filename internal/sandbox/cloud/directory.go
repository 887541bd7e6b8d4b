package cloud

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
)

// User is an account.
type User struct {
	// ID is generated when empty. DisplayName defaults to UserName.
	ID, UserName, DisplayName, Mail, Language string
	// Password is empty for a user who signs in only at the issuer.
	Password string
	// RoleID may be empty. The first sign-in then makes it RoleUser.
	RoleID     string
	Disabled   bool
	LastSignIn time.Time
}

type user struct {
	User
	givenName, surname string
	userType           string
	primaryRole        string // set only through the Education API
	identities         []identity
	groups             []*group
	tokens             []*token
	home               *drive
	searchText         string
}

type group struct {
	id, name string
	members  map[*user]bool
}

// directory holds users and groups. Names ignore case, as in LDAP.
type directory struct {
	byID, byName map[string]*user
	// byAddress spares a search for an address the scan of all users.
	byAddress map[string][]*user
	groups    map[string]*group // by id
}

func newDirectory() directory {
	return directory{
		byID:      map[string]*user{},
		byName:    map[string]*user{},
		byAddress: map[string][]*user{},
		groups:    map[string]*group{},
	}
}

func (d directory) named(name string) *user { return d.byName[strings.ToLower(name)] }

func (d directory) find(idOrName string) *user { return cmp.Or(d.byID[idOrName], d.named(idOrName)) }

// add expects a free id and name.
func (d directory) add(from User) *user {
	u := &user{User: from, surname: from.UserName, userType: "Member"}
	u.ID = cmp.Or(u.ID, uuid.NewString())
	u.DisplayName = cmp.Or(u.DisplayName, u.UserName)
	d.index(u)
	return u
}

// update runs a change to a user's names or address.
func (d directory) update(u *user, change func()) {
	d.unindex(u)
	change()
	d.index(u)
}

func (d directory) index(u *user) {
	u.searchText = strings.ToLower(u.UserName + "\x00" + u.Mail + "\x00" + u.DisplayName)
	d.byID[u.ID] = u
	d.byName[strings.ToLower(u.UserName)] = u
	for _, key := range addressKeys(u.searchText) {
		d.byAddress[key] = append(d.byAddress[key], u)
	}
}

func (d directory) unindex(u *user) {
	delete(d.byID, u.ID)
	delete(d.byName, strings.ToLower(u.UserName))
	for _, key := range addressKeys(u.searchText) {
		d.byAddress[key] = without(d.byAddress[key], u)
	}
}

// addressKeys returns the four bytes before each "@". A text that contains a
// search term has all the keys of that term.
func addressKeys(text string) []string {
	const width = 4
	var keys []string
	for i := width; i < len(text); i++ {
		if text[i] == '@' && !slices.Contains(keys, text[i-width:i]) {
			keys = append(keys, text[i-width:i])
		}
	}
	return keys
}

// search returns the users with term in a name or in their address, by user name.
func (d directory) search(term string) []*user {
	term = strings.ToLower(term)
	var candidates iter.Seq[*user]
	if keys := addressKeys(term); len(keys) > 0 {
		candidates = slices.Values(d.byAddress[keys[0]])
	} else {
		candidates = maps.Values(d.byID)
	}
	var found []*user
	for u := range candidates {
		if strings.Contains(u.searchText, term) {
			found = append(found, u)
		}
	}
	slices.SortFunc(found, byUserName)
	return found
}

func byUserName(a, b *user) int { return strings.Compare(a.UserName, b.UserName) }

func (d directory) findGroup(idOrName string) *group {
	if g := d.groups[idOrName]; g != nil {
		return g
	}
	for _, g := range d.groups {
		if strings.EqualFold(g.name, idOrName) {
			return g
		}
	}
	return nil
}

func (d directory) ensureGroup(name string) *group {
	g := d.findGroup(name)
	if g == nil {
		g = &group{id: uuid.NewString(), name: name, members: map[*user]bool{}}
		d.groups[g.id] = g
	}
	return g
}

func (u *user) join(g *group) {
	if !g.members[u] {
		g.members[u] = true
		u.groups = append(u.groups, g)
	}
}

func (u *user) leave(g *group) {
	delete(g.members, u)
	u.groups = without(u.groups, g)
}

func (u *user) leaveGroups() {
	for _, g := range u.groups {
		delete(g.members, u)
	}
	u.groups = nil
}

// principals returns the ids under which a user can receive shares.
func (u *user) principals() []string {
	ids := []string{u.ID}
	for _, g := range u.groups {
		ids = append(ids, g.id)
	}
	return ids
}

func without[T comparable](values []T, value T) []T {
	return slices.DeleteFunc(values, func(v T) bool { return v == value })
}
