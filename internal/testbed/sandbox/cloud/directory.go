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
	hidden             bool
	softDeleted        bool
}

// shown reports whether the API knows of a user, who may be nil.
func (u *user) shown() bool { return u != nil && !u.hidden }

func (u *user) maySignIn() bool { return u.shown() && !u.Disabled }

type group struct {
	id, name string
	members  map[*user]bool
}

// directory holds users and groups. Names ignore case, as in LDAP.
type directory struct {
	byID, byName map[string]*user
	// byTrigram spares a search the scan of all users. It only grows, so it may
	// name a user twice, or one who has changed or gone.
	byTrigram            map[string][]*user
	groups, groupsByName map[string]*group
}

func newDirectory() directory {
	return directory{
		byID:         map[string]*user{},
		byName:       map[string]*user{},
		byTrigram:    map[string][]*user{},
		groupsByName: map[string]*group{},
		groups:       map[string]*group{},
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
	d.byID[u.ID] = u
	d.byName[strings.ToLower(u.UserName)] = u
	old := u.searchText
	u.searchText = strings.ToLower(u.UserName + "\x00" + u.Mail + "\x00" + u.DisplayName)
	for key := range trigrams(u.searchText) {
		if !strings.Contains(old, key) {
			d.byTrigram[key] = append(d.byTrigram[key], u)
		}
	}
}

func (d directory) unindex(u *user) {
	delete(d.byID, u.ID)
	delete(d.byName, strings.ToLower(u.UserName))
}

// trigrams yields each run of three bytes. A text that contains a search term
// has all the trigrams of that term.
func trigrams(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for end := 3; end <= len(text); end++ {
			if !yield(text[end-3 : end]) {
				return
			}
		}
	}
}

// search returns the users with term in a name or in their address, by user name.
func (d directory) search(term string) []*user {
	term = strings.ToLower(term)
	candidates, fewest := maps.Values(d.byID), len(d.byID)
	for key := range trigrams(term) {
		if users := d.byTrigram[key]; len(users) < fewest {
			candidates, fewest = slices.Values(users), len(users)
		}
	}
	var found []*user
	for u := range candidates {
		if strings.Contains(u.searchText, term) && d.byID[u.ID] == u {
			found = append(found, u)
		}
	}
	slices.SortFunc(found, byUserName)
	return slices.Compact(found)
}

func byUserName(a, b *user) int { return strings.Compare(a.UserName, b.UserName) }

func (d directory) findGroup(idOrName string) *group {
	return cmp.Or(d.groups[idOrName], d.groupsByName[strings.ToLower(idOrName)])
}

func (d directory) ensureGroup(name string) *group {
	g := d.findGroup(name)
	if g == nil {
		g = &group{id: uuid.NewString(), name: name, members: map[*user]bool{}}
		d.groups[g.id], d.groupsByName[strings.ToLower(name)] = g, g
	}
	return g
}

func (d directory) removeGroup(g *group) {
	for u := range g.members {
		u.leave(g)
	}
	delete(d.groups, g.id)
	delete(d.groupsByName, strings.ToLower(g.name))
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
